// The chip's ramp table, worked out from an axis's limits. Everything is rounded to the slow side.
#pragma once

#include <algorithm>
#include <cmath>

#include "polyaxis/internal/ramp_curve.hpp"

namespace polyaxis::ppmc {

// In pulses and seconds.
struct Speeds {
  double top = 0;
  double start = 0;
  double stop = 0;
  double acceleration = 0;
  double deceleration = 0;

  bool operator==(const Speeds&) const = default;
};

class RampTable {
 public:
  using Shape = internal::RampCurve::Shape;

  static constexpr double kHighestSpeed = 2e6;
  static constexpr uint32_t kStages = 64;  // Of a free curve.

  // `external_hz` is NaN for the chip's own clocks.
  RampTable(const internal::RampCurve& rising, const internal::RampCurve& falling,
            double external_hz, bool external_falls, bool is_symmetric)
      : rising_(rising),
        falling_(falling),
        external_hz_(external_hz),
        external_code_(external_falls ? 7 : 6),
        is_symmetric_(is_symmetric) {}

  // Returns why there is no such table; the last one then stays.
  Reason design(Speeds wish) {
    if (is_symmetric_) {
      wish.acceleration = wish.deceleration = std::min(wish.acceleration, wish.deceleration);
    }
    if (is_symmetric_ || shape() == Shape::free) {
      wish.start = wish.stop = std::min(wish.start, wish.stop);
    }
    RampTable table = *this;
    if (!table.choose_clock(wish)) {
      return {"that needs {value} pulses/s, and the chip goes no slower than {limit}; go faster",
              std::min(wish.start, wish.stop), table.clock_hz / kLongestRate};
    }
    const Speeds& made = table.speeds;
    const double rise = length(rising_, made.start, made.top, wish.acceleration);
    const double fall = length(falling_, made.stop, made.top, wish.deceleration);
    if (std::max(rise, fall) > kLongestRamp) {
      return {
          "a ramp would take {value} pulses, and the chip holds {limit}; lower limits.velocity, or "
          "raise the acceleration and deceleration",
          std::max(rise, fall), kLongestRamp};
    }
    table.speeds.acceleration = wish.acceleration;
    table.speeds.deceleration = wish.deceleration;
    table.rise_pulses = whole_above(rise);
    table.fall_pulses = whole_above(fall);
    table.lengthen(kShortestRamp);
    *this = table;
    return {};
  }

  // The manual's remedy for a table that the chip refuses.
  void lengthen(uint32_t least_pulses) {
    const auto stretch = [least_pulses](uint32_t& pulses, double& rate) {
      const uint32_t longer = std::max(pulses, std::min(least_pulses, kLongestRamp));
      rate *= static_cast<double>(pulses) / longer;
      pulses = longer;
    };
    if (shape() != Shape::free) {
      stretch(rise_pulses, speeds.acceleration);
      stretch(fall_pulses, speeds.deceleration);
    }
  }

  [[nodiscard]] Shape shape() const { return rising_.shape(); }
  [[nodiscard]] double braking_s() const {
    return falling_.peak_slope() * (speeds.top - speeds.stop) / speeds.deceleration;
  }

  // One that is too slow for the clock gives the longest rate.
  [[nodiscard]] uint16_t rate_of(double speed) const {
    return static_cast<uint16_t>(std::max<uint32_t>(
        whole_above(std::min<double>(clock_hz / speed, kLongestRate)), top_rate));
  }

  // The stages of a free curve, from the fastest. Their speeds are evenly spaced where the clock
  // allows that.
  [[nodiscard]] uint32_t stage_rate(uint32_t stage) const {
    const double speed = speeds.top - (speeds.top - speeds.start) * stage / (kStages - 1);
    return std::max<uint32_t>(rate_of(speed), top_rate + stage);
  }

  // A stage lasts until the curve has reached the speed of the next.
  [[nodiscard]] uint32_t stage_pulses(uint32_t stage, bool falls) const {
    constexpr uint32_t kLeastClocks = 256;
    const internal::RampCurve& curve = falls ? falling_ : rising_;
    const double gain = speeds.top - speeds.start;
    const auto time_of = [&](uint32_t each) {
      return curve.time_of(
          std::clamp((clock_hz / stage_rate(each) - speeds.start) / gain, 0.0, 1.0));
    };
    const uint32_t rate = stage_rate(stage);
    const double time_s = (time_of(stage == 0 ? 0 : stage - 1) - time_of(stage)) *
                          curve.peak_slope() * gain /
                          (falls ? speeds.deceleration : speeds.acceleration);
    return std::max(
        {whole_above(time_s * clock_hz / rate), (kLeastClocks + rate - 1) / rate, uint32_t{2}});
  }

  Speeds speeds;  // As rounded.
  double clock_hz = 0;
  uint32_t clock_code = 0;
  uint32_t top_rate = 0;
  uint32_t start_rate = 0;
  uint32_t stop_rate = 0;
  uint32_t rise_pulses = 0;
  uint32_t fall_pulses = 0;

 private:
  static constexpr std::array<double, 6> kClocksHz{8e6, 1e6, 500e3, 250e3, 62500, 15625};
  static constexpr uint32_t kLongestRate = 0xFFFF;
  static constexpr uint32_t kLeastRateSpan = 0x80;
  static constexpr uint32_t kShortestRamp = 0x100;
  // With room for the least that each stage of a free curve takes.
  static constexpr uint32_t kLongestRamp = 0xFFFFF - 130 * kStages;
  // From a faster stop, the chip puts out some dozens of pulses too many.
  static constexpr double kHighestStopSpeed = 62000;

  // Rounds up, but not for the noise in the last bits.
  static uint32_t whole_above(double value) {
    return std::max<uint32_t>(static_cast<uint32_t>(std::clamp(value, 0.0, 4e9) + (1 - 1e-9)), 1);
  }

  static double length(const internal::RampCurve& curve, double low, double high, double limit) {
    return curve.peak_slope() * (high - low) / limit * (low + curve.mean() * (high - low));
  }

  // The fastest clock that reaches down to the start and the stop rounds the least.
  bool choose_clock(const Speeds& wish) {
    const bool is_external = !std::isnan(external_hz_);
    for (uint32_t code = 0; code < (is_external ? 1 : kClocksHz.size()); ++code) {
      clock_hz = is_external ? external_hz_ : kClocksHz[code];
      clock_code = is_external ? external_code_ : code;
      top_rate = std::max<uint32_t>(whole_above(clock_hz / std::min(wish.top, kHighestSpeed)), 2);
      const auto slow_rate = [this](double speed) {
        return std::max(whole_above(clock_hz / std::min(speed, kHighestStopSpeed)),
                        top_rate + kLeastRateSpan);
      };
      start_rate = slow_rate(wish.start);
      stop_rate = slow_rate(wish.stop);
      if (std::max(start_rate, stop_rate) <= kLongestRate) {
        speeds = {clock_hz / top_rate, clock_hz / start_rate, clock_hz / stop_rate};
        return true;
      }
    }
    return false;
  }

  internal::RampCurve rising_;
  internal::RampCurve falling_;
  double external_hz_;
  uint32_t external_code_;
  bool is_symmetric_;
};

}  // namespace polyaxis::ppmc
