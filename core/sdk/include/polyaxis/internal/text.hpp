// Text without a C library. Shared by the project's own code; no part of the promised interface.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>

namespace polyaxis::internal {

// std::string_view::substr can throw, which firmware cannot link.
constexpr std::string_view first(std::string_view text, size_t count) {
  return {text.data(), std::min(count, text.size())};
}

constexpr std::string_view after(std::string_view text, size_t count) {
  text.remove_prefix(std::min(count, text.size()));
  return text;
}

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_blank(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

constexpr bool same_word(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower_case(x) == lower_case(y); });
}

// Takes the next choice off the front of "first|second".
constexpr std::string_view take_choice(std::string_view& choices) {
  const std::string_view choice = first(choices, choices.find('|'));
  choices = after(choices, choice.size() + 1);
  return choice;
}

// Takes the next item off the front of "first, second".
constexpr std::string_view take_item(std::string_view& list) {
  const std::string_view item = first(list, list.find(','));
  list = after(list, item.size() + 1);
  return trimmed(item);
}

constexpr std::string_view choice_name(std::string_view choices, uint32_t index) {
  for (; index > 0 && !choices.empty(); --index) {
    take_choice(choices);
  }
  return take_choice(choices);
}

// Returns -1 for a word that is not among the choices.
constexpr int choice_index(std::string_view choices, std::string_view word) {
  for (int index = 0; !choices.empty(); ++index) {
    if (same_word(take_choice(choices), word)) {
      return index;
    }
  }
  return -1;
}

// Exact up to 10^22, so ordinary decimals convert with a single rounding.
constexpr double times_power_of_ten(double value, int exponent) {
  for (; exponent > 22; exponent -= 22) {
    value *= 1e22;
  }
  for (; exponent < -22; exponent += 22) {
    value /= 1e22;
  }
  double power = 1;
  for (int count = exponent < 0 ? -exponent : exponent; count > 0; --count) {
    power *= 10;
  }
  return exponent < 0 ? value / power : value * power;
}

// Finds the known word that a mistyped one most likely meant.
class NearestWord {
 public:
  explicit NearestWord(std::string_view typed)
      : typed_(typed), best_distance_(typed.size() < 2 ? 1 : (typed.size() + 3) / 4 + 1) {}

  void consider(std::string_view known) {
    if (typed_.size() > kLongest) {
      return;
    }
    // Edit distance, with a swap of neighbours as one edit.
    std::array<std::array<uint8_t, kLongest + 1>, 3> rows{};
    for (size_t i = 0; i <= std::min(known.size(), kLongest); ++i) {
      auto& row = rows[i % 3];
      const auto& previous = rows[(i + 2) % 3];
      for (size_t j = 0; j <= typed_.size(); ++j) {
        int cost = static_cast<int>(i + j);
        if (i > 0 && j > 0) {
          const int change = lower_case(known[i - 1]) == lower_case(typed_[j - 1]) ? 0 : 1;
          cost = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + change});
        }
        if (i > 1 && j > 1 && known[i - 1] == typed_[j - 2] && known[i - 2] == typed_[j - 1]) {
          cost = std::min(cost, rows[(i + 1) % 3][j - 2] + 1);
        }
        row[j] = static_cast<uint8_t>(cost);
      }
    }
    size_t edits = rows[std::min(known.size(), kLongest) % 3][typed_.size()];
    if (typed_.size() >= 3 && known.starts_with(typed_)) {
      edits = std::min<size_t>(edits, 1);
    }
    if (edits < best_distance_) {
      best_distance_ = edits;
      best_ = known;
    }
  }

  // Empty if nothing came near.
  [[nodiscard]] std::string_view best() const { return best_; }

 private:
  static constexpr size_t kLongest = 96;

  std::string_view typed_;
  size_t best_distance_;
  std::string_view best_;
};

// Builds a zero-terminated string in a fixed buffer, and drops what does not fit.
class TextWriter {
 public:
  explicit TextWriter(std::span<char> buffer) : buffer_(buffer) { buffer_[0] = '\0'; }

  [[nodiscard]] std::string_view view() const { return {buffer_.data(), length_}; }

  TextWriter& operator<<(char c) {
    if (length_ + 1 < buffer_.size()) {
      buffer_[length_++] = c;
      buffer_[length_] = '\0';
    }
    return *this;
  }

  TextWriter& operator<<(std::string_view text) {
    for (const char c : text) {
      *this << c;
    }
    return *this;
  }

  // Six decimals, or seven significant digits if that is more, without trailing zeros.
  TextWriter& operator<<(double number) {
    if (std::isnan(number)) {
      return *this << "nan";
    }
    if (number < 0) {
      *this << '-';
    }
    const double size = std::abs(number);
    if (size == 0 || std::isinf(size)) {
      return *this << (size == 0 ? "0" : "inf");
    }
    int exponent = 0;
    while (exponent < 308 && times_power_of_ten(1, exponent + 1) <= size) {
      ++exponent;
    }
    while (times_power_of_ten(1, exponent) > size) {
      --exponent;
    }
    // A round billion or more is easier to read without its zeros.
    const bool is_round = exponent >= 9 && size == times_power_of_ten(1, exponent);
    if (exponent < -6 || exponent > 15 || is_round) {
      exponent += times_power_of_ten(size, -exponent) >= 9.9999995 ? 1 : 0;
      write_fixed(times_power_of_ten(size, -exponent), 6);
      *this << (exponent < 0 ? "e-" : "e");
      write_fixed(std::abs(exponent), 0);
    } else {
      write_fixed(size, std::min(std::max(6, 6 - exponent), 15 - exponent));
    }
    return *this;
  }

  // Writes "first|second" as "first, second".
  TextWriter& list(std::string_view choices) {
    while (!choices.empty()) {
      *this << take_choice(choices);
      *this << (choices.empty() ? "" : ", ");
    }
    return *this;
  }

  // Writes a setting's unit, with the axis's own in place of the word "unit".
  TextWriter& unit(std::string_view declared, std::string_view axis_unit) {
    return declared.starts_with("unit") ? *this << axis_unit << after(declared, 4)
                                        : *this << declared;
  }

 private:
  void write_fixed(double size, int decimals) {
    const double scaled = times_power_of_ten(size, decimals);
    auto whole = static_cast<uint64_t>(scaled);
    whole += scaled - static_cast<double>(whole) >= 0.5 ? 1 : 0;
    for (; decimals > 0 && whole % 10 == 0; --decimals) {
      whole /= 10;
    }
    std::array<char, 24> digits{};
    int count = 0;
    for (; whole > 0 || count <= decimals; whole /= 10) {
      digits[static_cast<size_t>(count++)] = static_cast<char>('0' + whole % 10);
    }
    while (count-- > 0) {
      *this << digits[static_cast<size_t>(count)] << (count == decimals && count > 0 ? "." : "");
    }
  }

  std::span<char> buffer_;
  size_t length_ = 0;
};

}  // namespace polyaxis::internal
