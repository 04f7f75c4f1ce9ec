// Makes the demand of each round: closes the loops that the drive does not, and feeds forward
// through the one that it does.
#pragma once

#include "tracker.hpp"
#include "tuning.hpp"

namespace polyaxis::type_e {

constexpr pa_setpoint later(const pa_setpoint& setpoint, float time_s) {
  const float turns = time_s * (setpoint.velocity + time_s * setpoint.acceleration / 2);
  return {advanced(setpoint.position, from_turns(static_cast<double>(turns))),
          setpoint.velocity + time_s * setpoint.acceleration, setpoint.acceleration};
}

class Loops {
 public:
  Loops(Setup& setup, const Tuning& tuning)
      : tuning_(tuning),
        is_blind_(setting_as<Replies>(setup, kReply) == Replies::none),
        round_s_(tuning.round_s) {
    const float share = tuning.method == Method::velocity ? 0.35F : 0.2F;
    rad_s_ = static_cast<float>(
        kRadiansPerTurn *
        setup.derive(kBandwidth, static_cast<double>(share / delay_s(round_s_)) / kRadiansPerTurn));
    if (tuning.method == Method::duty) {
      lowest_ = static_cast<float>(setup.number(kMinDuty));
      highest_ = static_cast<float>(setup.number(kMaxDuty));
    } else {
      highest_ = tuning.method == Method::current ? static_cast<float>(setup.number(kCurrentLimit))
                                                  : 2 * tuning.motor.free_turns_s;
      lowest_ = -highest_;
    }
    setup.publish(
        {.key = "round_time", .unit = "s", .help = "From one demand to the next, on average."},
        round_s_);
  }

  void reset() { memory_ = {}; }

  // A round took this long. One that was held up counts for little.
  void time_round(float time_s) { round_s_ += (std::min(time_s, 3 * round_s_) - round_s_) / 8; }

  int32_t demand(const pa_setpoint& now, const Tracker& tracker) {
    const Motor& motor = tuning_.motor;
    // The demand is right for the middle of the time that it holds.
    const pa_setpoint then = later(now, tuning_.demand_s + round_s_ / 2);
    const float error_turns =
        is_blind_ ? 0 : to_float_turns(distance(tracker.position(), now.position));
    const float slip_turns_s = now.velocity - tracker.velocity_turns_s();
    const float nudge = next_nudge(now, tracker, error_turns);
    const float duty =
        motor.duty_for(then.velocity + motor.electrical_s * then.acceleration, then.acceleration);
    // A link that is slower than was reckoned gets a softer loop, rather than an unstable one.
    const float rad_s = rad_s_ * std::min(1.0F, delay_s(tuning_.round_s) / delay_s(round_s_));

    switch (tuning_.method) {
      case Method::duty:
        return to_code(duty + nudge +
                       regulate(motor.position_gains(rad_s), error_turns, slip_turns_s));
      case Method::current: {
        // The current loop takes away the back EMF's damping, so the poles are a free mass's.
        const float gain = motor.duty_for(0, rad_s);
        const float push =
            regulate({3 * gain * rad_s, gain * rad_s * rad_s, 3 * gain}, error_turns, slip_turns_s);
        return to_code(motor.stall_a * (motor.duty_for(0, then.acceleration) + nudge + push) +
                       error_for(duty));
      }
      case Method::velocity:
        return to_code(then.velocity + tuning_.control_s / 2 * then.acceleration +
                       rad_s * error_turns + error_for(duty + nudge));
      default:
        return tracker.counter_at(
            advanced(then.position, from_turns(static_cast<double>(error_for(duty + nudge)))));
    }
  }

 private:
  struct Memory {
    float integral = 0;
    float nudge = 0;
    float stuck_s = 0;
    float drive_integral = 0;
    float drive_error = 0;
    float remainder = 0;
    float excess = 0;  // By how much the last demand was cut.
  };

  [[nodiscard]] float delay_s(float round_s) const {
    return round_s + tuning_.demand_s + tuning_.drive_lag_s();
  }

  float regulate(const Pid& gains, float error_turns, float slip_turns_s) {
    // Under half a count cannot be mended, and trying makes the axis hunt.
    const float error = 2 * std::abs(error_turns) * tuning_.counts_per_rev < 1 ? 0 : error_turns;
    if (memory_.excess * error <= 0) {
      memory_.integral += gains.integral * error * round_s_;
    }
    return gains.proportional * error + memory_.integral + gains.derivative * slip_turns_s;
  }

  // Friction holds a motor a few counts from its target for seconds against loops as soft as these.
  // So while it is stuck the duty rises, slowly enough for one count to be seen in time, and once
  // it moves that help is withdrawn.
  float next_nudge(const pa_setpoint& now, const Tracker& tracker, float error_turns) {
    const float count_turns = 1 / tuning_.counts_per_rev;
    const float time_s = delay_s(round_s_);
    const bool is_stuck =
        now.velocity == 0 && tracker.still() && std::abs(error_turns) > 1.25F * count_turns;
    memory_.stuck_s = is_stuck ? memory_.stuck_s + round_s_ : 0;
    // A motor that is only turning round stands still for a moment too.
    if (memory_.stuck_s < 3 * time_s) {
      return memory_.nudge *= is_stuck ? 1 : 0.7F;
    }
    const float rise =
        0.3F * round_s_ / time_s *
        tuning_.motor.duty_for(count_turns / time_s, count_turns / (time_s * time_s));
    return memory_.nudge = limited(memory_.nudge + (error_turns > 0 ? rise : -rise), 0.1F);
  }

  // The drive has no feed-forward. This is its PID run backward: the error for which it gives this
  // duty. Added to the demand, it spares the motor from having to fall behind by that much.
  float error_for(float duty) {
    const Pid& gains = tuning_.drive;
    const float derivative = gains.derivative / round_s_;
    const float integral = gains.integral * round_s_;
    memory_.drive_error =
        (limited(duty, 1.0F) - memory_.drive_integral + derivative * memory_.drive_error) /
        (gains.proportional + integral + derivative);
    memory_.drive_integral += integral * memory_.drive_error;
    return memory_.drive_error;
  }

  // Codes are coarse, so what rounding leaves out is carried to the next round.
  int32_t to_code(float demand) {
    const float held = std::clamp(demand, lowest_, highest_);
    memory_.excess = demand - held;
    const float exact = held * tuning_.codes_per_unit + memory_.remainder;
    const int64_t code = rounded(static_cast<double>(
        std::clamp(exact, lowest_ * tuning_.codes_per_unit, highest_ * tuning_.codes_per_unit)));
    memory_.remainder = limited(exact - static_cast<float>(code), 0.5F);
    return static_cast<int32_t>(code);
  }

  Tuning tuning_;
  bool is_blind_;
  float round_s_;
  float rad_s_ = 0;
  float lowest_ = 0;
  float highest_ = 0;
  Memory memory_;
};

}  // namespace polyaxis::type_e
