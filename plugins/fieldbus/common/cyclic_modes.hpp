// The modes in which the master sends a setpoint in every cycle of the bus: csp, csv and cst.
#pragma once

#include "axis_view.hpp"
#include "interpolator.hpp"

namespace polyaxis::cia402 {

class CyclicModes {
 public:
  // The master's setpoints for one period are in the objects.
  [[gnu::noinline]] void sample(AxisView& axis, Mode mode) {
    if (!engaged_) {
      return;
    }
    if (mode == Mode::csp) {
      if (!axis.stale_position) {
        spline_.add(axis.place_of(target_of(axis), spline_.newest()));
      }
    } else if (mode == Mode::csv) {
      const double velocity =
          axis.signed_units(slot::target_velocity) + axis.signed_units(slot::velocity_offset);
      ramp_.add(axis.stale_velocity ? 0 : limited(velocity, axis.top_speed()));
    } else {
      const double torque =
          axis.torque_nm(slot::target_torque) + axis.torque_nm(slot::torque_offset);
      ramp_.add(axis.stale_torque ? 0 : torque);
    }
  }

  // Once a cycle, which is `share` of the bus's period.
  [[gnu::noinline]] Error step(AxisView& axis, Mode mode, double share, double periods_per_s) {
    if (axis.values.commands(kHalt)) {
      if (std::exchange(engaged_, false)) {
        axis.link.brake(axis.values[slot::halt_option]);
      }
      return Error::none;
    }
    if (!engaged_) {
      engage(axis);
      return Error::none;
    }
    if (mode == Mode::cst) {
      push(axis, ramp_.advance(share));
      return Error::none;
    }
    double place = kNotANumber;
    double velocity = 0;
    if (mode == Mode::csv) {
      velocity = ramp_.advance(share);
    } else if (const auto next = spline_.advance(share); !spline_.starved()) {
      place = next.position;
      velocity = next.per_period * periods_per_s;
    }
    const double torque_nm =
        axis.values[slot::torque_offset] != 0 ? axis.torque_nm(slot::torque_offset) : 0;
    return axis.link.track(place, velocity, torque_nm) == PA_OUTCOME_DONE ? Error::none
                                                                          : Error::refused_motion;
  }

  // It depends on further setpoints.
  [[nodiscard]] bool running() const {
    return engaged_ && (pushing_ || spline_.moving() || ramp_.newest() != 0);
  }

  [[nodiscard]] uint32_t status(AxisView& axis, Mode mode) const {
    if (!engaged_) {
      return 0;
    }
    const AxisLink& link = axis.link;
    if (mode != Mode::csp) {
      const Values& values = axis.values;
      const bool ignores = mode == Mode::csv
                               ? axis.stale_velocity && values[slot::target_velocity] != 0
                               : axis.stale_torque && values[slot::target_torque] != 0;
      const bool is_limited = mode == Mode::csv ? is_held_at_limit(axis) : blocked_;
      return (ignores ? 0 : kModeBit) | (is_limited ? kLimitActive : 0);
    }
    const double place = spline_.newest();
    if (axis.stale_position) {
      // A master that copied the position a moment ago is as good as followed.
      const double gap = std::abs(axis.place_of(target_of(axis), place) - place);
      return gap <= 4 * link.get(Key::in_position) + axis.units_per_count ? kModeBit : 0;
    }
    const bool is_outside =
        (place < link.get(Key::min) || place > link.get(Key::max)) && link.is(Key::homed);
    return kModeBit | (is_outside ? kLimitActive : 0);
  }

 private:
  static uint32_t target_of(const AxisView& axis) {
    return axis.values[slot::target_position] + axis.values[slot::position_offset];
  }

  [[nodiscard]] bool is_held_at_limit(const AxisView& axis) const {
    const AxisLink& link = axis.link;
    const double command = link.get(Key::command);
    const double room =
        ramp_.newest() > 0 ? link.get(Key::max) - command : command - link.get(Key::min);
    return running() && link.is(Key::homed) && room <= axis.units_per_count;
  }

  // From rest, and from where the axis is, whatever the target says.
  void engage(AxisView& axis) {
    if (axis.link.at_rest()) {
      *this = CyclicModes();
      engaged_ = axis.stale_position = true;
      spline_ = PositionSpline(axis.link.get(Key::command));
    }
  }

  // The axis leaves torque mode when a soft limit or someone else stops it. It then holds its
  // position until the master stops pushing that way.
  void push(AxisView& axis, double torque_nm) {
    AxisLink& link = axis.link;
    if (pushing_ && !link.is(Key::mode)) {
      blocked_ = true;
      // If the torque was not what drove it there, only none at all frees it.
      torque_nm_ = link.get(Key::velocity) * torque_nm_ < 0 ? 0 : torque_nm_;
      pushing_ = false;
    }
    const bool persists = torque_nm_ == 0 ? torque_nm != 0 : torque_nm * torque_nm_ > 0;
    if (blocked_ && (persists || !link.at_rest())) {
      return;
    }
    // With no torque asked for yet, it holds: a load could fall otherwise.
    if (!pushing_ && torque_nm == 0) {
      blocked_ = false;
      return;
    }
    torque_nm_ = limited(torque_nm, link.get(Key::current_limit) * link.get(Key::torque_constant));
    pushing_ = link.order(PA_VERB_TORQUE, torque_nm_) == PA_OUTCOME_DONE;
    blocked_ = !pushing_;
    if (!pushing_) {
      link.order(PA_VERB_STOP);
    }
  }

  PositionSpline spline_;
  ValueRamp ramp_;
  double torque_nm_ = 0;  // The last that the axis was given.
  bool blocked_ = false;
  bool engaged_ = false;
  bool pushing_ = false;
};

}  // namespace polyaxis::cia402
