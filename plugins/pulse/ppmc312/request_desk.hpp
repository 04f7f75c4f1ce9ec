// The chip's own commands, as settings and signals of the dictionary.
#pragma once

#include "ramp_table.hpp"
#include "settings.hpp"

namespace polyaxis::ppmc {

class RequestDesk {
 public:
  RequestDesk(Setup& setup, double pulses_per_unit, bool is_serial)
      : request_(*setup.find(kRequest.key)),
        trigger_(*setup.find(kRequestTrigger.key)),
        speed_(*setup.find(kRequestSpeed.key)),
        pulses_(*setup.find(kRequestPulses.key)),
        option_(*setup.find(kRequestOption.key)),
        pulses_per_unit_(pulses_per_unit),
        is_serial_(is_serial) {
    if (request_.number != 0) {
      setup.refuse(kRequest, "is for set, while the machine runs; remove it");
    }
    setup.publish({.key = "result", .choices = kResultNames, .help = "Of the last request."},
                  result_);
    setup.publish({.key = "reply", .help = "What it read, or the status code of its refusal."},
                  numbers_[0]);
    setup.publish({.key = "reply_2", .help = "For read_table and read_events."}, numbers_[1]);
    setup.publish({.key = "reply_3", .help = "For read_table and read_events."}, numbers_[2]);
  }

  // It only judges: the rest of the same `set` may yet be refused.
  [[nodiscard]] const char* objection(bool is_on) const {
    const Command command = wanted();
    const Op op = command.op;
    if (op == Op::none) {
      return nullptr;
    }
    if (busy()) {
      return "the last request has not ended; wait for {axis}";
    }
    if ((is_serial_ ? layout_of(op).serial_code : layout_of(op).parallel_code) == Layout::kNoCode) {
      return "the chip has that command only in its other mode; use another";
    }
    if (!is_on && (starts_pulses(op) || command.trigger != Trigger::now)) {
      return "that would put out pulses; enable {axis} first";
    }
    if (is_on && op == Op::reset) {
      return "that would let go of the motor; disable {axis} first";
    }
    if ((layout_of(op).fields & kRange) != 0 && (pulses_.number < 0 || pulses_.number > 0xFFFF)) {
      return "a watch takes a range of up to 65535 pulses, or 0 for none; give such pulses";
    }
    return trigger_objection(command);
  }

  // Every cycle. The request and its trigger go back to their defaults, so neither is ever saved.
  void take_new() {
    if (request_.number != 0) {
      pending_ = wanted();
      pending_speed_ = speed_.number * pulses_per_unit_;
      request_.number = trigger_.number = 0;
      result_ = 0;
    }
  }

  [[nodiscard]] bool busy() const { return pending_.op != Op::none; }
  [[nodiscard]] bool starts_now() const {
    return starts_pulses(pending_.op) && pending_.trigger == Trigger::now;
  }
  [[nodiscard]] Command pending(const RampTable& table) const {
    Command command = pending_;
    const bool means_top = pending_speed_ == 0;
    command.rate = means_top ? table.rate_of(kInfinity) : table.rate_of(pending_speed_);
    return command;
  }

  void end(const Answer& answer) {
    pending_ = {};
    result_ = static_cast<uint32_t>(answer.result);
    numbers_ = answer.numbers;
  }

 private:
  [[nodiscard]] Command wanted() const {
    const auto op = static_cast<Op>(request_.number);
    const auto pulses = static_cast<int64_t>(pulses_.number);
    const bool backward = starts_pulses(op) && pulses < 0;
    return {op,       static_cast<Trigger>(trigger_.number),
            backward, static_cast<uint8_t>(option_.number),
            0,        static_cast<uint32_t>(backward ? -pulses : pulses)};
  }

  [[nodiscard]] const char* trigger_objection(const Command& command) const {
    const Op op = command.op;
    const bool waits_for_event = op >= Op::move && op <= Op::run_constant && !is_serial_ &&
                                 command.trigger != Trigger::position;
    if (command.overrides() && !alters_pulses(op) && !waits_for_event) {
      return "the override queue does not take that command on that trigger; use a buffer";
    }
    // Anything else would change what the driver relies on, unseen.
    if (command.is_event() && !starts_pulses(op) && !alters_pulses(op) && op != Op::write_outputs &&
        op != Op::clear_counter && op != Op::zero_clamp && op != Op::toggle_interlock) {
      return "an event buffer takes motions, and commands that work a pin; give trigger now";
    }
    return nullptr;
  }

  pa_value& request_;
  pa_value& trigger_;
  const pa_value& speed_;
  const pa_value& pulses_;
  const pa_value& option_;
  double pulses_per_unit_;
  bool is_serial_;

  Command pending_;
  double pending_speed_ = 0;
  uint32_t result_ = 0;
  std::array<uint32_t, 3> numbers_{};
};

}  // namespace polyaxis::ppmc
