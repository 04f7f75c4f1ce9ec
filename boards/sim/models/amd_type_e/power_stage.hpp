// The motor's side of the drive: its encoder counter, sensors, control loop and bridge.
#pragma once

#include <algorithm>
#include <cmath>

#include "parameters.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models::amd {

// 32 bits, and 0 at power-up.
class EncoderCounter {
 public:
  EncoderCounter(Shaft shaft, double counts_per_rev)
      : shaft_(shaft), counts_per_rev_(counts_per_rev), shaft_counts_(shaft_counts_at(0)) {}

  // False if it wrapped.
  bool measure(int64_t time_ns) {
    const int64_t counts = shaft_counts_at(time_ns);
    const int64_t unwrapped = value_ + (counts - shaft_counts_);
    shaft_counts_ = counts;
    value_ = static_cast<int32_t>(unwrapped);
    return value_ == unwrapped;
  }

  void end_period() {
    change_ = static_cast<int32_t>(shaft_counts_ - period_start_counts_);
    period_start_counts_ = shaft_counts_;
  }

  void restart_period() {
    change_ = 0;
    period_start_counts_ = shaft_counts_;
  }

  void clear() { value_ = 0; }
  [[nodiscard]] int32_t value() const { return value_; }
  [[nodiscard]] int32_t change() const { return change_; }  // In the last control period.

 private:
  [[nodiscard]] int64_t shaft_counts_at(int64_t time_ns) const {
    return static_cast<int64_t>(std::floor(shaft_.turns_at(time_ns) * counts_per_rev_));
  }

  Shaft shaft_;
  double counts_per_rev_;
  int64_t shaft_counts_;
  int64_t period_start_counts_ = shaft_counts_;
  int32_t value_ = 0;
  int32_t change_ = 0;
};

// Duties are in thousandths.
class PowerStage {
 public:
  explicit PowerStage(DcMotor motor) : motor_(motor) {}

  // True if this trips the protection.
  bool sense_temperature(double temperature_c) {
    temperature_c_ = temperature_c;
    if (!too_hot() || is_protecting()) {
      return false;
    }
    stop(ControlState::temperature_protection);
    return true;
  }

  // It takes effect at once, except that protection holds while the drive is hot.
  void stop(ControlState state) {
    state_ = is_protecting() && too_hot() ? state_ : state;
    demand_ = duty_ = 0;
    error_sum_ = previous_error_ = 0;
    if (state_ == ControlState::brake) {
      motor_.drive(0);
    } else {
      motor_.release();
    }
  }

  // Forgets even the protection, which trips again if it has cause.
  void reset() {
    state_ = ControlState::disabled;
    stop(state_);
  }

  // It takes effect in the next control period.
  void control(int32_t demand) {
    state_ = ControlState::control;
    demand_ = demand;
  }

  // Assumed: a demand beyond its range is held to it, with no error.
  void run_period(const Parameters& parameters, const EncoderCounter& counter) {
    if (state_ != ControlState::control) {
      return;
    }
    switch (static_cast<Method>(parameters.method)) {
      case Method::open_loop:
        duty_ = std::clamp(demand_, parameters.min_duty, parameters.max_duty);
        break;
      case Method::current:
        regulate(parameters, std::clamp(demand_, -kMostCurrent, kMostCurrent) - current_code());
        break;
      case Method::velocity:
        regulate(parameters, int64_t{demand_} - counter.change());
        break;
      case Method::position:
        regulate(parameters, int64_t{demand_} - counter.value());
        break;
    }
    if (duty_ == 0 && parameters.brakes_at_zero_duty == 0) {
      motor_.release();
    } else {
      motor_.drive(duty_ / 1000.0);
    }
  }

  [[nodiscard]] ControlState state() const { return state_; }
  [[nodiscard]] bool is_protecting() const {
    return state_ == ControlState::temperature_protection;
  }
  [[nodiscard]] int32_t demand() const { return demand_; }
  [[nodiscard]] int32_t duty() const { return duty_; }
  [[nodiscard]] int32_t current_code() const {
    return converted(motor_.current_a() * 4095 / 24, -2048, 2047);
  }
  [[nodiscard]] int32_t temperature_code() const {
    return converted((temperature_c_ - 100) * 3228 / 130 + 3972, 744, 3972);
  }

 private:
  static constexpr double kProtectionC = 80;
  static constexpr int32_t kMostCurrent = 1707;
  static constexpr int64_t kUnitGain = 1024;

  static int32_t converted(double code, double least, double most) {
    return static_cast<int32_t>(rounded(code > least ? std::min(code, most) : least));
  }

  [[nodiscard]] bool too_hot() const { return temperature_c_ > kProtectionC; }

  // Assumed: the division truncates.
  void regulate(const Parameters& parameters, int64_t error) {
    const int64_t sum = error_sum_ + error;
    const int64_t wanted = (parameters.p_gain * error + parameters.i_gain * sum +
                            parameters.d_gain * (error - previous_error_)) /
                           kUnitGain;
    duty_ =
        static_cast<int32_t>(std::clamp<int64_t>(wanted, parameters.min_duty, parameters.max_duty));
    error_sum_ = duty_ == wanted ? sum : error_sum_;
    previous_error_ = error;
  }

  DcMotor motor_;
  ControlState state_ = ControlState::disabled;
  double temperature_c_ = 0;
  int32_t demand_ = 0;
  int32_t duty_ = 0;
  int64_t error_sum_ = 0;
  int64_t previous_error_ = 0;
};

}  // namespace polyaxis::models::amd
