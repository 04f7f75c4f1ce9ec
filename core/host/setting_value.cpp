#include "core/host/setting_value.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <optional>

#include "core/host/printable.hpp"
#include "polyaxis/internal/units.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

using Kind = Node::Kind;

constexpr size_t kLongestText = 1000;
constexpr size_t kLongestPortName = 64;

// Text that is no quantity leaves its reason in `problem`.
std::optional<double> number_in(const Node& node, const pa_setting& setting, const char* axis_unit,
                                internal::TextWriter& problem) {
  std::optional<double> number;
  if (setting.type == PA_TYPE_CHOICE) {
    // A choice such as 2.1 needs no quotes.
    number = internal::choice_index(
        setting.choices, node.kind == Kind::number ? fmt::format("{}", node.number) : node.text);
    number = node.kind == Kind::text || node.kind == Kind::number ? number : -1;
  } else if (node.kind == (setting.type == PA_TYPE_BOOLEAN ? Kind::boolean : Kind::number)) {
    number = node.number;
  } else if (node.kind == Kind::text && setting.type != PA_TYPE_BOOLEAN) {
    number = internal::parse_quantity(node.text, setting.unit, axis_unit, problem);
  }
  return number && internal::accepts(setting, *number) ? number : std::nullopt;
}

std::string check_text(const std::string& text, const pa_setting& setting) {
  const size_t longest = setting.type == PA_TYPE_TEXT ? kLongestText : kLongestPortName;
  if (text.size() > longest || (text.empty() && setting.type != PA_TYPE_TEXT)) {
    return fmt::format("has {} bytes; give 1 to {}", text.size(), longest);
  }
  return printable(text) == text ? "" : "holds a control character; keep to one line of plain text";
}

}  // namespace

std::string read_value(const Node& node, const pa_setting& setting, const char* axis_unit,
                       pa_value& value) {
  std::array<char, 256> buffer{};
  internal::TextWriter problem(buffer);
  if (internal::is_textual(setting)) {
    if (node.kind == Kind::text) {
      std::string flaw = check_text(node.text, setting);
      value = flaw.empty() ? pa_value{kNotANumber, kNotANumber, node.text.c_str(), 1} : value;
      return flaw;
    }
  } else if (setting.type != PA_TYPE_RANGE) {
    if (const std::optional<double> number = number_in(node, setting, axis_unit, problem)) {
      value = {*number, kNotANumber, nullptr, 1};
      return "";
    }
  } else if (node.elements.size() == 2) {
    const std::optional<double> lower = number_in(node.elements[0], setting, axis_unit, problem);
    const std::optional<double> upper =
        lower ? number_in(node.elements[1], setting, axis_unit, problem) : lower;
    if (upper && *lower < *upper) {
      value = {*lower, *upper, nullptr, 1};
      return "";
    }
  }
  if (!problem.view().empty()) {
    return std::string(problem.view());
  }
  return fmt::format("{}; give {}", describe_node(node), describe_range(setting, axis_unit));
}

std::string describe_range(const pa_setting& setting, const char* axis_unit) {
  std::array<char, 512> buffer{};
  internal::TextWriter text(buffer);
  internal::describe_range(setting, axis_unit, text);
  return std::string(text.view());
}

std::string describe_terms(const pa_setting& setting) {
  std::array<char, 128> buffer{};
  internal::TextWriter terms(buffer);
  if ((setting.flags & PA_SETTING_REQUIRED) != 0) {
    terms << "required";
  } else if (std::isnan(setting.fallback)) {
    terms << "optional";
  } else {
    internal::write_value(setting, "", setting.fallback, terms << "default ");
  }
  return std::string((terms << ((setting.flags & PA_SETTING_LIVE) != 0 ? "; live" : "")).view());
}

std::string describe_node(const Node& node) {
  switch (node.kind) {
    case Kind::number:
      return fmt::format("is {}", node.number);
    case Kind::boolean:
      return node.number != 0 ? "is true" : "is false";
    case Kind::text:
      return fmt::format(R"(is "{}")", node.text.substr(0, 40));
    case Kind::array:
      return node.elements.size() == 2 ? "is a pair that does not fit here" : "is a list";
    case Kind::table:
      return "is a table";
    default:
      return "is a date or a time of day";
  }
}

}  // namespace polyaxis
