// A shaft with its load: inertia, friction, a steady push, hard stops, and a jam. Part of the
// inertia may hang on a spring.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "polyaxis/abi.h"
#include "polyaxis/maths.hpp"

namespace polyaxis::sim {

struct Mechanics {
  void place(double start_rad, double play_rad, double pitch_error) {
    start_rad_ = angle_rad = load_rad = start_rad;
    half_play_rad_ = play_rad / 2;
    pitch_error_ = pitch_error;
  }
  // Moves `share` of the inertia beyond a spring, so that the two ring at `resonance_rad_s`.
  void split(double share, double resonance_rad_s, double damping_ratio) {
    sprung_kg_m2_ = share * inertia_kg_m2;
    inertia_kg_m2 -= sprung_kg_m2_;
    const double reduced_kg_m2 = share * inertia_kg_m2;
    spring_nm_rad_ = reduced_kg_m2 * resonance_rad_s * resonance_rad_s;
    damper_nm_s_rad_ = 2 * damping_ratio * reduced_kg_m2 * resonance_rad_s;
  }
  void advance(double motor_torque_nm, double time_s) {
    if (sprung_kg_m2_ == 0) [[likely]] {
      advance_shaft(motor_torque_nm, time_s);
      return follow_with_load(angle_rad);
    }
    // The spring's torque is that of the middle of the step, which adds no damping of its own.
    const double slip_rad_s = speed_rad_s - sprung_rad_s_;
    const double spring_nm =
        spring_nm_rad_ * (twist_rad_ + 0.5 * slip_rad_s * time_s) + damper_nm_s_rad_ * slip_rad_s;
    const double from_rad = angle_rad;
    const double gained_rad_s = spring_nm / sprung_kg_m2_ * time_s;
    advance_shaft(motor_torque_nm - spring_nm, time_s);
    twist_rad_ += angle_rad - from_rad - (sprung_rad_s_ + 0.5 * gained_rad_s) * time_s;
    sprung_rad_s_ += gained_rad_s;
    // Left to decay, it would reach slow subnormal numbers.
    if (std::abs(twist_rad_) + std::abs(sprung_rad_s_) < 1e-30) {
      twist_rad_ = sprung_rad_s_ = 0;
    }
    follow_with_load(angle_rad - twist_rad_);
  }
  [[nodiscard]] double load_speed_rad_s() const {
    return sprung_kg_m2_ == 0 ? speed_rad_s : sprung_rad_s_;
  }

  double inertia_kg_m2 = 1;
  double friction_nm = 0;
  double brake_nm = 0;
  double viscous_nm_s_rad = 0;
  double load_torque_nm = 0;
  double lower_stop_rad = -kInfinity;
  double upper_stop_rad = kInfinity;
  bool jammed = false;

  double angle_rad = 0;
  double speed_rad_s = 0;
  double load_rad = 0;  // It is dragged along behind the play.
  uint32_t stop_hits = 0;

 private:
  void advance_shaft(double motor_torque_nm, double time_s) {
    const double rad_s_per_nm = time_s / inertia_kg_m2;
    const double free_rad_s = speed_rad_s + (motor_torque_nm + load_torque_nm) * rad_s_per_nm;
    // Friction can stop the shaft, but never turn it round.
    const double left_rad_s =
        free_rad_s - limited(free_rad_s, (friction_nm + brake_nm) * rad_s_per_nm);
    const double next_rad_s = left_rad_s / (1 + viscous_nm_s_rad * rad_s_per_nm);
    if (jammed) {
      speed_rad_s = 0;
      return;
    }
    const double next_rad = angle_rad + 0.5 * (speed_rad_s + next_rad_s) * time_s;
    if (next_rad > lower_stop_rad && next_rad < upper_stop_rad) [[likely]] {
      angle_rad = next_rad;
      speed_rad_s = next_rad_s;
      return;
    }
    const double stopped_rad = std::clamp(next_rad, lower_stop_rad, upper_stop_rad);
    stop_hits += stopped_rad != next_rad && stopped_rad != angle_rad ? 1 : 0;
    angle_rad = stopped_rad;
    speed_rad_s = stopped_rad == next_rad ? next_rad_s : 0;
  }

  void follow_with_load(double driver_rad) {
    const double driven_rad = driver_rad + pitch_error_ * (driver_rad - start_rad_);
    load_rad = std::clamp(load_rad, driven_rad - half_play_rad_, driven_rad + half_play_rad_);
  }

  double start_rad_ = 0;
  double half_play_rad_ = 0;
  double pitch_error_ = 0;
  double sprung_kg_m2_ = 0;
  double spring_nm_rad_ = 0;
  double damper_nm_s_rad_ = 0;
  double twist_rad_ = 0;
  double sprung_rad_s_ = 0;
};

// What turns a shaft.
class Motor {
 public:
  Motor() = default;
  Motor(const Motor&) = delete;
  Motor& operator=(const Motor&) = delete;
  virtual ~Motor() = default;

  // Moves the world on by one period, to `now_ns`.
  virtual void advance(int64_t now_ns) = 0;
  virtual void switch_off() = 0;
  // The table of its port, if that is of this type.
  [[nodiscard]] virtual const void* port(const char* type) const = 0;
  [[nodiscard]] virtual double rated_torque_nm() const = 0;
  [[nodiscard]] virtual const pa_input_v1* input(std::string_view /*name*/) const {
    return nullptr;
  }
  [[nodiscard]] virtual const pa_digital_output_v1* output(std::string_view /*name*/) const {
    return nullptr;
  }

 protected:
  // Into how many steps a period is cut, for a process with this time constant.
  static int steps_in(double period_s, double fastest_s) {
    constexpr double kLongestStepS = 50.001e-6;
    return static_cast<int>(
        std::min(std::ceil(period_s / std::min(kLongestStepS, fastest_s)), 10'000.0));
  }
};

}  // namespace polyaxis::sim
