// The commands that start, change and stop pulses, at once or from the override queue.
#include "chip.hpp"

namespace polyaxis::ppmc312_model {
namespace {

constexpr double kStopDelayNs = 350e3;  // Assumed: a stop from the override queue has none.
constexpr uint32_t kMinConstantRunRate = 10;
constexpr uint32_t kMinChangePosition = 10, kMaxRampedChangePosition = 0x0FFF'FFFF;
constexpr uint32_t kQueueFull = 0, kPinTaken = 1;

bool is_stop(uint32_t code) { return code == kStopAtOnce || code == kRampToStop; }
bool is_change(uint32_t code) { return code == kRampToRate || code == kJumpToRate; }
bool is_counted(uint32_t code) { return code == kRampedMove || code == kConstantMove; }

double start_delay_ns(uint32_t code, bool names_rate, uint32_t shape) {
  if (code == kRampedMove && shape == Motion::kTrapezoid) {
    return names_rate ? 900e3 : 100e3;
  }
  if (code == kRampedMove) {
    return names_rate ? 1400e3 : 700e3;
  }
  return (code == kRampedRun || code == kReturnToOrigin) && !names_rate ? 60e3 : 400e3;
}

}  // namespace

Flaw Chip::check_motion(const Bytes& command) const {
  const uint32_t code = command[0];
  if ((is_stop(code) || is_change(code)) && command.size() % 4 != (is_stop(code) ? 2U : 0U)) {
    return Flaw::length;  // It has either a whole position or none.
  }
  if (is_stop(code) || code == kSingleStep) {
    return Flaw::none;
  }
  const uint32_t rate = command.value(2, 2);
  const bool means_top = rate == 0 && !is_change(code) && code != kSearchOrigin;
  const uint32_t fastest =
      std::max(table_.top_rate(), code == kConstantRun ? kMinConstantRunRate : 0);
  const uint32_t slowest = code == kSearchOrigin ? std::min(table_.start_rate(), table_.stop_rate())
                                                 : table_.start_rate();
  if (!means_top && (rate < fastest || rate > slowest)) {
    return Flaw::rate;
  }
  return is_counted(code) && command.value(4, 4) < min_move_pulses_ ? Flaw::pulses : Flaw::none;
}

Bytes Chip::command_motion(const Bytes& command, uint32_t source) {
  if (const Flaw flaw = check_motion(command); flaw != Flaw::none) {
    return parameter_error(flaw, command);
  }
  switch (command[0]) {
    case kStopAtOnce:
      own_.job.search = Search::none;
      generator_.halt(kByStopAtOnce, now_ns_ + (source == kFromOverride ? 0 : kStopDelayNs));
      break;
    case kRampToStop:
      own_.job.search = Search::none;
      generator_.ramp_to_stop(kByRampToStop);
      break;
    case kRampToRate:
      generator_.ramp_to(command.value(2, 2));
      break;
    case kJumpToRate:
      generator_.jump_to(command.value(2, 2));
      break;
    default:
      return accept_job(command);
  }
  return {command[0]};
}

Bytes Chip::queue_override(const Bytes& command) {
  if (const Flaw flaw = check_motion(command); flaw != Flaw::none) {
    return parameter_error(flaw, command);
  }
  const uint32_t code = command[0];
  Override entry{Bytes{code, command[1] & ~kOverride}.append(command, 2)};
  if (has(command[1], kOnEvent)) {
    const uint32_t number = bit_if(has(command[1], kOnEvent1), 1);
    if (!own_.events[number].blocks.empty()) {
      return {kNotQueued, kPinTaken};
    }
    entry.pin = event_pin(number);
  } else if (!is_stop(code) && !is_change(code)) {
    return parameter_error(Flaw::trigger, command);
  } else if (command.size() < 6) {
    return parameter_error(Flaw::length, command);
  } else {
    entry.position = command.value(command.size() - 4, 4);
    if ((is_change(code) && entry.position < kMinChangePosition) ||
        (code == kRampToRate && entry.position > kMaxRampedChangePosition)) {
      return parameter_error(Flaw::pulses, command);
    }
  }
  if (own_.overrides.full()) {
    return {kNotQueued, kQueueFull};
  }
  own_.overrides.push(entry);
  return {kQueued};
}

Chip::Job Chip::job_for(const Bytes& command) const {
  const uint32_t code = command[0];
  const uint32_t rate = command.value(2, 2);
  Job job{{.backward = has(command[1], kBackward),
           .ramped = code == kRampedMove || code == kRampedRun || code == kReturnToOrigin,
           .rate = rate == 0 ? table_.top_rate() : rate,
           .pulses = is_counted(code) ? command.value(4, 4) : kEndless}};
  if (code == kRampedMove) {
    job.motion.plan(table_);
  } else if (code == kSingleStep) {
    job.motion.rate = table_.start_rate();
    job.motion.pulses = 1;
  } else if (code == kSearchOrigin || code == kReturnToOrigin) {
    job.search = code == kSearchOrigin ? Search::stop_at_origin : Search::turn_at_origin;
    job.origin_pins |= bit_if(has(command[1], kWithIndex), kIndexPin);
  }
  job.delay_ns = start_delay_ns(code, rate != 0, job.motion.shape);
  return job;
}

Bytes Chip::accept_job(const Bytes& command) {
  const Job job = job_for(command);
  const bool backward = job.motion.backward;
  // Assumed: a slow limit bars only a motion whose rate it would act on.
  if (low(backward ? kBackwardLimitPin : kForwardLimitPin) ||
      (low(backward ? kBackwardSlowPin : kForwardSlowPin) &&
       job.motion.rate <= own_.slow_limit_rate)) {
    return {kLimitError};
  }
  ++tally_.moves;
  own_.job = job;
  own_.held = !own_.ignores_run && low(kRunPin);
  if (!own_.held) {
    start_job();
  }
  if (command[0] == kSingleStep) {
    return {kSingleStep};
  }
  return {command[0], job.motion.shape | bit_if(own_.held, 1)};
}

void Chip::start_job() {
  own_.held = false;
  own_.outputs.zero_clamped = false;
  own_.outputs.current_reduced = false;
  own_.reduce_current_ns = kInfinity;
  generator_.start(own_.job.motion, now_ns_ + own_.job.delay_ns);
}

}  // namespace polyaxis::ppmc312_model
