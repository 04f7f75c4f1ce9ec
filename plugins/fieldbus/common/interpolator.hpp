// From a setpoint in each cycle of the bus to one in each cycle of the controller.
#pragma once

#include <algorithm>
#include <cmath>

#include "polyaxis/maths.hpp"

namespace polyaxis::cia402 {

// Measures the time between setpoints, in cycles of the controller.
class BusClock {
 public:
  void tick() { silent_cycles_ += silent_cycles_ < UINT32_MAX ? 1 : 0; }

  // After a pause longer than `timeout_cycles`, the master may have another period.
  void beat(uint32_t timeout_cycles) {
    beats_ = silent_cycles_ > timeout_cycles ? 0 : std::min(beats_ + 1, kAveraged);
    if (beats_ > 0) {
      period_cycles_ +=
          (static_cast<float>(silent_cycles_) - period_cycles_) / static_cast<float>(beats_);
    }
    silent_cycles_ = 0;
  }

  [[nodiscard]] uint32_t silent_cycles() const { return silent_cycles_; }
  [[nodiscard]] float period_cycles() const { return period_cycles_; }

 private:
  static constexpr uint32_t kAveraged = 128;

  uint32_t silent_cycles_ = UINT32_MAX;
  uint32_t beats_ = 0;
  float period_cycles_ = 1;
};

// A quadratic B-spline through the master's positions. Its velocity has no steps, it accelerates no
// harder than they do, and it runs one and a half periods behind them. It keeps its own time, which
// follows their arrivals slowly, so that their jitter does not reach the motor.
class PositionSpline {
 public:
  struct Sample {
    double position;
    double per_period;
  };

  explicit PositionSpline(double position = 0) : newest_(position) {}

  void add(double position) {
    const double way = position - newest_;
    double periods = 1;
    if (step_ == 0 && earlier_step_ == 0) {
      phase_ = 1;
    } else if (phase_ > 1.5 && way * step_ > 0) {
      // A frame that is late has come one step; after lost ones, it has come several.
      const double steps = std::min({way / step_, phase_, 1e6});
      periods = std::max(static_cast<double>(rounded(steps)), 1.0);
    }
    phase_ -= periods;
    phase_ = phase_ > 1 ? 0 : std::max(phase_, -1.0) * (1 - kPull);
    earlier_step_ = step_;
    step_ = way / periods;
    newest_ = position;
  }

  Sample advance(double periods) {
    phase_ += periods;
    if (phase_ > 1.5) {
      return {newest_ + coasting_step() * (phase_ - 1.5), coasting_step()};
    }
    const double within = std::clamp(phase_, 0.0, 1.0);
    const double slope = earlier_step_ + (step_ - earlier_step_) * within;
    return {newest_ - step_ - earlier_step_ / 2 + (earlier_step_ + slope) / 2 * within +
                slope * (phase_ - within),
            slope};
  }

  [[nodiscard]] double newest() const { return newest_; }
  [[nodiscard]] bool moving() const { return coasting_step() != 0; }
  // More than three frames are missing, and it will guess no further.
  [[nodiscard]] bool starved() const { return phase_ > 4.5 && moving(); }

 private:
  static constexpr double kPull = 1.0 / 16;

  // Past the newest position it goes on only as far as the last two steps agree.
  [[nodiscard]] double coasting_step() const {
    if (step_ * earlier_step_ <= 0) {
      return 0;
    }
    return std::abs(step_) < std::abs(earlier_step_) ? step_ : earlier_step_;
  }

  double newest_;
  double step_ = 0;
  double earlier_step_ = 0;
  double phase_ = 0;  // In periods since the newest was due.
};

// A straight line to each new value, which it reaches in one period.
class ValueRamp {
 public:
  void add(double value) {
    way_ = value - newest_ + way_ * left_;
    newest_ = value;
    left_ = 1;
  }

  double advance(double periods) {
    left_ = std::max(left_ - periods, 0.0);
    return newest_ - way_ * left_;
  }

  [[nodiscard]] double newest() const { return newest_; }

 private:
  double newest_ = 0;
  double way_ = 0;
  double left_ = 0;
};

}  // namespace polyaxis::cia402
