// The state machine of CiA 402. Numbers in brackets are its transitions.
#pragma once

#include "axis_view.hpp"

namespace polyaxis::cia402 {

// Each is its own bits of the statusword.
enum class State : uint8_t {
  not_ready = 0x00,
  switch_on_disabled = 0x40,
  ready_to_switch_on = 0x21,
  switched_on = 0x23,
  operation_enabled = 0x27,
  quick_stop = 0x07,
  fault_reaction = 0x0F,
  fault = 0x08,
};

class PowerState {
 public:
  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] Error error() const { return error_; }
  // The modes may move the axis.
  [[nodiscard]] bool operating() const { return state_ == State::operation_enabled && !leaving_; }
  [[nodiscard]] bool powered() const {
    return state_ == State::operation_enabled || state_ == State::quick_stop || enabling_;
  }

  // `rising` has the bits of the controlword that have just come on.
  void obey(AxisView& axis, uint32_t rising) {
    if (axis.link.activity() == Activity::fault && error_ == Error::none) {
      fail(axis, axis.link.fault());
    }
    switch (state_) {
      case State::not_ready:
        state_ = axis.link.has_started() ? State::switch_on_disabled : state_;  // [1]
        break;
      case State::switch_on_disabled:
        if ((axis.values[slot::controlword] & 0x87U) == (kEnableVoltage | kNoQuickStop)) {
          state_ = State::ready_to_switch_on;  // [2]
        }
        break;
      case State::ready_to_switch_on:
      case State::switched_on:
        return obey_unpowered(axis);
      case State::operation_enabled:
      case State::quick_stop:
        return obey_powered(axis);
      case State::fault_reaction:
        state_ = is_off(axis.link) ? State::fault : state_;  // [14]
        break;
      case State::fault:
        if ((rising & kFaultReset) != 0) {
          reset(axis);  // [15]
        }
    }
  }

  // [13] The axis's own reaction to its fault stands if it is the harsher one.
  [[gnu::cold]] void fail(AxisView& axis, Error error) {
    if (powered()) {
      axis.link.lift_caps();
      switch_off(axis, axis.values[slot::fault_option]);
    }
    error_ = error;
    state_ = State::fault_reaction;
    enabling_ = leaving_ = false;
  }

  // Every option ends in a state that a controlword held at "enable operation" cannot leave.
  [[gnu::cold]] void lose_master(AxisView& axis, Error error) {
    const uint32_t option = axis.values[slot::lost_option];
    if (error_ != Error::none || state_ == State::switch_on_disabled ||
        state_ == State::not_ready) {
      return;
    }
    axis.values[slot::controlword] = kEnableVoltage;
    if (powered() && option == 1) {
      fail(axis, error);
      axis.link.order(PA_VERB_ABANDON);
    } else if (powered() && option == 3 && !enabling_) {
      stop_quickly(axis, false);
    } else {
      drop_to(axis, State::switch_on_disabled);
    }
  }

  // [0] For a reset of the whole device, which stops the axis as hard as it may.
  [[gnu::cold]] void restart(AxisView& axis) {
    if (powered()) {
      switch_off(axis, 2);
    }
    axis.link.order(PA_VERB_RESET);
    *this = {};
  }

 private:
  // AXIS.state says "fault" whether it still brakes or not. Once off, its command is its position.
  static bool is_off(AxisLink& link) {
    return link.activity() == Activity::fault ? !(std::abs(link.get(Key::following_error)) > 0)
                                              : link.activity() != Activity::stopping;
  }

  // By an option code; 0 lets it go. One that stands closes its holding brake first even so.
  [[gnu::noinline]] static void switch_off(AxisView& axis, uint32_t option) {
    if (option == 0 && !axis.link.at_rest()) {
      axis.link.order(PA_VERB_CUT);
      return;
    }
    axis.link.brake(option);
    axis.link.order(PA_VERB_DISABLE);
  }

  [[gnu::noinline]] void drop_to(AxisView& axis, State state) {
    if (powered()) {
      switch_off(axis, 0);
    }
    enabling_ = leaving_ = false;
    state_ = state;
  }

  void obey_unpowered(AxisView& axis) {
    const Values& values = axis.values;
    if (!values.commands(kEnableVoltage) || !values.commands(kNoQuickStop)) {
      drop_to(axis, State::switch_on_disabled);  // [7, 10]
    } else if (!values.commands(kSwitchOn)) {
      drop_to(axis, State::ready_to_switch_on);  // [6]
    } else if (values.commands(kFaultReset)) {
      drop_to(axis, state_);
    } else if (!values.commands(kEnableOperation)) {
      drop_to(axis, State::switched_on);  // [3]
    } else {
      state_ = State::switched_on;
      enable(axis);
    }
  }

  // [4] It may take a while: an axis finds its rotor's angle first, and opens its brake.
  void enable(AxisView& axis) {
    AxisLink& link = axis.link;
    if (!enabling_ && link.activity() != Activity::stopping) {
      link.order(PA_VERB_STOP);
      enabling_ = link.order(PA_VERB_ENABLE) == PA_OUTCOME_DONE;
    }
    if (enabling_ && link.at_rest()) {
      enabling_ = false;
      state_ = State::operation_enabled;
      after_ = State::switch_on_disabled;
    } else if (link.activity() == Activity::off) {
      fail(axis, Error::not_enabled);
    }
  }

  void obey_powered(AxisView& axis) {
    const Values& values = axis.values;
    if (axis.link.activity() == Activity::off) {
      state_ = after_;  // The end of [5, 8, 12], or someone else switched it off.
      leaving_ = false;
    } else if (!values.commands(kEnableVoltage)) {
      drop_to(axis, State::switch_on_disabled);  // [9, 12]
    } else if (state_ == State::quick_stop) {
      if ((values[slot::controlword] & 0x8FU) == 0x0F && !leaving_ && axis.link.at_rest()) {
        state_ = State::operation_enabled;  // [16]
      }
    } else if (!values.commands(kNoQuickStop)) {
      stop_quickly(axis, values[slot::quick_stop_option] > 4);  // [11]
    } else if (!values.commands(kSwitchOn)) {
      leave(axis, State::ready_to_switch_on, values[slot::shutdown_option]);  // [8]
    } else if (!values.commands(kEnableOperation)) {
      leave(axis, State::switched_on, values[slot::disable_option]);  // [5]
    }
  }

  [[gnu::noinline]] void leave(AxisView& axis, State state, uint32_t option) {
    if (!std::exchange(leaving_, true) || state != after_) {
      switch_off(axis, option);
    }
    after_ = state;
  }

  [[gnu::noinline]] void stop_quickly(AxisView& axis, bool holds) {
    const uint32_t option = axis.values[slot::quick_stop_option];
    state_ = State::quick_stop;
    after_ = State::switch_on_disabled;
    if (holds) {
      axis.link.brake(option);
    } else {
      switch_off(axis, option);
      leaving_ = true;
    }
  }

  [[gnu::cold]] void reset(AxisView& axis) {
    if (axis.link.order(PA_VERB_RESET) == PA_OUTCOME_DONE) {
      error_ = Error::none;
      state_ = State::switch_on_disabled;
    }
  }

  State state_ = State::not_ready;
  State after_ = State::switch_on_disabled;  // Once the axis is off.
  Error error_ = Error::none;
  bool enabling_ = false;
  bool leaving_ = false;  // The axis brakes, and then switches off.
};

}  // namespace polyaxis::cia402
