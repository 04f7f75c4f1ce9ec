// What the models of absolute encoders share: the code disc, and their kinds of setting.
#pragma once

#include <cmath>

#include "boards/sim/models/common/bits.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {

inline constexpr Setting kZeroAngle{.key = "zero_angle",
                                    .unit = "rad",
                                    .min = -1e9,
                                    .max = 1e9,
                                    .fallback = 0,
                                    .help = "The shaft's angle at which the encoder reads zero."};
inline constexpr Setting kSerialNumber{.key = "serial_number",
                                       .type = Type::integer,
                                       .min = 0,
                                       .max = UINT32_MAX,
                                       .fallback = 0x12345678,
                                       .help = "The serial number in the encoder's memory."};

constexpr Setting single_turn_setting(double min, double max, double fallback = kNotANumber) {
  return {.key = "single_turn_bits",
          .type = Type::integer,
          .min = min,
          .max = max,
          .fallback = fallback,
          .help = "Width of the angle within a turn."};
}

constexpr Setting multi_turn_setting(double max, double fallback) {
  return {.key = "multi_turn_bits",
          .type = Type::integer,
          .min = 0,
          .max = max,
          .fallback = fallback,
          .help = "Width of the turn counter."};
}

constexpr Setting flag_setting(const char* key, const char* help) {
  return {.key = key, .type = Type::boolean, .fallback = 0, .help = help};
}

constexpr Setting time_setting(const char* key, double min_s, double max_s, double fallback_s,
                               const char* help) {
  return {
      .key = key, .unit = "s", .min = min_s, .max = max_s, .fallback = fallback_s, .help = help};
}

inline int64_t nanoseconds(const Setup& setup, const Setting& time) {
  return rounded(setup.number(time) * 1e9);
}

// Turns the shaft's angle into counts. Its model declares kZeroAngle.
class Disc {
 public:
  Disc(Setup& setup, const Setting& single_turn, const Setting& multi_turn)
      : shaft_(setup.require<Shaft>()),
        angle_bits_(static_cast<int>(setup.integer(single_turn))),
        turn_bits_(static_cast<int>(setup.integer(multi_turn))),
        counts_per_turn_(std::ldexp(1.0, angle_bits_)),
        zero_turns_(setup.number(kZeroAngle) / kRadiansPerTurn) {}

  [[nodiscard]] int angle_bits() const { return angle_bits_; }
  [[nodiscard]] int turn_bits() const { return turn_bits_; }
  [[nodiscard]] int bits() const { return angle_bits_ + turn_bits_; }
  [[nodiscard]] bool connected() const { return shaft_.connected(); }

  // Takes one measurement. The counts wrap at 64 bits, not at the encoder's width.
  [[nodiscard]] uint64_t measure(int64_t time_ns) const {
    const double turns = shaft_.turns_at(time_ns) - zero_turns_;
    // Whole turns go apart, since many of them at a fine resolution would overflow a conversion.
    const auto whole = static_cast<int64_t>(turns);
    const double rest = std::floor((turns - static_cast<double>(whole)) * counts_per_turn_);
    return (static_cast<uint64_t>(whole) << angle_bits_) +
           static_cast<uint64_t>(static_cast<int64_t>(rest));
  }

  [[nodiscard]] uint64_t wrapped(uint64_t counts) const { return low_bits(counts, bits()); }

 private:
  Shaft shaft_;
  int angle_bits_;
  int turn_bits_;
  double counts_per_turn_;
  double zero_turns_;
};

}  // namespace polyaxis::models
