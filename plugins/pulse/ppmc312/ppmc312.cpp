#include "ppmc312.hpp"

namespace polyaxis::ppmc {
namespace {

constexpr double kRoundS = 0.001;    // From one survey to the next, at least.
constexpr double kTableS = 0.21;     // Until the chip takes a move after a new table.
constexpr double kPinPulseS = 0.03;  // A clear pulse, or a reset.
constexpr double kRetryS = 0.5;      // Of a chip that was given up on.
constexpr uint32_t kMostSetbacks = 8;

RampTable empty_table(Setup& setup) {
  const internal::RampCurve rising(setup, internal::kRisingCurve);
  const bool is_serial = setup.integer(kMode) == 1;
  if (is_serial && rising.shape() == RampTable::Shape::free) {
    setup.refuse(internal::kRampShape, "the serial mode has no free curves; give linear or sine");
  }
  if (is_serial && setup.integer(kExternalEdge) == 1) {
    setup.refuse(kExternalEdge, "the serial mode has no falling edge; give rising");
  }
  return {rising,
          setup.given(internal::kFallingCurve) ? internal::RampCurve(setup, internal::kFallingCurve)
                                               : rising,
          setup.number(kExternalClock), setup.integer(kExternalEdge) == 1, is_serial};
}

}  // namespace

Ppmc312::Ppmc312(Setup& setup)
    : period_s_(setup.period_s()),
      steps_per_rev_(setup.number(kStepsPerRev)),
      pulses_per_unit_(steps_per_rev_ / setup.axis_number("travel_per_rev")),
      scale_(static_cast<uint64_t>(setup.integer(kStepsPerRev))),
      table_(empty_table(setup)),
      link_(setup, table_),
      survey_(link_.is_serial, period_s_),
      desk_(setup, pulses_per_unit_, link_.is_serial),
      enable_cycles_(cycles(setup.number(kEnableTime))),
      encoder_window_(static_cast<uint32_t>(setup.integer(kEncoderWindow))),
      chores_after_reset_(static_cast<uint8_t>(kLoadTable |
                                               (setup.boolean(kAwaitsEnd) ? kWatchEnd : 0) |
                                               (encoder_window_ > 0 ? kWatchEncoder : 0))),
      search_option_(setup.boolean(kSearchIndex) ? 1 : 0),
      address_(setup.number(kAddress)) {
  design_first_table(setup);
  publish(setup);
}

void Ppmc312::publish(Setup& setup) {
  setup.publish({.key = "count", .help = "The chip's position counter."}, survey_.count);
  setup.publish({.key = "status", .help = "The chip's three status bytes."}, survey_.status);
  setup.publish({.key = "clock", .unit = "Hz", .help = "Of its table."}, table_.clock_hz);
  constexpr const char* kRounded = "Of its table, as rounded.";
  setup.publish({.key = "top_velocity", .unit = "unit/s", .help = kRounded}, shown_.top);
  setup.publish({.key = "start_velocity", .unit = "unit/s", .help = kRounded}, shown_.start);
  setup.publish({.key = "stop_velocity", .unit = "unit/s", .help = kRounded}, shown_.stop);
  setup.publish({.key = "acceleration", .unit = "unit/s^2", .help = kRounded}, shown_.acceleration);
  setup.publish({.key = "deceleration", .unit = "unit/s^2", .help = kRounded}, shown_.deceleration);
}

const void* Ppmc312::extension(std::string_view id) {
  static constexpr pa_origin_search_v1 kSearch{
      sizeof(pa_origin_search_v1),
      [](void* self, Position bound, const Limits* limits, uint32_t latches) {
        instance<Ppmc312>(self).search(bound, *limits, latches != 0);
      }};
  if (id == PA_ORIGIN_SEARCH) {
    return &kSearch;
  }
  return id == PA_JUMP_SPEEDS ? &jumps_ : nullptr;
}

Ppmc312::Status Ppmc312::read() {
  survey_.count_cycle();
  quiet_cycles_ -= quiet_cycles_ > 0 ? 1 : 0;
  waking_cycles_ -= waking_cycles_ > 0 ? 1 : 0;
  desk_.take_new();
  if (const auto [command, answer] = link_.service(); answer.result != Result::none) {
    take_answer(command, answer);
  }
  if (link_.idle() && quiet_cycles_ == 0) {
    send_next();
  }
  on_ = on_ || (enabled_ && excitation_ == Excitation::on && waking_cycles_ == 0 && chores_ == 0 &&
                quiet_cycles_ == 0 && fault_.text == nullptr);

  const uint32_t state = goal_ || run_ || desk_.starts_now() ? PA_OUTPUT_BUSY : PA_OUTPUT_READY;
  // A ramp that was rounded takes longer than the engine reckons.
  const double braking_s =
      table_.braking_s() - (table_.speeds.top - table_.speeds.stop) / wish_.deceleration;
  return {scale_(survey_.pulses),
          static_cast<float>(survey_.speed / steps_per_rev_),
          on_ ? state : uint32_t{PA_OUTPUT_OFF},
          fault_,
          flags(),
          static_cast<float>(survey_.lag_s() + braking_s)};
}

uint32_t Ppmc312::flags() {
  const bool listens = !link_.is_lost() && !survey_.is_alarmed() && setbacks_ <= kMostSetbacks;
  const bool is_live = excitation_ != Excitation::off || run_ || survey_.has_queued_commands();
  return bit_if(starting_, PA_OUTPUT_STARTING) |
         bit_if(std::exchange(lost_place_, false), PA_OUTPUT_LOST_PLACE) |
         bit_if(!enabled_ && is_live && listens, PA_OUTPUT_UNSENT) |
         bit_if(desk_.busy(), PA_OUTPUT_REQUEST) | bit_if(at_origin_, PA_OUTPUT_AT_ORIGIN);
}

void Ppmc312::set_enabled(bool enabled) {
  enabled_ = enabled;
  on_ = false;
  goal_.reset();
  if (enabled) {
    return;
  }
  stop(kInfinity);
  withdraw_request(Result::wrong_state);
}

void Ppmc312::reset() {
  if (std::exchange(fault_, {}).text != nullptr) {
    chores_ = kClearAlarm | kReset;
    starting_ = true;
    reset_was_sent_ = false;
    setbacks_ = quiet_cycles_ = 0;
    link_.forgive();
    if (link_.idle()) {
      survey_.begin_round(false);
    }
  }
}

void Ppmc312::send_next() {
  Command command{survey_.question()};
  Sender sender = Sender::survey;
  if (stop_is_due_) {
    command = {stop_};
    sender = Sender::upkeep;
  } else if (command.op == Op::none) {
    if (command = upkeep(); command.op != Op::none) {
      sender = Sender::upkeep;
    } else if (goal_ && !run_) {
      command = leg_toward_goal();
      sender = Sender::goal;
    } else if (desk_.busy()) {
      command = desk_.pending(table_);
      sender = Sender::user;
    } else if (survey_.age_s() >= kRoundS) {
      survey_.begin_round(true);
      command = {survey_.question()};
    }
  }
  if (command.op != Op::none && link_.send(command)) {
    sender_ = sender;
    note_sent(command);
  }
}

Command Ppmc312::upkeep() const {
  if ((chores_ & kClearAlarm) != 0) {
    return {Op::clear_alarm};
  }
  if ((chores_ & kReset) != 0) {
    return {Op::reset};
  }
  if (run_ || survey_.is_alarmed()) {
    return {};
  }
  if (excitation_ != Excitation::off && !enabled_) {
    return {Op::release};
  }
  // A new table empties the queues.
  if ((chores_ & kLoadTable) != 0 || (!enabled_ && survey_.has_queued_commands())) {
    return {Op::load_table};
  }
  if (chores_ != 0) {
    return (chores_ & kWatchEnd) != 0 ? Command{.op = Op::watch_end, .option = 1}
                                      : Command{.op = Op::watch_encoder, .pulses = encoder_window_};
  }
  return {excitation_ != Excitation::on && enabled_ ? Op::excite : Op::none};
}

void Ppmc312::note_sent(const Command& command) {
  if (sender_ != Sender::survey) {
    survey_.begin_round(false);
  }
  if (command.trigger != Trigger::now) {
    return;
  }
  if (starts_pulses(command.op) && !run_) {
    begin_run(command);
  } else if (command.op == stop_ && sender_ == Sender::upkeep) {
    stop_is_due_ = false;
  } else if (command.op == Op::excite || command.op == Op::release) {
    excitation_ = Excitation::unknown;
  } else if (command.op == Op::load_table) {
    table_is_newer_ = false;
  } else if (command.op == Op::reset || (command.op == Op::set_position && !run_)) {
    survey_.expect_new_count();
    reset_was_sent_ = command.op == Op::reset;
    chores_ |= reset_was_sent_ ? kReset : 0;
  }
}

void Ppmc312::take_answer(const Command& command, const Answer& answer) {
  const bool is_done = answer.result == Result::done;
  if (command.op == Op::reset || command.op == Op::clear_alarm) {
    quiet_cycles_ = cycles(kPinPulseS);
  }
  if (sender_ == Sender::user) {
    const bool needs_none = command.op == Op::reset && link_.is_serial;
    desk_.end(needs_none ? Answer{Result::done} : answer);
  } else if (sender_ == Sender::goal) {
    take_run_answer(answer);
  } else if (sender_ == Sender::upkeep) {
    take_upkeep_answer(command, answer);
  } else if (!is_done && !link_.is_stale()) {
    note_setback(command.op);
  } else if (is_done && survey_.take(answer, run_.has_value())) {
    judge_survey();
  }
  if (link_.is_lost()) {
    fail_for_silence();
  }
}

void Ppmc312::take_upkeep_answer(const Command& command, const Answer& answer) {
  const Op op = command.op;
  const bool is_done = answer.result == Result::done;
  if (op == Op::clear_alarm) {
    finish_chore(kClearAlarm);  // The reset that follows ends the chip's own alarm in any case.
  } else if (op == Op::stop || op == Op::stop_at_once) {
    // One that did not get through is sent again at once; one that was refused, after a survey.
    const bool was_refused = answer.result == Result::wrong_state;
    stop_is_due_ = stop_is_due_ || (run_ && !is_done && !was_refused);
    stops_heard_ += op == stop_ && (is_done || (was_refused && op == Op::stop_at_once)) ? 1 : 0;
  } else if (op == Op::load_table) {
    take_table_answer(answer.result);
  }
  if (op == Op::reset || op == Op::clear_alarm || alters_pulses(op)) {
    return;
  }
  if (!is_done) {
    return note_setback(op);
  }
  setbacks_ = 0;
  if (op == Op::excite || op == Op::release) {
    excitation_ = op == Op::excite ? Excitation::on : Excitation::off;
    waking_cycles_ = enable_cycles_;
  } else if (op != Op::load_table) {
    finish_chore(op == Op::watch_end ? kWatchEnd : kWatchEncoder);
  } else if (!table_is_newer_) {
    finish_chore(kLoadTable);
  }
}

void Ppmc312::take_table_answer(Result result) {
  quiet_cycles_ = cycles(kTableS);
  has_table_ = result == Result::done;
  chores_ |= has_table_ ? 0 : kLoadTable;
  if (result == Result::bad_parameter) {
    table_.lengthen(2 * std::min(table_.rise_pulses, table_.fall_pulses));
  }
  const auto shown = [this](double pulses) { return pulses / pulses_per_unit_; };
  const Speeds& made = table_.speeds;
  shown_ = {shown(made.top), shown(made.start), shown(made.stop), shown(made.acceleration),
            shown(made.deceleration)};
}

void Ppmc312::judge_survey() {
  if (has_table_ && !reset_was_sent_ && survey_.is_blank()) {
    has_table_ = false;
    lost_place_ = true;
    excitation_ = Excitation::off;
    if ((chores_ & kReset) == 0) {
      fail({"the chip has restarted, and lost its position; check its supply and its /RESET"});
    }
  }
  if ((chores_ & kReset) != 0) {
    judge_recovery();
    return;
  }
  watch_run();
  if (survey_.is_alarmed()) {
    fail({link_.reports.alarm_cause == 0 ? "the chip's /ALM is low; check the motor's driver"
                                         : "the chip raised its alarm, since a response was "
                                           "overwritten; shorten machine.period"});
  } else if (encoder_window_ > 0 && survey_.has_lost_steps()) {
    lost_place_ = true;
    fail(
        {"the chip's encoder is over {limit} pulses from its position; check for a jam, or lower "
         "the limits",
         0, static_cast<double>(encoder_window_)});
  }
  starting_ = starting_ && chores_ != 0;
}

void Ppmc312::judge_recovery() {
  surveyed_pulses_ = survey_.pulses;
  lost_place_ = lost_place_ || (has_table_ && survey_.is_pulsing() && !survey_.waits_for_run());
  if (!std::exchange(reset_was_sent_, false)) {
    return;
  }
  if (!survey_.is_blank() && !survey_.is_alarmed()) {
    return note_setback(Op::reset);
  }
  chores_ = chores_after_reset_;
  has_table_ = false;
  excitation_ = Excitation::off;
  run_.reset();
  stop_ = Op::none;
  stop_is_due_ = false;
}

void Ppmc312::note_setback(Op op) {
  if (++setbacks_ > kMostSetbacks) {
    const Layout& layout = layout_of(op);
    fail({op == Op::load_table
              ? "the chip keeps refusing its ramp table; check its clock, and try other limits"
              : "the chip does not carry out the command with code {value}; check its line",
          static_cast<double>(link_.is_serial ? layout.serial_code : layout.parallel_code)});
    quiet_cycles_ = cycles(kRetryS);
  }
}

void Ppmc312::fail_for_silence() {
  if (link_.heard_other_checksum()) {
    fail({"the chip's replies have the other form of checksum; change {axis}.pulse.checksum"});
  } else if (!link_.is_serial) {
    fail({"the chip does not answer; check its supply, its clock and its bus"});
  } else if (link_.was_ever_answered()) {
    fail({"the chip at address {value} has stopped answering; check its supply and its cable",
          address_});
  } else {
    fail(
        {"no chip answers at address {value}; check its supply, its cable, its address and its "
         "baud",
         address_});
  }
  quiet_cycles_ = cycles(kRetryS);
}

void Ppmc312::fail(const Reason& reason) {
  fault_ = fault_.text == nullptr ? reason : fault_;
  starting_ = false;
  goal_.reset();
  if (link_.is_lost() || setbacks_ > kMostSetbacks) {
    withdraw_request(Result::unanswered);
  }
}

// Unless it is already on its way.
void Ppmc312::withdraw_request(Result result) {
  if (desk_.busy() && (link_.idle() || sender_ != Sender::user)) {
    desk_.end({result});
  }
}

}  // namespace polyaxis::ppmc

POLYAXIS_PLUGINS(polyaxis::ppmc::Ppmc312)
