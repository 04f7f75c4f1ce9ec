// A bridge on the circuit board: its gates, its fault pin and its sensors, and the rules for
// letting it switch.
#pragma once

#include <optional>

#include "tools/emulator/adc.hpp"
#include "tools/emulator/modulation.hpp"
#include "tools/emulator/poe.hpp"
#include "tools/emulator/watchdog.hpp"

namespace polyaxis::emulator {

class PowerStage {
 public:
  PowerStage(Fabric& fabric, uint32_t index, Poe& poe, const Watchdog& watchdog)
      : fabric_(fabric), index_(index), poe_(poe), watchdog_(watchdog) {
    if (cable_ != nullptr) {
      fabric_.pins.apply(cable_->pin(kFaultPin), true);
    }
  }

  // Switching off takes effect at once.
  void follow(const std::optional<Modulation>& gates) {
    if (gates) {
      check(*gates);
    }
    if (is_driven_ && !passes(gates)) {
      is_driven_ = false;
      bridge().switch_off(bridge().self);
    }
  }

  // At a trough, before the simulator moves: the duties for the period that begins.
  void hand_over(const std::optional<Modulation>& gates) {
    if (passes(gates)) {
      std::array<float, 3> duty{};
      for (size_t phase = 0; phase < duty.size(); ++phase) {
        duty[phase] = 1 - static_cast<float>(gates->compare_ticks[phase]) /
                              static_cast<float>(gates->half_period_ticks);
      }
      is_driven_ = true;
      bridge().drive(bridge().self, duty.data());
    }
  }

  // At a trough, after it has moved.
  void sense(bool scan_triggered) {
    if (cable_ == nullptr) {
      return;
    }
    pa_bridge_sample sample{};
    bridge().sample(bridge().self, &sample);
    const rzt1::Pin fault_pin = cable_->pin(kFaultPin);
    fabric_.pins.apply(fault_pin, sample.tripped == 0);
    poe_.sense(index_, sample.tripped != 0 && fabric_.pins.is_routed(fault_pin));
    if (scan_triggered) {
      adc_.scan(sample);
    }
  }

 private:
  static constexpr size_t kGatePins = 6, kFaultPin = 6;

  [[nodiscard]] const pa_bridge_v1& bridge() const { return cable_->port<pa_bridge_v1>(); }

  [[nodiscard]] bool passes(const std::optional<Modulation>& gates) const {
    return gates && gates->is_switching && !poe_.floats(index_) &&
           fabric_.is_routed(*cable_, kGatePins);
  }

  void check(const Modulation& gates) const {
    require(cable_ != nullptr, "pwm{} is enabled, but the machine has no bridge on it", index_);
    require(gates.dead_ticks >= least_dead_ticks_,
            "pwm{} is enabled with a dead time of {} ticks; rzt1.dead_time needs {}", index_,
            gates.dead_ticks, least_dead_ticks_);
    require(gates.has_right_polarity,
            "pwm{} is enabled with a gate polarity against rzt1.gates_active_high", index_);
    require(poe_.is_armed(index_) && fabric_.pins.is_routed(cable_->pin(kFaultPin)),
            "pwm{} is enabled without the POE3 cut-off: its fault pin, mode, pin selection and "
            "POECR2 must be as in [rzt1]",
            index_);
    require(watchdog_.is_armed(),
            "pwm{} is enabled without the watchdog: it must count, and the ECM must reset on it",
            index_);
    for (const std::array<uint32_t, 3>& compares : {gates.compare_ticks, gates.buffered_ticks}) {
      for (const uint32_t ticks : compares) {
        require(ticks > gates.dead_ticks && ticks < gates.half_period_ticks,
                "pwm{} has the compare value {}; it must be above the dead time, {}, and below "
                "the crest, {}",
                index_, ticks, gates.dead_ticks, gates.half_period_ticks);
      }
    }
  }

  Fabric& fabric_;
  uint32_t index_;
  Poe& poe_;
  const Watchdog& watchdog_;
  const Cable* cable_ = fabric_.world.cable(rzt1::Unit::bridge, index_);
  Adc adc_{fabric_, index_};
  uint32_t least_dead_ticks_ =
      std::max(fabric_.world.wiring().ticks(fabric_.settings().number(rzt1::kDeadTime)), 1U);
  bool is_driven_ = false;
};

}  // namespace polyaxis::emulator
