// Derives the timing and the drive's gains from the motor's data and the link's speed.
#pragma once

#include "link.hpp"

namespace polyaxis::type_e {

// Duty for an error, for its integral and for its rate of change.
struct Pid {
  float proportional = 0;
  float integral = 0;
  float derivative = 0;
};

// A duty u turns the motor as  mechanical_s * acceleration + velocity = free_turns_s * u.
struct Motor {
  explicit Motor(const Settings& settings) {
    const double ohms = settings.number(kResistance);
    const double volts = settings.number(kSupplyVoltage);
    const double nm_a = settings.number(kTorqueConstant);
    free_turns_s = static_cast<float>(volts / nm_a / kRadiansPerTurn);
    stall_a = static_cast<float>(volts / ohms);
    mechanical_s = static_cast<float>(ohms * settings.number(kInertia) / (nm_a * nm_a));
    electrical_s = static_cast<float>(settings.number(kInductance) / ohms);
  }

  [[nodiscard]] float duty_for(float turns_s, float turns_s2) const {
    return (turns_s + mechanical_s * turns_s2) / free_turns_s;
  }

  // Gains on turns of error that put all three poles at `rad_s`. Where the back EMF alone damps
  // more than that asks, they are those of a motor heavy enough to need it all.
  [[nodiscard]] Pid position_gains(float rad_s) const {
    const float damping = std::max(3 * rad_s * mechanical_s, 1.0F);
    return {damping * rad_s / free_turns_s, damping * rad_s * rad_s / 3 / free_turns_s,
            (damping - 1) / free_turns_s};
  }

  float free_turns_s;
  float stall_a;
  float mechanical_s;
  float electrical_s;
};

struct Tuning {
  // The share of the error that the drive's current loop mends in each control period.
  static constexpr float kCurrentShare = 0.4F;

  Tuning(Setup& setup, const Link& link)
      : motor(setup),
        method(setting_as<Method>(setup, kMethod)),
        counts_per_rev(static_cast<float>(setup.number(kCountsPerRev))),
        demand_s(link.wire().time_s(5)),
        round_s(derive_round_s(setup, link)) {
    derive_control_period(setup);
    const std::array<float, 4> codes{static_cast<float>(kCodesPerDuty),
                                     static_cast<float>(1 / kAmperesPerCode),
                                     counts_per_rev * control_s, counts_per_rev};
    codes_per_unit = codes[static_cast<size_t>(method)];

    derive_gains(setup);
  }

  // From a change of the demand to the motor's answer to it.
  [[nodiscard]] float drive_lag_s() const {
    switch (method) {
      case Method::duty:
        return control_s / 2 + motor.electrical_s;
      case Method::current:
        return 1 / (drive.integral * motor.stall_a);
      case Method::velocity:
        return std::max(control_s + motor.electrical_s,
                        motor.mechanical_s / (1 + drive.proportional * motor.free_turns_s) / 2);
      default:
        return control_s + motor.electrical_s;
    }
  }

  Motor motor;
  Method method;
  float counts_per_rev;
  float demand_s;  // A demand's time on the wire.
  float round_s;   // From one demand to the next.
  float control_s = 0;
  float codes_per_unit = 0;  // Of a demand, whose unit is duty, amperes, turns/s or turns.
  Pid drive;                 // On an error in that unit.

 private:
  // A round is the position, the demand, and one other reading.
  static float derive_round_s(Setup& setup, const Link& link) {
    const auto replies = setting_as<Replies>(setup, kReply);
    const bool is_periodic = replies == Replies::periodic;
    const Exchange position{{kGetReading, kCounter}, is_periodic ? Expect::report : Expect::reply};
    const Exchange demand{Message(kDemand).with(0, 4),
                          replies == Replies::echo ? Expect::reply : Expect::nothing};
    const uint32_t cycles = (replies == Replies::none ? 0 : link.cycles_of(position)) +
                            link.cycles_of(demand) + link.cycles_of({{kGetReading, kCurrent}});
    const double own_s = cycles * setup.period_s();
    const double shortest_s = steps_in(own_s, 1e-3) / 1e3;
    const double reply_s = setup.derive(kReplyPeriod, is_periodic ? shortest_s : 1);
    if (is_periodic && reply_s < shortest_s) {
      setup.refuse(kReplyPeriod, "is {value} s, which would flood the link; give {limit} s or more",
                   reply_s, shortest_s);
    }
    const double turns_s =
        shares_serial_line(setup) ? own_s * setup.number(kDrivesOnLine) + setup.period_s() : own_s;
    return static_cast<float>(is_periodic ? reply_s : turns_s);
  }

  void derive_control_period(Setup& setup) {
    // A loop much quicker than its demands would only follow their steps.
    const bool follows_steps = method == Method::velocity || method == Method::position;
    const int64_t least_ms =
        follows_steps ? std::max<int64_t>(1, rounded(500 * static_cast<double>(round_s))) : 1;
    // A heavy motor wants less integral gain than the drive has. A longer period makes it less.
    const auto is_too_short = [&](int64_t ms) {
      control_s = static_cast<float>(ms) / 1000;
      const float gain = ideal_gains(setup, 1).integral * control_s *
                         static_cast<float>(kCodesPerDuty) / counts_per_rev;
      return method == Method::position && 2 * gain < static_cast<float>(kIntegralGain.min);
    };
    int64_t ms = least_ms;
    while (ms < 8 * least_ms && is_too_short(ms)) {
      ++ms;
    }
    control_s = static_cast<float>(setup.derive(kControlPeriod, static_cast<double>(ms) / 1000));
  }

  void derive_gains(Setup& setup) {
    const float scale = codes_per_unit / static_cast<float>(kCodesPerDuty);
    const Pid scales{scale, scale / control_s, scale * control_s};
    const auto fits = [&scales](const Pid& gains) {
      const auto most = static_cast<float>(kProportionalGain.max);
      return gains.proportional <= most * scales.proportional &&
             gains.integral <= most * scales.integral &&
             gains.derivative <= most * scales.derivative;
    };
    // Cutting one gain to the drive's range would spoil the damping, so the whole loop is slowed.
    float pace = 1;
    while (pace > 1e-3F && !fits(ideal_gains(setup, pace))) {
      pace *= 0.9F;
    }
    const Pid ideal = ideal_gains(setup, pace);
    drive = {derive_gain(setup, kProportionalGain, ideal.proportional, scales.proportional),
             derive_gain(setup, kIntegralGain, ideal.integral, scales.integral),
             derive_gain(setup, kDerivativeGain, ideal.derivative, scales.derivative)};
    // Routh's criterion, with a margin of two. The integral gain cannot be 0.
    const bool would_hunt = drive.proportional * (1 + drive.derivative * motor.free_turns_s) <
                            2 * motor.mechanical_s * drive.integral;
    if (method == Method::position && would_hunt && !setup.given(kIntegralGain)) {
      setup.refuse(kMethod,
                   "would make this motor hunt, even at the drive's least integral gain; choose "
                   "velocity, or a longer control_period");
    }
  }

  // `pace` is a share of the bandwidth that the delays allow.
  [[nodiscard]] Pid ideal_gains(const Setup& setup, float pace) const {
    const float lag_s = control_s + motor.electrical_s;
    switch (method) {
      case Method::duty:
        return {};
      case Method::current: {
        // Its zero cancels the winding's pole, which lies at exp(-x).
        const float x = control_s / motor.electrical_s;
        const float gain = pace * kCurrentShare / motor.stall_a;
        return {gain / (x * (1 + x / 2 * (1 + x / 3))), gain / control_s, 0};
      }
      case Method::velocity: {
        // Both poles at one place.
        const float rad_s = pace * 0.3F / lag_s;
        const float damping = std::max(2 * rad_s * motor.mechanical_s, 1.0F);
        return {(damping - 1) / motor.free_turns_s, damping * rad_s / 2 / motor.free_turns_s, 0};
      }
      default: {
        // Each new demand is a step, which the derivative makes a kick. At the axis's top speed
        // that is held to half the supply.
        const auto top_turns_s = static_cast<float>(setup.axis_number("limits.velocity") /
                                                    std::abs(setup.axis_number("travel_per_rev")));
        const float share = top_turns_s > 0 ? top_turns_s / motor.free_turns_s : 1;
        const float damping = 1 + 0.5F * control_s / (share * round_s);
        return motor.position_gains(pace *
                                    std::min(0.2F / lag_s, damping / (3 * motor.mechanical_s)));
      }
    }
  }

  // Returns the gain that the drive will really have. `scale` takes its gain to ours.
  static float derive_gain(Setup& setup, const Setting& setting, float ideal, float scale) {
    const auto wanted = static_cast<double>(ideal / scale);
    const double held = wanted > setting.min ? std::min(wanted, setting.max) : setting.min;
    const auto stored = [](double gain) {
      return static_cast<double>(rounded(gain * kCodesPerGain)) / kCodesPerGain;
    };
    return static_cast<float>(stored(setup.derive(setting, stored(held)))) * scale;
  }
};

}  // namespace polyaxis::type_e
