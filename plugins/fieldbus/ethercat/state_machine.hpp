// The EtherCAT state machine.
#pragma once

#include "layout.hpp"

namespace polyaxis::ethercat {

class StateMachine {
 public:
  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] State wanted() const { return wanted_; }
  [[nodiscard]] Code code() const { return code_; }
  // The next step up, which awaits `climb` or `fail`.
  [[nodiscard]] bool wants_to_climb() const { return wanted_ > state_; }

  // The master has written AL control.
  void request(uint8_t control) {
    const auto wanted = static_cast<State>(control & 0x0FU);
    if (code_ != Code::none && (control & kErrorBit) == 0 && wanted != State::init) {
      return;
    }
    code_ = Code::none;
    if (const Code objection = objection_to(wanted); objection != Code::none) {
      fail(State::safe_op, objection);
      return;
    }
    wanted_ = wanted;
    state_ = std::min(state_, wanted);
  }

  void climb() { state_ = wanted_; }

  void fail(State highest, Code code) {
    wanted_ = state_ = std::min(state_, highest);
    code_ = code;
  }

  // AL status, a reserved word, and the AL status code.
  void show(std::span<uint8_t, 6> registers) const {
    put_little_endian(static_cast<uint32_t>(state_) | (code_ == Code::none ? 0 : kErrorBit),
                      registers.first(4));
    put_little_endian(static_cast<uint32_t>(code_), registers.last(2));
  }

 private:
  static constexpr uint32_t kErrorBit = 0x10;

  [[nodiscard]] Code objection_to(State wanted) const {
    if (wanted == State::boot) {
      return state_ == State::init ? Code::no_bootstrap : Code::invalid_change;
    }
    const auto bit = static_cast<uint32_t>(wanted);
    if (!std::has_single_bit(bit)) {
      return Code::unknown_state;
    }
    return bit > 2 * static_cast<uint32_t>(state_) ? Code::invalid_change : Code::none;
  }

  State state_ = State::init;
  State wanted_ = State::init;
  Code code_ = Code::none;
};

}  // namespace polyaxis::ethercat
