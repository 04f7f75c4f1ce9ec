// Filters that are set in hertz, and that can be retuned or switched while they run. A frequency of
// 0 lets everything through; any other is under half the cycle rate.
#pragma once

#include "polyaxis/maths.hpp"

namespace polyaxis {

// Of the first order.
class LowPass {
 public:
  void tune(double frequency_hz, double period_s) {
    const double step = kRadiansPerTurn * frequency_hz * period_s;
    share_ = frequency_hz == 0 ? 1 : static_cast<float>(step < 2 ? step / (1 + step / 2) : 1);
  }
  [[nodiscard]] bool active() const { return share_ < 1; }
  void reset(float value) { output_ = value; }
  float step(float input) {
    return output_ = share_ >= 1 ? input : output_ + share_ * (input - output_);
  }

 private:
  float share_ = 1;
  float output_ = 0;
};

// A state-variable filter with trapezoidal integrators, whose state stays meaningful across a
// retune.
class Notch {
 public:
  // `depth` is the gain that is left at the frequency.
  void tune(double frequency_hz, double width_hz, double depth, double period_s) {
    if (frequency_hz == 0) {
      gain_ = 0;
      return;
    }
    const SinCos half = sin_cos(to_angle(static_cast<float>(frequency_hz * period_s / 2)));
    gain_ = half.sin / half.cos;
    const auto damping = static_cast<float>(width_hz / frequency_hz);
    scale_ = 1 / (1 + gain_ * (gain_ + damping));
    removed_ = damping * static_cast<float>(1 - depth);
  }
  [[nodiscard]] bool active() const { return gain_ != 0; }
  void reset(float value) {
    band_ = 0;
    low_ = value;
  }
  float step(float input) {
    if (gain_ == 0) {
      reset(input);
      return input;
    }
    const float band = scale_ * (band_ + gain_ * (input - low_));
    band_ = 2 * band - band_;
    low_ += 2 * gain_ * band;
    return input - removed_ * band;
  }

 private:
  float gain_ = 0;
  float scale_ = 1;
  float removed_ = 0;
  float band_ = 0;
  float low_ = 0;
};

}  // namespace polyaxis
