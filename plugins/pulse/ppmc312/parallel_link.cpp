#include "parallel_link.hpp"

#include <utility>

namespace polyaxis::ppmc {
namespace {

enum Register : uint32_t {
  kStatus = 0,
  kControl = 2,
  kBufferAddress = 3,
  kWriteData = 5,
  kReadData = 7
};
enum StatusBit : uint8_t { kNoResponse = 4, kCannotWrite = 8 };
enum HeaderBit : uint8_t {
  kLast = 1,
  kHasCode = 2,
  kQueued = 8,
  kOverride = 0x10,
  kUnasked = 0x20
};

constexpr uint32_t kWriteEnd = 0x20;
constexpr uint32_t kReadEnd = 0x40;
constexpr uint32_t kEventCode = 0x49;
constexpr uint32_t kCurveCode = 0x01;
constexpr uint32_t kSeparateRamps = 0x10;
constexpr uint32_t kMostDataBytes = 14;
constexpr int kMostResponsesPerCycle = 8;  // The chip has that many buffers.

Bytes framed(uint32_t header, const Bytes& body) {
  return Bytes().put(header).put(body.size()).put(body.view());
}

// The byte of flags that follows the code, if the command has one.
int mode_byte(const Command& command) {
  constexpr std::array<int, 6> kTriggerBits{0, 4, 5, 7, 0, 0};
  const int trigger = kTriggerBits[static_cast<size_t>(command.trigger)];
  const int direction = command.backward ? 0x40 : 0;
  const int first_option = command.option & 1;
  // A watch reports every change, unless the lowest bit of the option says once.
  const int watch = (command.pulses != 0 ? 0x80 : 0) | (first_option != 0 ? 0 : 0x40);
  switch (command.op) {
    case Op::search_constant:
    case Op::search_fast:
      return direction | first_option;
    case Op::watch_in_position:
      return watch | (command.option & 2) << 2;
    case Op::watch_encoder:
      return watch;
    case Op::watch_inputs:
      return command.pulses == 1 ? 0 : 0x40;
    case Op::read_position:
    case Op::set_position:
      return 0;
    case Op::read_encoder:
    case Op::set_encoder:
      return 1;
    case Op::read_events:
      return first_option;
    case Op::delete_event:
      return 0x12 | first_option;
    default:
      return starts_pulses(command.op) ? direction | trigger
                                       : (alters_pulses(command.op) ? trigger : -1);
  }
}

Result refusal_of(uint8_t code) {
  switch (code) {
    case 0xF0:
      return Result::bad_parameter;
    case 0xF1:
      return Result::wrong_state;
    case 0xF2:
      return Result::on_limit;
    case 0xF5:
      return Result::bad_command;
    case 0xF6:
      return Result::bad_size;
    case 0xF7:
      return Result::not_queued;
    default:
      return Result::none;
  }
}

// The gravest cause wins.
Ending ending_of(uint8_t causes) {
  constexpr std::array<std::pair<uint8_t, Ending>, 6> kCauses{{{0x80, Ending::alarm},
                                                               {0x01, Ending::limit},
                                                               {0x02, Ending::slow_limit},
                                                               {0x04, Ending::stop_at_once},
                                                               {0x20, Ending::origin},
                                                               {0x18, Ending::stop}}};
  for (const auto& [bits, ending] : kCauses) {
    if ((causes & bits) != 0) {
      return ending;
    }
  }
  return Ending::arrived;
}

}  // namespace

Bytes parallel_block(const Command& command) {
  Bytes body;
  body.put(static_cast<uint32_t>(layout_of(command.op).parallel_code));
  const int mode = mode_byte(command);
  body.put(static_cast<uint32_t>(mode), mode < 0 ? 0 : 1).put_fields(command);
  return framed(kHasCode | kLast, body);
}

void ParallelLink::send(const Command& command) {
  command_ = command;
  answer_ = {};
  entries_read_ = {};
  blocks_written_ = 0;
  is_due_ = true;
}

Answer ParallelLink::service() {
  uint8_t status = read(kStatus);
  for (int count = 0; count < kMostResponsesPerCycle && (status & kNoResponse) == 0; ++count) {
    if (!take_response()) {
      ++reports_.bad_replies;
      break;
    }
    status = read(kStatus);
  }
  if (is_due_ && (status & (kCannotWrite | kNoResponse)) == kNoResponse) {
    const Bytes block = next_block();
    awaited_code_ = blocks_written_++ == 0 ? block.view()[2] : awaited_code_;
    write_block(block);
    is_due_ = false;
  }
  if (answer_.result == Result::none) {
    return {};
  }
  command_ = {};
  return std::exchange(answer_, {});
}

Answer ParallelLink::give_up() {
  command_ = {};
  is_due_ = false;
  return {Result::unanswered};
}

uint8_t ParallelLink::read(uint32_t address) const {
  uint8_t value = 0;
  registers_.read(address, {&value, 1});
  return value;
}

void ParallelLink::write(uint32_t address, uint32_t value) const {
  const auto byte = static_cast<uint8_t>(value);
  registers_.write(address, {&byte, 1});
}

Bytes ParallelLink::next_block() const {
  if (command_.is_event()) {
    const uint32_t buffer = command_.trigger == Trigger::buffer1 ? 1 : 0;
    return framed(kHasCode | kLast,
                  Bytes().put(kEventCode).put(2 | buffer).put(parallel_block(command_).view()));
  }
  if (command_.op != Op::load_table) {
    return parallel_block(command_);
  }
  if (table_.shape() == RampTable::Shape::free) {
    return curve_block();
  }
  const bool differ =
      table_.start_rate != table_.stop_rate || table_.rise_pulses != table_.fall_pulses;
  const uint32_t sine = table_.shape() == RampTable::Shape::sine ? 8 : 0;
  return framed(kHasCode | kLast, Bytes()
                                      .put(0x00)
                                      .put((differ ? kSeparateRamps : 0) | sine | table_.clock_code)
                                      .put(table_.start_rate, 2)
                                      .put(table_.stop_rate, differ ? 2 : 0)
                                      .put(table_.top_rate, 2)
                                      .put(table_.rise_pulses, 3)
                                      .put(table_.fall_pulses, differ ? 3 : 0));
}

// The code, then all rates, then the pulses of each stage going up, and then going down.
Bytes ParallelLink::curve_block() const {
  constexpr uint32_t kStages = RampTable::kStages;
  constexpr uint32_t kEntries = 4;
  static_assert(kStages % kEntries == 0 && 3 * kEntries <= kMostDataBytes);
  if (blocks_written_ == 0) {
    return framed(
        kHasCode,
        Bytes().put(kCurveCode).put(kSeparateRamps | table_.clock_code).put(kStages).put(kStages));
  }
  const uint32_t first = (blocks_written_ - 1) * kEntries;
  Bytes body;
  for (uint32_t entry = first; entry < first + kEntries; ++entry) {
    if (entry < kStages) {
      body.put(table_.stage_rate(entry), 2);
    } else {
      body.put(table_.stage_pulses(entry % kStages, entry >= 2 * kStages), 3);
    }
  }
  return framed(first + kEntries >= 3 * kStages ? kLast : 0, body);
}

void ParallelLink::write_block(const Bytes& block) const {
  write(kControl, kWriteEnd);
  write(kBufferAddress, kWriteEnd - block.size());
  for (uint32_t index = block.size(); index > 0; --index) {
    write(kWriteData, block.view()[index - 1]);
  }
}

bool ParallelLink::take_response() {
  static_cast<void>(read(kControl));
  const uint32_t size = kReadEnd - read(kBufferAddress);
  std::array<uint8_t, 32> block{};
  if (size < 3 || size > block.size()) {
    return false;
  }
  for (uint32_t index = size; index > 0; --index) {
    block[index - 1] = read(kReadData);
  }
  const uint8_t header = block[0];
  const std::span<const uint8_t> data = std::span(block).subspan(3, size - 3);
  if (block[1] != size - 2) {
    return false;
  }
  if ((header & (kUnasked | kQueued)) != 0) {
    take_report(header, block[2], data);
    return true;
  }
  if (command_.op == Op::none || is_due_) {
    return false;
  }
  if ((header & kHasCode) != 0) {
    return take_answer(block[2], data);
  }
  take_table_part(block[2], data);
  answer_.result =
      (header & kLast) != 0 && command_.op == Op::read_table ? Result::done : Result::none;
  return command_.op == Op::read_table;
}

void ParallelLink::take_report(uint8_t header, uint8_t code, std::span<const uint8_t> data) {
  const uint8_t first = data.empty() ? 0 : data.front();
  auto& counts = reports_.counts;
  if ((header & kUnasked) == 0) {
    const bool failed = code >= 0xF0;
    ++counts[(header & kOverride) != 0 ? (failed ? Reports::override_failed : Reports::override_ran)
                                       : (failed ? Reports::event_failed : Reports::event_ran)];
    return;
  }
  switch (code) {
    case 0xE0:
      reports_.ending = static_cast<uint32_t>(ending_of(first));
      ++counts[Reports::stopped];
      break;
    case 0xE1:
      ++counts[Reports::interlock_released];
      break;
    case 0xE2:
      ++counts[Reports::started];
      break;
    case 0xE3:
      ++counts[first == 0 ? Reports::encoder_inside : Reports::encoder_outside];
      break;
    case 0xE4:
      ++counts[first == 0 ? Reports::in_position : Reports::out_of_position];
      break;
    case 0xE9:
      reports_.changed_inputs = data.empty() ? 0 : data.back();
      ++counts[Reports::inputs_changed];
      break;
    case 0xF4:
      reports_.alarm_cause = first;
      ++counts[Reports::alarm];
      break;
    default:
      ++reports_.bad_replies;
  }
}

bool ParallelLink::take_answer(uint8_t code, std::span<const uint8_t> data) {
  constexpr uint8_t kQueuedCode = 0xE8;
  constexpr uint8_t kCurveComplete = 0x0F;
  const uint32_t first = data.empty() ? 0 : data.front();
  if (const Result refusal = refusal_of(code); refusal != Result::none) {
    answer_ = {refusal, {first}};
    return true;
  }
  if (code != (command_.overrides() ? kQueuedCode : awaited_code_) ||
      data.size() < layout_of(command_.op).serial_reply_bytes * (command_.is_event() ? 0U : 1U)) {
    return false;
  }
  answer_ = {Result::done, {number_in(data)}};
  if (code == kEventCode && first != 0 && first != 3 && first != 4) {
    answer_.result = Result::not_queued;
  } else if (code == kCurveCode && first != kCurveComplete) {
    answer_ = {};
    is_due_ = true;
  } else if (command_.op == Op::read_events && data.size() >= 2) {
    answer_.numbers = {first, data[1], number_in(data.subspan(2))};
  } else if (command_.op == Op::read_table && data.size() >= 9) {
    answer_ = {Result::none, {first, number_in(data.subspan(3, 3)), number_in(data.subspan(6, 3))}};
    answer_.numbers = command_.option == 0 ? answer_.numbers : std::array<uint32_t, 3>{};
  }
  return true;
}

// It keeps the entries of the stage that the option names, counting from 1.
void ParallelLink::take_table_part(uint8_t item, std::span<const uint8_t> data) {
  const size_t index = item - 1U;
  const size_t width = item == 1 ? 2 : 3;
  for (; index < entries_read_.size() && data.size() >= width; data = data.subspan(width)) {
    if (++entries_read_[index] == command_.option) {
      answer_.numbers[index] = number_in(data.first(width));
    }
  }
}

}  // namespace polyaxis::ppmc
