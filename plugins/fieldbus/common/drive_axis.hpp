// One axis as a CiA 402 drive: its state machine and its modes, behind its objects.
#pragma once

#include "axis_settings.hpp"
#include "cyclic_modes.hpp"
#include "power_state.hpp"

namespace polyaxis::cia402 {

struct Timing {
  double period_s = 0;
  uint32_t timeout_cycles = 0;  // For cyclic setpoints.
  uint32_t unsynced_cycles = UINT32_MAX;
};

// All calls are made in the cycle.
class DriveAxis {
 public:
  [[gnu::cold]] void restart(uint32_t counts_per_rev) {
    if (power_.state() != State::not_ready) {
      power_.restart(view);
      select(Mode::none);
    }
    load_defaults(view, counts_per_rev);
    homing_ = {};
    given_period_s_ = 0;
  }

  [[nodiscard]] Error error() const { return power_.error(); }
  [[nodiscard]] bool powered() const { return power_.powered(); }

  [[gnu::noinline]] uint32_t read(Slot at) {
    const AxisLink& link = view.link;
    switch (at) {
      case slot::statusword:
        return statusword();
      case slot::error_code:
        return static_cast<uint32_t>(error());
      case slot::position_demand:
      case slot::position:
        return view.position_of(link.get(at == slot::position ? Key::position : Key::command));
      case slot::velocity:
      case slot::following_error:
        return fitted(link.get(at == slot::velocity ? Key::velocity : Key::following_error) *
                          view.counts_per_unit,
                      INT32_MIN, INT32_MAX);
      case slot::torque:
        return link.has(Key::torque)
                   ? fitted(1e6 * link.get(Key::torque) / view.values[slot::rated_torque],
                            INT16_MIN, INT16_MAX)
                   : 0;
      default:
        return at < slot::kKeptCount ? view.values[at] : read_setting(view, at);
    }
  }

  // From a PDO, which repeats itself. `obey_news` must follow.
  [[gnu::noinline]] Abort put(Slot at, uint32_t bits) {
    has_setpoint_ = has_setpoint_ || (at >= slot::target_position && at <= slot::target_torque);
    if (view.values[at] == bits) {
      return Abort::none;
    }
    const bool moves_count = at == slot::range_min || at == slot::range_max;
    if (const Abort verdict = moves_count && powered() ? Abort::wrong_state : judge(view, at, bits);
        verdict != Abort::none) {
      return verdict;
    }
    view.values[at] = bits;
    renew(at);
    has_news_ = has_news_ || at <= slot::mode;
    if (at == slot::period_value || at == slot::period_exponent) {
      given_period_s_ = internal::times_power_of_ten(view.values[slot::period_value],
                                                     view.values.signed_at(slot::period_exponent));
    }
    return Abort::none;
  }

  // From an SDO, which is meant even if it changes nothing.
  Abort write(Slot at, uint32_t bits) {
    if (at >= slot::kKeptCount) {
      return write_setting(view, at, bits);
    }
    renew(at);
    const Abort verdict = put(at, bits);
    obey_news();
    return verdict;
  }

  // At once, since a second controlword may come within the cycle.
  void obey_news() {
    if (has_news_) {
      obey();
    }
  }

  void sync(const Timing& timing) {
    clock_.beat(timing.timeout_cycles);
    if (mode_ >= Mode::csp) {
      cyclic_.sample(view, mode_);
    }
  }

  [[gnu::cold]] void lose_master(Error error) {
    power_.lose_master(view, error);
    obey();
  }

  [[gnu::noinline]] void step(const Timing& timing) {
    obey();
    // A master with no SYNC keeps time by its setpoints.
    if (std::exchange(has_setpoint_, false) && timing.unsynced_cycles > timing.timeout_cycles) {
      sync(timing);
    }
    if (mode_ >= Mode::csp) {
      step_cyclic(timing);
    }
    clock_.tick();
    view.link.end_cycle();
  }

  AxisView view;
  bool has_lost_sync = false;  // Which the other axes have yet to hear of.

 private:
  void renew(Slot at) {
    if (at == slot::target_position) {
      view.stale_position = false;
    } else if (at == slot::target_velocity) {
      view.stale_velocity = false;
    } else if (at == slot::target_torque) {
      view.stale_torque = false;
    }
  }

  [[gnu::noinline]] void obey() {
    const uint32_t controlword = view.values[slot::controlword];
    const uint32_t rising = controlword & ~std::exchange(obeyed_, controlword);
    const bool was_operating = power_.operating();
    has_news_ = false;
    power_.obey(view, rising);
    if (const Mode wanted = power_.operating() ? chosen_mode() : Mode::none; wanted != mode_) {
      select(wanted);
    }
    if (view.link.activity() <= Activity::ready) {
      view.link.lift_caps();
    }
    // An edge that comes with the enabling was meant for no state that the master has seen.
    const uint32_t edges = was_operating ? rising : 0;
    if (mode_ == Mode::pp) {
      fail_on(position_.obey(view, edges));
    } else if (mode_ == Mode::pv) {
      velocity_.obey(view);
    } else if (mode_ == Mode::hm) {
      homing_.obey(view, edges);
    }
  }

  [[nodiscard]] Mode chosen_mode() const { return static_cast<Mode>(view.values[slot::mode]); }

  // Whatever the old mode had begun ends here.
  [[gnu::cold]] void select(Mode mode) {
    if (mode_ != Mode::none && power_.operating()) {
      view.link.order(PA_VERB_STOP);
    }
    view.stale_velocity = view.stale_velocity || mode_ == Mode::pv || mode_ == Mode::csv;
    view.stale_torque = view.stale_torque || mode_ == Mode::cst;
    homing_.end(error() != Error::none);
    position_ = {};
    velocity_ = {};
    cyclic_ = CyclicModes();
    mode_ = mode;
  }

  void fail_on(Error error) {
    if (error != Error::none) {
      power_.fail(view, error);
      select(Mode::none);
    }
  }

  void step_cyclic(const Timing& timing) {
    if (clock_.silent_cycles() >= timing.timeout_cycles && cyclic_.running()) {
      has_lost_sync = true;
      return lose_master(Error::lost_sync);
    }
    const double period_s = given_period_s_ > 0
                                ? given_period_s_
                                : timing.period_s * static_cast<double>(clock_.period_cycles());
    const double periods_per_s = 1 / std::max(period_s, timing.period_s / 16);
    fail_on(cyclic_.step(view, mode_, timing.period_s * periods_per_s, periods_per_s));
  }

  uint32_t statusword() {
    uint32_t word = static_cast<uint32_t>(power_.state()) | kRemote |
                    (error() == Error::under_voltage ? 0 : kVoltagePresent) |
                    (view.link.is(Key::warning) ? kWarning : 0);
    const Mode mode = chosen_mode();
    if (mode == Mode::hm) {
      word |= homing_.status(view);
    } else if (mode_ == Mode::pp) {
      word |= position_.status(view);
    } else if (mode_ == Mode::pv) {
      word |= velocity_.status(view);
    } else if (mode_ >= Mode::csp) {
      word |= cyclic_.status(view, mode_);
    } else if (power_.state() == State::quick_stop && view.link.at_rest()) {
      word |= kTargetReached;
    }
    const bool has_lagged = error() == Error::following && (mode == Mode::pp || mode == Mode::csp);
    return word | (has_lagged ? kModeError : 0) |
           (error() == Error::beyond_limit ? kLimitActive : 0);
  }

  PowerState power_;
  Mode mode_ = Mode::none;  // The one that runs, which is none unless operation is enabled.
  bool has_news_ = false;
  bool has_setpoint_ = false;
  uint32_t obeyed_ = 0;  // The last controlword.
  ProfilePosition position_;
  ProfileVelocity velocity_;
  Homing homing_;
  CyclicModes cyclic_;
  BusClock clock_;
  double given_period_s_ = 0;
};

}  // namespace polyaxis::cia402
