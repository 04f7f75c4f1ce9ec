// Which commands each state takes, and those that do not move the motor.
#include "chip.hpp"

namespace polyaxis::ppmc312_model {
namespace {

constexpr uint32_t kVersion = 0x10;  // Assumed.
constexpr double kLinearTableNs = 115e6, kSCurveTableNs = 175e6, kTwoLinearTablesNs = 200e6;
// The status of a state error.
constexpr uint32_t kWrongState = 0, kUnexpectedData = 1, kUnexpectedCommand = 2;

constexpr uint32_t bit_of(State state) { return 1U << static_cast<uint32_t>(state); }

constexpr uint32_t kNormal = bit_of(State::normal), kAtRest = kNormal | bit_of(State::initial);
constexpr uint32_t kSteady = bit_of(State::steady), kMoving = kSteady | bit_of(State::ramping);
constexpr uint32_t kAlways = 0xFF;

struct Rule {
  uint32_t code;
  uint32_t states;
  uint32_t min_length;
  uint32_t max_length = min_length;
  bool overridable = false;
};

constexpr auto kRules = std::to_array<Rule>({
    {kInitialSetting, kAtRest, 1, kOversizedLength},  // These two check their own lengths.
    {kFreeCurve, kAtRest, 1, kOversizedLength},
    {kWatchInPosition, kAtRest, 4},
    {kWatchEncoder, kAtRest, 4},
    {kSetInterlockPosition, kNormal, 5},
    {kSetSlowLimitRate, kNormal, 3},
    {kWatchEnd, kAtRest, 2},
    {kSearchOrigin, kNormal, 4},
    {kReturnToOrigin, kNormal, 4},
    {kExcite, kAtRest, 1},
    {kRelease, kAtRest, 1},
    {kClearCounter, kAtRest, 1},
    {kClampZero, kAtRest, 1},
    {kClearAlarm, kAtRest | bit_of(State::alarm), 1},
    {kReadInputs, kAlways, 1},
    {kWriteOutputs, kAlways, 2},
    {kReadPins, kAlways, 1},
    {kSetInputMask, kAtRest, 3},
    {kReadVersion, kAlways, 1},
    {kReadTable, kNormal, 1},
    {kReadPosition, kAlways, 2},
    {kSetPosition, kAtRest, 6},
    {kToggleInterlock, kNormal, 1},
    {kToggleRunWatch, kNormal | bit_of(State::held), 1},
    {kReadEvents, kNormal, 1, 2},
    {kSetEvent, kNormal, 2, kMaxLength},
    {kReadStatus, kAlways, 1},
    {kStopAtOnce, kMoving, 2, 6, true},
    {kRampToStop, kMoving, 2, 6, true},
    {kRampedMove, kNormal, 8, 8, true},
    {kConstantMove, kNormal, 8, 8, true},
    {kSingleStep, kNormal, 2},
    {kRampedRun, kNormal, 4, 4, true},
    {kConstantRun, kNormal, 4, 4, true},
    {kRampToRate, kSteady, 4, 8, true},
    {kJumpToRate, kMoving, 4, 8, true},
    {kReset, kAlways, 1},
});

}  // namespace

Bytes Chip::execute(uint32_t header, uint32_t length, const Bytes& body, uint32_t source) {
  const uint32_t code = body[0];
  if (own_.curve.loading() && !has(header, kHasCode)) {
    const bool whole = length == body.size();
    return continue_curve(whole ? own_.curve.take(table_, header, body) : Flaw::curve_length, body);
  }
  if (length >= kOversizedLength) {
    return {kSizeError, length};
  }
  if (header != kWhole && (header != kHasCode || code != kFreeCurve)) {
    return state_error(kUnexpectedData, code);
  }
  // Assumed: a reset gets through, or a host that restarted could never leave a free curve.
  if (own_.curve.loading() && code != kReset) {
    return state_error(kUnexpectedCommand, code);
  }
  const auto* const rule =
      std::find_if(kRules.begin(), kRules.end(), [&](const Rule& r) { return r.code == code; });
  if (rule == kRules.end()) {
    return {kCommandError, code};
  }
  if (length != body.size() || length < rule->min_length || length > rule->max_length) {
    return parameter_error(code == kSetEvent ? Flaw::event_length : Flaw::length, body);
  }
  const bool queues = rule->overridable && has(body[1], kOverride);
  const bool ends_wait = code == kWatchEnd && body[1] == 0 && own_.unreported_stop != 0;
  if (!has(queues ? kNormal | kMoving : rule->states, bit_of(state())) && !ends_wait) {
    return state_error(kWrongState, code);
  }
  if (code == kInitialSetting || code == kFreeCurve) {
    return set_table(header, body, source);
  }
  return queues ? queue_override(body) : dispatch(body, source);
}

Bytes Chip::state_error(uint32_t status, uint32_t code) const {
  return {kStateError, status, bit_of(state()), code};
}

Bytes Chip::dispatch(const Bytes& command, uint32_t source) {
  switch (command[0]) {
    case kWatchInPosition:
    case kWatchEncoder:
    case kSetInterlockPosition:
    case kSetSlowLimitRate:
    case kWatchEnd:
    case kSetInputMask:
    case kSetPosition:
    case kToggleRunWatch:
      return configure(command);
    case kExcite:
    case kRelease:
    case kClearCounter:
    case kClampZero:
    case kClearAlarm:
    case kWriteOutputs:
    case kToggleInterlock:
      return work_pins(command);
    case kReadInputs:
    case kReadPins:
    case kReadVersion:
    case kReadTable:
    case kReadPosition:
    case kReadEvents:
    case kReadStatus:
      return read(command);
    case kSetEvent:
      return set_event(command);
    case kReset:
      reset();
      return {kReset};
    default:
      return command_motion(command, source);
  }
}

// The old table is lost even if the new one is refused.
Bytes Chip::set_table(uint32_t header, const Bytes& command, uint32_t source) {
  own_.has_table = false;
  own_.table_due_ns = kInfinity;
  own_.overrides.clear();
  own_.events = {};
  if (command[0] == kFreeCurve) {
    return continue_curve(header == kHasCode ? own_.curve.begin(table_, command, external_clock_hz_)
                                             : Flaw::curve_header,
                          command);
  }
  if (const Flaw flaw = table_.compute(command, external_clock_hz_); flaw != Flaw::none) {
    return parameter_error(flaw, command);
  }
  const double linear_ns = has(command[1], kSeparateRamps) ? kTwoLinearTablesNs : kLinearTableNs;
  own_.table_due_ns = now_ns_ + (has(command[1], kSCurve) ? kSCurveTableNs : linear_ns);
  own_.table_header = kWhole | source;
  return {};
}

Bytes Chip::continue_curve(Flaw flaw, const Bytes& block) {
  if (flaw != Flaw::none) {
    own_.curve.abandon();
    return parameter_error(flaw, block);
  }
  if (!own_.curve.loading()) {
    adopt_table();
  }
  return own_.curve.progress(table_);
}

void Chip::adopt_table() {
  own_.has_table = true;
  own_.table_due_ns = kInfinity;
  own_.slow_limit_rate = table_.top_rate();
}

Bytes Chip::configure(const Bytes& command) {
  const uint32_t code = command[0];
  if ((code == kWatchEnd || code == kSetPosition) && command[1] > 1) {
    return parameter_error(Flaw::length, command);  // Assumed: no status fits.
  }
  switch (code) {
    case kWatchInPosition:
      if (command.value(2, 2) == 0) {
        return parameter_error(Flaw::in_position_range, command);
      }
      own_.in_position = {command[1], command.value(2, 2)};
      break;
    case kWatchEncoder:
      if (command.value(2, 2) == 0) {
        return parameter_error(Flaw::encoder_range, command);
      }
      own_.encoder = {command[1] & ~kClampInPosition, command.value(2, 2)};
      break;
    case kSetInterlockPosition:
      own_.interlock_position = command.value(1, 4);
      break;
    case kSetSlowLimitRate:
      if (command.value(1, 2) < 2) {
        return parameter_error(Flaw::rate, command);
      }
      own_.slow_limit_rate = command.value(1, 2);
      break;
    case kWatchEnd:
      own_.watches_end = command[1] == 1;
      return command;
    case kSetInputMask:
      own_.reports_every_input = has(command[1], kEveryChange);
      own_.input_mask = command[2];
      break;
    case kSetPosition:
      (command[1] == 0 ? own_.position : own_.encoder_position) = command.value(2, 4);
      break;
    default:  // kToggleRunWatch
      own_.ignores_run = !own_.ignores_run;
      return {code, bit_if(own_.ignores_run, 1)};
  }
  return {code};
}

Bytes Chip::work_pins(const Bytes& command) {
  const uint32_t code = command[0];
  switch (code) {
    case kExcite:
    case kRelease:
      own_.outputs.excited = code == kExcite;
      break;
    case kClearCounter:
      ++tally_.counter_clears;
      break;
    case kClampZero:
      own_.outputs.zero_clamped = true;
      break;
    case kClearAlarm:
      ++tally_.alarm_clears;
      own_.alarm = low(kAlarmPin);
      break;
    case kWriteOutputs:
      own_.outputs.auxiliary = command[1] & 0x3F;
      break;
    default:  // kToggleInterlock
      own_.outputs.interlocked = !own_.outputs.interlocked;
      return {code, bit_if(own_.outputs.interlocked, 1)};
  }
  return {code};
}

Bytes Chip::read(const Bytes& command) const {
  const uint32_t code = command[0];
  const uint32_t which = command[1];
  switch (code) {
    case kReadInputs:
      return {code, inputs_.auxiliary};
    case kReadPins:
      return Bytes{code}.add(~inputs_.low_pins & 0xFFE0, 2);
    case kReadVersion:
      return {code, kVersion};
    case kReadTable:
      return table_.summary();
    case kReadPosition:
      if (which > 1) {
        return parameter_error(Flaw::length, command);
      }
      return Bytes{code, which}.add(which == 0 ? own_.position : own_.encoder_position, 4);
    case kReadEvents: {
      if (which > 1 || own_.events[which].blocks.empty()) {
        return parameter_error(Flaw::event_number, command);
      }
      Bytes response{code, own_.events[which].blocks.size(), own_.events[which].next};
      for (const Bytes& block : own_.events[which].blocks) {
        response.add(block[2]);
      }
      return response;
    }
    default:
      return status();
  }
}

Bytes Chip::status() const {
  const uint32_t modes = bit_if(own_.ignores_run, 0x80) | bit_if(own_.outputs.interlocked, 0x40) |
                         bit_if(own_.encoder.on(), 0x10) | bit_if(own_.in_position.on(), 0x08) |
                         bit_if(own_.watches_end, 0x04) | bit_if(own_.encoder.outside, 0x02) |
                         bit_if(own_.in_position.outside, 0x01);
  const uint32_t buffers =
      bit_if(!own_.events[1].blocks.empty(), 0x80) | bit_if(!own_.events[0].blocks.empty(), 0x40) |
      bit_if(overrides_wait_for(kEvent1Pin), 0x20) | bit_if(overrides_wait_for(kEvent0Pin), 0x10);
  return {kReadStatus, modes, bit_of(state()), buffers | queued()};
}

bool Chip::overrides_wait_for(uint32_t pin) const {
  return std::any_of(own_.overrides.begin(), own_.overrides.end(),
                     [&](const Override& entry) { return entry.pin == pin; });
}

// The stored block is not judged until its pin falls.
Bytes Chip::set_event(const Bytes& command) {
  const uint32_t number = command[1] & 1;
  EventBuffer& buffer = own_.events[number];
  if (has(command[1], kDeleteEvent)) {
    if (buffer.blocks.empty()) {
      return {kSetEvent, kNoEventToDelete};
    }
    buffer.blocks.take(buffer.blocks.size() - 1);
    buffer.next = 0;
    return {kSetEvent, buffer.blocks.empty() ? kLastEventDeleted : kEventDeleted};
  }
  const Bytes block = command.tail(2);
  if (block[1] == 0 || block.size() != block[1] + 2) {
    return parameter_error(Flaw::event_length, command);
  }
  if (overrides_wait_for(event_pin(number))) {
    return {kSetEvent, kEventPinTaken};
  }
  if (buffer.blocks.full()) {
    return {kSetEvent, kEventsFull};
  }
  buffer.blocks.push(block);
  buffer.next = 0;
  return {kSetEvent, kEventAdded};
}

}  // namespace polyaxis::ppmc312_model
