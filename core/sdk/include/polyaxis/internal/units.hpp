// Numbers with units, as machine files and commands write them. No part of the promised interface.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "polyaxis/internal/text.hpp"
#include "polyaxis/maths.hpp"

namespace polyaxis::internal {

// Powers of metre, kilogram, second, ampere, radian and degree Celsius. Angle counts as a
// dimension, so that rpm cannot pass for hertz.
using Dimension = std::array<int, 6>;

// `factor` times ten to the `decade` SI units. Keeping the decade apart makes "50 us" exactly
// 50e-6.
struct Unit {
  Dimension dimension{};
  double factor = 1;
  int decade = 0;
};

struct NamedUnit {
  std::string_view names;
  Unit unit;
  bool takes_prefix = false;
};

inline constexpr auto kUnits = std::to_array<NamedUnit>({
    {"m", {{1}}, true},
    {"in|inch", {{1}, 254, -4}},
    {"l|L", {{3}, 1, -3}, true},
    {"g", {{0, 1}, 1, -3}, true},
    {"s|sec", {{0, 0, 1}}, true},
    {"min", {{0, 0, 1}, 60}},
    {"h", {{0, 0, 1}, 3600}},
    {"Hz|baud|bit/s", {{0, 0, -1}}, true},
    {"A", {{0, 0, 0, 1}}, true},
    {"V", {{2, 1, -3, -1}}, true},
    {"ohm|Ohm|ohms|\u03A9|\u2126", {{2, 1, -3, -2}}, true},
    {"H", {{2, 1, -2, -2}}, true},
    {"N", {{1, 1, -2}}, true},
    {"Nm|J", {{2, 1, -2}}, true},
    {"W", {{2, 1, -3}}, true},
    {"rad", {{0, 0, 0, 0, 1}}, true},
    {"deg|\u00B0", {{0, 0, 0, 0, 1}, kRadiansPerTurn / 360}},
    {"rev|turn", {{0, 0, 0, 0, 1}, kRadiansPerTurn}},
    {"rpm", {{0, 0, -1, 0, 1}, kRadiansPerTurn / 60}},
    {"degC|\u00B0C", {{0, 0, 0, 0, 0, 1}}},
    {"%", {{}, 1, -2}},
    {"1", {}},
});

struct Prefix {
  std::string_view name;
  int decade;
};

inline constexpr auto kPrefixes = std::to_array<Prefix>({
    {"", 0},
    {"n", -9},
    {"u", -6},
    {"\u00B5", -6},
    {"\u03BC", -6},
    {"m", -3},
    {"c", -2},
    {"k", 3},
    {"M", 6},
});

inline std::optional<Unit> find_unit(std::string_view word) {
  for (const Prefix& prefix : kPrefixes) {
    for (const NamedUnit& known : kUnits) {
      if (!word.starts_with(prefix.name) || (!prefix.name.empty() && !known.takes_prefix)) {
        continue;
      }
      for (std::string_view names = known.names; !names.empty();) {
        if (take_choice(names) == after(word, prefix.name.size())) {
          return Unit{known.unit.dimension, known.unit.factor, known.unit.decade + prefix.decade};
        }
      }
    }
  }
  return std::nullopt;
}

// Takes "^2", "^-1" or a superscript off the end of a word.
inline int take_power(std::string_view& word) {
  constexpr std::array<Prefix, 7> kPowers{
      {{"^2", 2}, {"^3", 3}, {"^-1", -1}, {"^-2", -2}, {"^-3", -3}, {"\u00B2", 2}, {"\u00B3", 3}}};
  for (const auto& [spelling, power] : kPowers) {
    if (word.ends_with(spelling)) {
      word.remove_suffix(spelling.size());
      return power;
    }
  }
  return 1;
}

// Reads "kg*m^2" or "mm/s". A slash divides by the one factor after it.
inline std::optional<Unit> parse_unit(std::string_view text, std::string_view axis_unit = {}) {
  constexpr size_t kLongest = 64;
  constexpr std::string_view kMiddleDot = "\u00B7";
  if (text.size() > kLongest) {
    return std::nullopt;
  }
  if (const std::optional<Unit> whole = find_unit(text)) {
    return whole;
  }
  Unit product;
  for (int sign = 1; !text.empty();) {
    std::string_view word = first(text, std::min(text.find_first_of("*/ "), text.find(kMiddleDot)));
    text = trimmed(after(text, word.size()));
    const int power = sign * take_power(word);
    const std::optional<Unit> unit = find_unit(word == "unit" ? axis_unit : word);
    if (!unit) {
      return std::nullopt;
    }
    for (size_t base = 0; base < product.dimension.size(); ++base) {
      product.dimension[base] += power * unit->dimension[base];
    }
    for (int count = std::abs(power); count > 0; --count) {
      product.factor = power > 0 ? product.factor * unit->factor : product.factor / unit->factor;
    }
    product.decade += power * unit->decade;
    sign = text.starts_with('/') ? -1 : 1;
    if (text.starts_with('/') || text.starts_with('*') || text.starts_with(kMiddleDot)) {
      text = trimmed(after(text, text.starts_with(kMiddleDot) ? kMiddleDot.size() : 1));
      if (text.empty()) {
        return std::nullopt;
      }
    }
  }
  return product;
}

struct Decimal {
  double digits = 0;
  int decade = 0;
};

inline int take_sign(std::string_view& text) {
  const int sign = text.starts_with('-') ? -1 : 1;
  text = after(text, text.starts_with('-') || text.starts_with('+') ? 1 : 0);
  return sign;
}

// Takes a decimal number, or nan or inf, off the front of the text.
inline std::optional<Decimal> take_decimal(std::string_view& text) {
  const int sign = take_sign(text);
  if (const int special = choice_index("nan|inf|infinity", text); special >= 0) {
    text = {};
    return Decimal{special == 0 ? kNotANumber : sign * kInfinity, 0};
  }
  uint64_t digits = 0;
  int decade = 0;
  bool any_digit = false;
  for (bool past_point = false; !text.empty(); text.remove_prefix(1)) {
    if (text.front() == '.' && !past_point) {
      past_point = true;
      continue;
    }
    if (!is_digit(text.front())) {
      break;
    }
    any_digit = true;
    const bool fits = digits < 1'000'000'000'000'000'000U;
    digits = fits ? digits * 10 + static_cast<uint64_t>(text.front() - '0') : digits;
    decade += (fits ? 0 : 1) - (past_point ? 1 : 0);
  }
  std::string_view rest = after(text, 1);
  const int exponent_sign = take_sign(rest);
  if (same_word(first(text, 1), "e") && !rest.empty() && is_digit(rest.front())) {
    int exponent = 0;
    for (; !rest.empty() && is_digit(rest.front()); rest.remove_prefix(1)) {
      exponent = std::min(exponent * 10 + (rest.front() - '0'), 9999);
    }
    decade += exponent_sign * exponent;
    text = rest;
  }
  return any_digit ? std::optional(Decimal{sign * static_cast<double>(digits), decade})
                   : std::nullopt;
}

// Reads a number for a setting whose unit is `wanted`. A bare number is already in that unit.
// On failure, says what is wrong and what would be right.
inline std::optional<double> parse_quantity(std::string_view text, std::string_view wanted,
                                            std::string_view axis_unit, TextWriter& problem) {
  std::string_view rest = trimmed(text);
  const std::string_view shown = first(rest, 40);
  const std::optional<Decimal> number = take_decimal(rest);
  rest = trimmed(rest);
  if (number && rest.empty()) {
    return times_power_of_ten(number->digits, number->decade);
  }
  const std::optional<Unit> given = parse_unit(rest);
  const std::optional<Unit> unit = parse_unit(wanted, axis_unit);
  const bool more_digits = !rest.empty() && (is_digit(rest.front()) || rest.front() == '.');
  if (number && !more_digits && given && unit && given->dimension == unit->dimension) {
    const double ratio = given->factor / unit->factor;
    return times_power_of_ten(number->digits * ratio,
                              number->decade + given->decade - unit->decade);
  }
  problem << '"' << shown;
  if (number && rest.starts_with(',')) {
    problem << "\" has a comma; write decimals with a point, and thousands with no separator";
    return std::nullopt;
  }
  if (!number || more_digits) {
    problem << "\" is not a number";
  } else {
    problem << (given ? "\" has the wrong dimension" : "\" has an unknown unit");
  }
  problem << (wanted.empty() ? "; give a plain number" : "; give a number in ");
  problem.unit(wanted, axis_unit);
  return std::nullopt;
}

}  // namespace polyaxis::internal
