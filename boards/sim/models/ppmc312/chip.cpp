// What the chip does as time passes and its pins change.
#include "chip.hpp"

#include <utility>

namespace polyaxis::ppmc312_model {
namespace {

constexpr double kCurrentReductionDelayNs = 100e6;

// The status with which a refusal aborts the overrides or events.
uint32_t abort_status(const Bytes& refusal) {
  switch (refusal[0]) {
    case kStateError:
      return 1;
    case kLimitError:
      return 2;
    case kCommandError:
      return 5;
    case kSizeError:
      return 6;
    default:
      return 0;
  }
}

}  // namespace

void Chip::reset() {
  generator_.abort();
  own_ = Memory();
  outbox_.clear();
}

State Chip::state() const {
  if (own_.alarm) {
    return State::alarm;
  }
  if (own_.held) {
    return State::held;
  }
  if (in_motion()) {
    return generator_.ramping() ? State::ramping : State::steady;
  }
  return own_.has_table ? State::normal : State::initial;
}

// The pins show the world before this period's pulses, so they act first.
void Chip::advance(int64_t now_ns, const Inputs& inputs) {
  watch_inputs(std::exchange(inputs_, inputs));
  if (generator_.running()) {
    watch_switches();
  }
  if (!generator_.running()) {
    compare(own_.in_position, kInPositionChanged);
  }
  compare(own_.encoder, kEncoderChanged);

  const auto until_ns = static_cast<double>(now_ns);
  if (generator_.running()) {
    send_pulses(until_ns);
  }
  now_ns_ = until_ns;
  if (own_.unreported_stop != 0 && (!own_.watches_end || low(kEndPin))) {
    report_stop(own_.unreported_stop);
  }
  if (now_ns_ >= own_.reduce_current_ns) {
    own_.outputs.current_reduced = true;
  }
  if (now_ns_ >= own_.table_due_ns) {
    adopt_table();
    respond(own_.table_header, {kInitialSetting});
  }
}

void Chip::watch_inputs(const Inputs& before) {
  own_.encoder_position += inputs_.encoder_count - before.encoder_count;
  if (low(kAlarmPin)) {
    own_.outputs.current_reduced = true;
    if (!own_.alarm) {
      raise_alarm(kPinAlarm);
    }
  }
  if (own_.held && (own_.ignores_run || !low(kRunPin))) {
    start_job();
    report({kHoldEnded});
  }
  const uint32_t fallen = inputs_.low_pins & ~before.low_pins;
  if (!own_.overrides.empty() && has(fallen, own_.overrides[0].pin)) {
    run_override();
  }
  for (const uint32_t number : {0U, 1U}) {
    if (has(fallen, event_pin(number)) && !own_.events[number].blocks.empty()) {
      run_event(own_.events[number]);
    }
  }
  if (const uint32_t changed = (inputs_.auxiliary ^ before.auxiliary) & own_.input_mask;
      changed != 0) {
    report({kInputsChanged, 0, changed});
    own_.input_mask = bit_if(own_.reports_every_input, own_.input_mask);
  }
}

void Chip::watch_switches() {
  const bool backward = generator_.backward();
  if (low(backward ? kBackwardLimitPin : kForwardLimitPin)) {
    generator_.halt(kByLimit, now_ns_);
  }
  if (own_.job.search == Search::stop_at_origin && low(own_.job.origin_pins)) {
    generator_.halt(kByOrigin, now_ns_);
  }
  if (low(backward ? kBackwardSlowPin : kForwardSlowPin) &&
      generator_.rate() <= own_.slow_limit_rate) {
    generator_.ramp_to_stop(kBySlowLimit);
  }
  if (own_.job.search == Search::turn_at_origin && low(own_.job.origin_pins)) {
    generator_.ramp_to_stop(kByOrigin);
  }
}

void Chip::send_pulses(double until_ns) {
  while (generator_.running()) {
    const int64_t count = generator_.run(until_ns, pulses_to_next_mark());
    if (count == 0) {
      if (!generator_.running()) {
        end_motion();
      }
      return;
    }
    const int64_t net = generator_.backward() ? -count : count;
    tally_.pulses += net;
    own_.position += static_cast<uint32_t>(net);
    now_ns_ = std::min(generator_.due_ns(), until_ns);
    pass_marks();
  }
}

// A mark is a position at which something is due. Only a pulse reaches one.
uint32_t Chip::pulses_to_next_mark() const {
  const auto pulses_to = [&](bool waits, uint32_t mark) {
    const uint32_t pulses = generator_.backward() ? own_.position - mark : mark - own_.position;
    return waits && pulses != 0 ? pulses : UINT32_MAX;
  };
  const Override& next = own_.overrides[0];
  return std::min(pulses_to(own_.outputs.interlocked, own_.interlock_position),
                  pulses_to(!own_.overrides.empty() && next.pin == 0, next.position));
}

void Chip::pass_marks() {
  if (own_.outputs.interlocked && own_.position == own_.interlock_position) {
    own_.outputs.interlocked = false;
    report({kInterlockEnded});
  }
  while (!own_.overrides.empty() && own_.overrides[0].pin == 0 &&
         own_.overrides[0].position == own_.position) {
    run_override();
  }
}

void Chip::end_motion() {
  if (own_.job.search == Search::turn_at_origin && has(generator_.end_cause(), kByOrigin)) {
    own_.job.search = Search::stop_at_origin;
    generator_.start({.backward = !generator_.backward(), .rate = table_.start_rate()},
                     generator_.due_ns());
    return;
  }
  own_.unreported_stop = generator_.end_cause();
  own_.reduce_current_ns = generator_.due_ns() + kCurrentReductionDelayNs;
}

void Chip::report_stop(uint32_t cause) {
  own_.unreported_stop = 0;
  report(Bytes{kStopped, cause}.add(own_.position, 4));
}

// Assumed: a motion that waits for RUN or /END is reported as stopped by the alarm too.
void Chip::raise_alarm(uint32_t cause) {
  own_.alarm = true;
  report({kAlarmRaised, cause});
  if (in_motion()) {
    generator_.abort();
    own_.held = false;
    own_.reduce_current_ns = now_ns_ + kCurrentReductionDelayNs;
    report_stop(kByAlarm);
  }
}

void Chip::compare(Watch& watch, uint32_t code) {
  if (!watch.on()) {
    return;
  }
  const uint32_t ahead = own_.position - own_.encoder_position;
  const bool outside = std::min(ahead, 0 - ahead) > watch.range;
  if (has(watch.flags, kClampInPosition) && (!outside || low(kEndPin))) {
    own_.outputs.zero_clamped = true;
  }
  if (std::exchange(watch.outside, outside) != outside) {
    report({code, bit_if(outside, 1)});
    watch.flags = bit_if(has(watch.flags, kEveryChange), watch.flags);
  }
}

void Chip::run_override() {
  const Bytes command = own_.overrides.take().command;
  Bytes response = execute(kWhole, command.size(), command, kFromOverride);
  if (is_refusal(response)) {
    own_.overrides.clear();
    response = {kOverridesAborted, abort_status(response)};
  }
  respond(kWhole | kFromOverride, response);
}

void Chip::run_event(EventBuffer& buffer) {
  const Bytes block = buffer.blocks[buffer.next];
  buffer.next = (buffer.next + 1) % buffer.blocks.size();
  Bytes response = execute(block[0], block[1], block.tail(2), kFromEvent);
  if (is_refusal(response)) {
    buffer = {};
    response = {kEventsAborted, abort_status(response)};
  }
  respond(kWhole | kFromEvent, response);
}

void Chip::submit(uint32_t header, uint32_t length, const Bytes& body) {
  respond(kWhole, execute(header, length, body, 0));
}

void Chip::respond(uint32_t header, const Bytes& body) {
  if (body.size() > 0) {
    outbox_.push({body[0] == kReadTable ? header & ~kLastBlock : header, body});
  }
}

}  // namespace polyaxis::ppmc312_model
