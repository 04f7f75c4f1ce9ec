// A servo's velocity, torque and voltage modes, in which no position is commanded.
#pragma once

#include <cmath>
#include <cstdint>

#include "polyaxis/position.hpp"

namespace polyaxis {

enum class ControlMode : uint8_t { position, velocity, torque, voltage };

// What the regulator is asked for. A torque is a run toward the speed limit with no more than that
// torque, so that even a free shaft keeps the limit.
struct Demand {
  pa_setpoint setpoint{};
  float error_turns = 0;
  float torque_limit_nm = static_cast<float>(kInfinity);
  ControlMode mode = ControlMode::position;
};

class DirectControl {
 public:
  // It begins from what the axis is doing, so that nothing jumps.
  void begin(ControlMode mode, double goal, float velocity_turns_s, float torque_nm) {
    if (mode != mode_) {
      velocity_ = velocity_turns_s;
      torque_nm_ = torque_nm;
    }
    mode_ = mode;
    goal_ = static_cast<float>(goal);
  }
  void end() { mode_ = ControlMode::position; }

  Demand step(const pa_motion_limits& limits, double period_s, float peak_nm) {
    const auto time_s = static_cast<float>(period_s);
    const auto top_speed = static_cast<float>(limits.velocity);
    if (runs_free()) {
      // Under a given voltage, the regulator is allowed no torque.
      const float goal_nm = mode_ == ControlMode::torque ? goal_ : 0;
      torque_nm_ += limited(goal_nm - torque_nm_, peak_nm * time_s / kTorqueRiseS);
      return {{0, std::copysign(top_speed, torque_nm_), 0}, 0, std::abs(torque_nm_), mode_};
    }
    const float lacking = limited(goal_, top_speed) - velocity_;
    const auto rate =
        static_cast<float>(lacking * velocity_ < 0 ? limits.deceleration : limits.acceleration);
    const float change = limited(lacking, rate * time_s);
    velocity_ += change;
    return {.setpoint = {0, velocity_, change / time_s}, .mode = mode_};
  }

  [[nodiscard]] ControlMode mode() const { return mode_; }
  [[nodiscard]] bool active() const { return mode_ != ControlMode::position; }
  // No velocity is commanded either.
  [[nodiscard]] bool runs_free() const { return mode_ >= ControlMode::torque; }
  // Its sign is the way that it is told to go.
  [[nodiscard]] float goal() const { return goal_; }
  [[nodiscard]] float velocity_turns_s() const { return velocity_; }

 private:
  static constexpr float kTorqueRiseS = 0.01F;  // From none to the peak.

  ControlMode mode_ = ControlMode::position;
  float goal_ = 0;
  float velocity_ = 0;
  float torque_nm_ = 0;
};

}  // namespace polyaxis
