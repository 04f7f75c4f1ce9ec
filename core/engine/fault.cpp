#include "core/engine/fault.hpp"

#include <algorithm>
#include <array>

namespace polyaxis {

const char* fault_name(Fault fault) {
  // The same names, each ended by a zero.
  static constexpr auto kEnded = [] {
    constexpr std::string_view kNames = kFaultNames;
    std::array<char, kNames.size() + 1> text{};
    std::replace_copy(kNames.begin(), kNames.end(), text.begin(), '|', '\0');
    return text;
  }();
  const std::string_view names = kFaultNames;
  return kEnded.data() +
         (internal::choice_name(names, static_cast<uint32_t>(fault)).data() - names.data());
}

void explain(const Reason& reason, std::string_view axis, std::string_view unit,
             internal::TextWriter& out) {
  std::string_view text = reason.text == nullptr ? "" : reason.text;
  const auto take = [&text](std::string_view placeholder) {
    const bool found = text.starts_with(placeholder);
    text.remove_prefix(found ? placeholder.size() : 0);
    return found;
  };
  while (!text.empty()) {
    if (take("{value}")) {
      out << reason.value;
    } else if (take("{limit}")) {
      out << reason.limit;
    } else if (take("{advice}")) {
      out << reason.advice;
    } else if (take("{axis}")) {
      out << axis;
    } else if (take("{unit}")) {
      out << unit;
    } else if (take("{fault}")) {
      out << internal::choice_name(kFaultNames, static_cast<uint32_t>(reason.value));
    } else {
      out << text.front();
      text.remove_prefix(1);
    }
  }
}

}  // namespace polyaxis
