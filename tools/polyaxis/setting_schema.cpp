#include "tools/polyaxis/setting_schema.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "core/host/setting_value.hpp"
#include "polyaxis/internal/units.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis::cli {
namespace {

using Dimensions = std::vector<internal::Dimension>;

// One for each thing that an axis may measure: a length, an angle and a volume.
Dimensions dimensions_of(std::string_view unit) {
  Dimensions dimensions;
  for (const char* const axis_unit : {"m", "rad", "l"}) {
    if (const std::optional<internal::Unit> parsed = internal::parse_unit(unit, axis_unit)) {
      dimensions.push_back(parsed->dimension);
    }
  }
  return dimensions;
}

// The units of one word that have one of these dimensions; with none given, all of them.
std::string word_pattern(const Dimensions& dimensions) {
  std::vector<std::string_view> prefixed;
  std::vector<std::string> words;
  for (const internal::NamedUnit& known : internal::kUnits) {
    if (!dimensions.empty() && std::ranges::count(dimensions, known.unit.dimension) == 0) {
      continue;
    }
    if (known.takes_prefix) {
      prefixed.push_back(known.names);
    } else {
      words.emplace_back(known.names);
    }
  }
  if (!prefixed.empty()) {
    std::string prefixes;
    for (const internal::Prefix& prefix : internal::kPrefixes) {
      prefixes += prefix.name;
    }
    words.push_back(fmt::format("[{}]?({})", prefixes, fmt::join(prefixed, "|")));
  }
  return fmt::format("({})", fmt::join(words, "|"));
}

// A pattern cannot multiply dimensions, so a product such as "kg*m^2" only has its spelling
// checked.
std::string quantity_pattern(std::string_view unit) {
  constexpr std::string_view kNumber = R"([+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)";
  constexpr std::string_view kPower = "(\\^(2|3|-1|-2|-3)|\u00B2|\u00B3)";
  constexpr std::string_view kTimes = "(\\s*(\\*|/|\u00B7)\\s*|\\s+)";
  const Dimensions dimensions = dimensions_of(unit);
  if (dimensions.empty()) {
    return fmt::format(R"(^\s*{}\s*$)", kNumber);
  }
  const std::string product =
      fmt::format("{0}({1}|({1}?{2}{0})+{1}?)", word_pattern({}), kPower, kTimes);
  return fmt::format(R"(^\s*{}\s*({}|{})?\s*$)", kNumber, word_pattern(dimensions), product);
}

nlohmann::json plain_number(double number) {
  const bool is_whole = std::abs(number) < 1e15 && number == std::trunc(number);
  return is_whole ? nlohmann::json(static_cast<int64_t>(number)) : nlohmann::json(number);
}

nlohmann::json choices_of(const pa_setting& setting) {
  nlohmann::json choices = nlohmann::json::array();
  for (std::string_view rest = setting.choices; !rest.empty();) {
    const std::string_view word = internal::take_choice(rest);
    choices.push_back(word);
    // A choice such as 2.1 needs no quotes.
    double number = 0;
    std::from_chars(word.begin(), word.end(), number);
    if (std::isfinite(number) && fmt::format("{}", number) == word) {
      choices.push_back(plain_number(number));
    }
  }
  return choices;
}

}  // namespace

nlohmann::json SettingSchemas::of(const pa_setting& setting) {
  nlohmann::json schema;
  nlohmann::json fallback = plain_number(setting.fallback);
  if (internal::is_textual(setting)) {
    schema = {{"type", "string"}, {"minLength", setting.type == PA_TYPE_TEXT ? 0 : 1}};
  } else if (setting.type == PA_TYPE_BOOLEAN) {
    schema = {{"type", "boolean"}};
    fallback = setting.fallback != 0;
  } else if (setting.type == PA_TYPE_CHOICE) {
    schema = {{"enum", choices_of(setting)}};
    if (internal::accepts(setting, setting.fallback)) {
      fallback = internal::choice_name(setting.choices, static_cast<uint32_t>(setting.fallback));
    }
  } else if (setting.type == PA_TYPE_RANGE) {
    schema = {{"type", "array"}, {"items", of_number(setting)}, {"minItems", 2}, {"maxItems", 2}};
  } else {
    schema = of_number(setting);
  }
  if (std::isfinite(setting.fallback)) {
    schema["default"] = fallback;
  }
  schema["description"] = fmt::format("{}\n\nGive {} ({}).", setting.help,
                                      describe_range(setting, "unit"), describe_terms(setting));
  return schema;
}

// The bounds apply to a bare number, and the pattern to a string.
nlohmann::json SettingSchemas::of_number(const pa_setting& setting) {
  const std::string& name = names_by_pattern_
                                .try_emplace(quantity_pattern(setting.unit),
                                             fmt::format("quantity{}", names_by_pattern_.size()))
                                .first->second;
  nlohmann::json schema;
  schema["type"] = {setting.type == PA_TYPE_INTEGER ? "integer" : "number", "string"};
  schema["allOf"][0]["$ref"] = "#/definitions/" + name;
  for (const auto& [key, bound] : {std::pair{"minimum", setting.min}, {"maximum", setting.max}}) {
    if (std::isfinite(bound)) {
      schema[key] = plain_number(bound);
    }
  }
  return schema;
}

nlohmann::json SettingSchemas::definitions() const {
  nlohmann::json definitions;
  for (const auto& [pattern, name] : names_by_pattern_) {
    definitions[name]["pattern"] = pattern;
  }
  return definitions;
}

std::string axis_unit_pattern() { return fmt::format("^{}$", word_pattern(dimensions_of("unit"))); }

}  // namespace polyaxis::cli
