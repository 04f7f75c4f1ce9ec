#include "core/host/bad_input.hpp"

#include <fmt/format.h>

#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

std::string listed(const std::vector<std::string>& problems) {
  std::string text;
  for (size_t index = 0; index < std::min(problems.size(), BadInput::kMostListed); ++index) {
    text += (index == 0 ? "" : "\n") + printable(problems[index]);
  }
  return problems.size() > BadInput::kMostListed ? text + "\nand more; correct these first" : text;
}

}  // namespace

BadInput::BadInput(const std::vector<std::string>& problems)
    : std::runtime_error(listed(problems)) {}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto byte = static_cast<uint8_t>(text.front());
    const size_t length = byte < 0x20 || byte == 0x7F ? 0 : utf8_length(text);
    shown += length == 0 ? fmt::format("\\x{:02X}", byte) : std::string(text.substr(0, length));
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return shown;
}

}  // namespace polyaxis
