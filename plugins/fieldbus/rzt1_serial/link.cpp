#include "link.hpp"

#include <algorithm>

namespace polyaxis::rzt1_serial {

void Link::exchange() {
  cycles_.store(now_cycles() + 1, std::memory_order_relaxed);
  const uint32_t wanted = wanted_readings_.load(std::memory_order_acquire);
  if (wanted == 0) [[likely]] {
    return;
  }
  for (const uint32_t end = std::min(wanted, next_reading_ + kReadsPerCycle); next_reading_ < end;
       ++next_reading_) {
    Sought& reading = readings_[next_reading_];
    if (reading.column == 0) {
      reading.value = machine_.read(reading.subject);
    } else {
      const pa_operand cell{static_cast<double>(reading.column), reading.subject};
      const pa_reply reply = machine_.execute({PA_VERB_PLAY, 0, 1, &cell});
      reading.value = reply.outcome == PA_OUTCOME_DONE ? reply.value : kNotANumber;
    }
  }
  if (next_reading_ == wanted) {
    if (const pa_operand any_entry{}; is_for_host_) {
      static_cast<void>(machine_.execute({PA_VERB_GET, 0, 1, &any_entry}));
    }
    wanted_readings_.store(0, std::memory_order_release);
  }
}

void Link::begin_job(bool is_for_host) {
  is_for_host_ = is_for_host;
  reading_count_ = outcome_count_ = 0;
  began_cycles_ = now_cycles();
}

bool Link::begin_run() {
  if (pa_reply reply{}; awaits_reply_ && machine_.collect(reply)) {
    outcomes_[outcome_count_++] = static_cast<uint8_t>(reply.outcome);
    awaits_reply_ = false;
  }
  known_readings_ = reading_count_;
  commands_past_ = 0;
  rehearses_ = has_paused_ = false;
  return !awaits_reply_ && wanted_readings_.load(std::memory_order_acquire) == 0;
}

bool Link::end_run() {
  if (reading_count_ > known_readings_) {
    next_reading_ = known_readings_;
    wanted_readings_.store(reading_count_, std::memory_order_release);
  }
  return !rehearses_;
}

double Link::fetch(uint32_t subject, uint32_t column) {
  if (has_paused_) {
    return kNotANumber;
  }
  for (uint32_t index = 0; index < reading_count_; ++index) {
    const Sought& reading = readings_[index];
    if (reading.subject == subject && reading.column == column &&
        reading.commands_past == commands_past_) {
      return reading.value;
    }
  }
  if (reading_count_ < readings_.size()) {
    rehearses_ = true;
    readings_[reading_count_++] = {kNotANumber, subject, static_cast<uint16_t>(column),
                                   static_cast<uint16_t>(commands_past_)};
  }
  return kNotANumber;
}

uint32_t Link::command(uint32_t verb, std::span<const pa_operand> operands) {
  if (!rehearses_ && commands_past_ < outcome_count_) {
    return outcomes_[commands_past_++];
  }
  if (!rehearses_ && outcome_count_ == outcomes_.size()) {
    return PA_OUTCOME_INTERRUPTED;
  }
  if (!rehearses_) {
    awaits_reply_ =
        machine_.submit({verb, verb == PA_VERB_SAVE ? 1U : 0U,
                         static_cast<uint32_t>(operands.size()), operands.data()}) != PA_NONE;
  }
  rehearses_ = has_paused_ = true;
  return PA_OUTCOME_DONE;
}

bool Link::await(bool condition) {
  if (rehearses_ || condition) {
    return true;
  }
  if (commands_past_ < outcome_count_ || now_cycles() - began_cycles_ > patience_cycles_) {
    return false;
  }
  while (reading_count_ > 0 && readings_[reading_count_ - 1].commands_past == commands_past_) {
    --reading_count_;
  }
  known_readings_ = reading_count_;
  rehearses_ = has_paused_ = true;
  return true;
}

}  // namespace polyaxis::rzt1_serial
