#include "serial_link.hpp"

#include "parallel_link.hpp"

namespace polyaxis::ppmc {
namespace {

// The top half of a control byte.
enum Control : uint32_t {
  kPoll = 0x80,
  kBusy = 0x80,
  kCommand = 0x90,
  kReady = 0x90,
  kData = 0xA0,
  kSpecial = 0xB0
};

constexpr uint32_t kEventDataBytes = 9;  // At least: a move has one more.

void put_hex(Bytes& frame, uint32_t byte) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  frame.put(static_cast<uint8_t>(kDigits[byte >> 4U]))
      .put(static_cast<uint8_t>(kDigits[byte & 15U]));
}

// Negative unless all are digits.
int64_t hex_number(std::span<const uint8_t> digits) {
  int64_t number = 0;
  for (const uint8_t digit : digits) {
    const int letter = (digit | 0x20) - 'a';
    if ((digit < '0' || digit > '9') && (letter < 0 || letter > 5)) {
      return -1;
    }
    number = number * 16 + (digit <= '9' ? digit - '0' : letter + 10);
  }
  return number;
}

uint32_t checksum(std::span<const uint8_t> bytes) {
  uint32_t sum = 0;
  for (const uint8_t byte : bytes) {
    sum += byte;
  }
  return ~sum & 0x7FU;
}

uint32_t code_of(const Command& command) {
  const auto code = static_cast<uint32_t>(layout_of(command.op).serial_code);
  const uint32_t first_option = command.option & 1U;
  if (command.overrides()) {
    constexpr std::array<uint32_t, 4> kTriggerBits{0, 0x80, 0x90, 0xB0};
    const uint32_t low = (code & 1U) + (layout_of(command.op).fields == 0 ? 0x0B : 0x0D);
    return kTriggerBits[static_cast<size_t>(command.trigger)] | low;
  }
  switch (command.op) {
    case Op::search_constant:
    case Op::search_fast:
      return code | (command.backward ? 0x20 : 0) | first_option << 4U;
    case Op::watch_in_position:
      return code | (command.pulses != 0 ? 0x10 : 0) | (command.option & 2U) << 4U;
    case Op::watch_encoder:
      return code | (command.pulses != 0 ? 0x10 : 0);
    case Op::delete_event:
      return code | first_option << 4U;
    default:
      return code | (starts_pulses(command.op) && command.backward ? 0x20 : 0);
  }
}

Ending serial_ending(uint32_t code) {
  constexpr std::array<Ending, 9> kEndings{Ending::alarm,        Ending::origin,  Ending::limit,
                                           Ending::slow_limit,   Ending::none,    Ending::stop,
                                           Ending::stop_at_once, Ending::arrived, Ending::stop};
  return code - 0x31 < kEndings.size() ? kEndings[code - 0x31] : Ending::none;
}

Result serial_refusal(uint32_t code) {
  constexpr std::array<Result, 7> kResults{
      Result::bad_parameter, Result::wrong_state, Result::on_limit,  Result::none,
      Result::wrong_state,   Result::bad_command, Result::not_queued};
  const Result result = code - 0x42 < kResults.size() ? kResults[code - 0x42] : Result::none;
  return result == Result::none ? Result::bad_command : result;
}

}  // namespace

Bytes SerialLink::body_of(const Command& command) const {
  Bytes body;
  if (command.op == Op::load_table) {
    body.put((table_.shape() == RampTable::Shape::sine ? 8 : 0) | table_.clock_code);
    body.put(table_.start_rate, 2).put(table_.top_rate, 2).put(table_.rise_pulses, 3);
  } else if (command.is_event()) {
    body.put(command.trigger == Trigger::buffer1 ? 0x59 : 0x49).put(parallel_block(command).view());
  } else if (command.op != Op::poll) {
    body.put(code_of(command)).put_fields(command);
  }
  while ((command.is_event() || command.op == Op::delete_event) && body.size() <= kEventDataBytes) {
    body.put(0);
  }
  return body;
}

void SerialLink::send(const Command& command, bool tries_other_checksum) {
  std::array<uint8_t, 64> stray{};
  reports_.stray_bytes += line_.read(stray);
  command_ = command;
  reply_ = request_ = {};
  written_ = 0;
  request_.put((command.op == Op::poll ? kPoll : kCommand) | address_);
  const Bytes body = body_of(command);
  for (const uint8_t byte : body.view()) {
    put_hex(request_, byte);
  }
  if (hex_checksum_ != tries_other_checksum) {
    put_hex(request_, checksum(request_.view()));
  } else {
    request_.put(checksum(request_.view()));
  }
}

Answer SerialLink::service() {
  if (written_ < request_.size()) {
    written_ += line_.write(request_.view().subspan(written_));
  }
  std::array<uint8_t, 64> arrived{};
  const uint32_t count = line_.read(arrived);
  for (uint32_t index = 0; index < count; ++index) {
    take(arrived[index]);
    if (const Answer answer = is_whole(hex_checksum_) ? interpret() : Answer{};
        answer.result != Result::none) {
      reports_.stray_bytes += count - 1 - index;
      heard_other_checksum_ = false;
      line_.release();
      return answer;
    }
  }
  return {};
}

Answer SerialLink::give_up() {
  heard_other_checksum_ = heard_other_checksum_ || is_whole(!hex_checksum_);
  reports_.bad_replies += reply_.size() > 0 ? 1 : 0;
  line_.release();
  return {Result::unanswered};
}

// Only a control byte has its top bit set.
void SerialLink::take(uint8_t byte) {
  if (byte >= 0x80) {
    reports_.stray_bytes += reply_.size();
    reply_ = {};
  }
  if (reply_.size() > 0 || (byte & 0xCFU) == (0x80 | address_)) {
    reply_.put(byte);
  } else {
    ++reports_.stray_bytes;
  }
}

// A frame does not give its length, so that follows from what was asked.
uint32_t SerialLink::digit_count() const {
  const uint32_t control = reply_.view().front() & 0xF0U;
  if (control == kSpecial || (control == kData && command_.op == Op::poll)) {
    return 2;
  }
  return control == kBusy || command_.is_event() ? 0
                                                 : 2 * layout_of(command_.op).serial_reply_bytes;
}

bool SerialLink::is_whole(bool hex_checksum) const {
  if (reply_.size() == 0 || reply_.size() != digit_count() + (hex_checksum ? 3 : 2)) {
    return false;
  }
  const std::span<const uint8_t> frame = reply_.view().first(1 + digit_count());
  const int64_t sum = hex_checksum ? hex_number(reply_.view().last(2)) : reply_.view().back();
  return sum == checksum(frame) && hex_number(frame.subspan(1)) >= 0;
}

Answer SerialLink::interpret() {
  const uint32_t control = reply_.view().front() & 0xF0U;
  const auto number = static_cast<uint32_t>(hex_number(reply_.view().subspan(1, digit_count())));
  if (command_.op == Op::poll && control == kSpecial) {
    return take_report(number);
  }
  if (control == kSpecial) {
    return {serial_refusal(number), {number}};
  }
  if (command_.op == Op::read_ending || (command_.op == Op::poll && control == kData)) {
    reports_.ending = static_cast<uint32_t>(serial_ending(number));
    reports_.counts[Reports::stopped] += command_.op == Op::poll ? 1 : 0;
  }
  // Busy answers only a poll.
  return control == kBusy && command_.op != Op::poll ? Answer{} : Answer{Result::done, {number}};
}

Answer SerialLink::take_report(uint32_t code) {
  constexpr auto kKinds = std::to_array<std::pair<uint32_t, Reports::Kind>>({
      {0x20, Reports::interlock_released},
      {0x21, Reports::override_ran},
      {0x22, Reports::event_ran},
      {0x23, Reports::started},
      {0x24, Reports::encoder_inside},
      {0x25, Reports::in_position},
      {0x26, Reports::encoder_outside},
      {0x27, Reports::out_of_position},
      {0x28, Reports::inputs_changed},
      {0x46, Reports::alarm},
      {0x49, Reports::override_failed},
      {0x4A, Reports::event_failed},
  });
  for (const auto& [known, kind] : kKinds) {
    if (known == code) {
      ++reports_.counts[kind];
      return {Result::done, {code}};
    }
  }
  return {serial_refusal(code), {code}};
}

}  // namespace polyaxis::ppmc
