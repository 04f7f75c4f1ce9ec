#include "serial_front.hpp"

#include "serial_codes.hpp"

namespace polyaxis::ppmc312_model {
namespace {

// Control bytes, less the address.
constexpr uint32_t kPollFrame = 0x80, kCommandFrame = 0x90;
constexpr uint32_t kBusyFrame = 0x80, kReadyFrame = 0x90, kDataFrame = 0xA0, kReportFrame = 0xB0;

constexpr uint32_t checksum_of(uint32_t sum) { return ~sum & 0x7F; }

void add_hex(Bytes& frame, uint32_t byte) {
  for (const uint32_t digit : {byte >> 4, byte & 0x0F}) {
    frame.add(digit < 10 ? '0' + digit : 'A' + digit - 10);
  }
}

}  // namespace

Bytes SerialFront::receive(uint8_t byte) {
  Frame& frame = own_.frame;
  if (has(byte, 0x80)) {
    begin_frame(byte);
    return {};
  }
  if (!frame.open) {
    return {};
  }
  // Assumed: an unknown code has no parameters.
  if (!frame.is_poll && frame.data.size() < std::max(serial_length(frame.data), uint32_t{1})) {
    frame.sum += byte;
    if (take_digit(byte)) {
      frame.data.add(frame.value);
    }
    return {};
  }
  if (!hex_checksum_) {
    return end_frame(byte);
  }
  return take_digit(byte) ? end_frame(frame.value) : Bytes();
}

void SerialFront::begin_frame(uint32_t control) {
  if (own_.frame.open) {
    count_line_error();
  }
  const bool is_poll = control == kPollFrame + address_;
  own_.frame = {
      .open = is_poll || control == kCommandFrame + address_, .is_poll = is_poll, .sum = control};
}

// True when it completes a byte.
bool SerialFront::take_digit(uint32_t character) {
  Frame& frame = own_.frame;
  const uint32_t numeral = character - '0';
  const uint32_t letter = (character | 0x20) - 'a';
  frame.garbled = frame.garbled || (numeral >= 10 && letter >= 6);
  frame.value = (frame.value << 4 | ((numeral < 10 ? numeral : letter + 10) & 0x0F)) & 0xFF;
  return ++frame.digits % 2 == 0;
}

Bytes SerialFront::end_frame(uint32_t checksum) {
  Frame& frame = own_.frame;
  frame.open = false;
  if (frame.garbled || checksum != checksum_of(frame.sum)) {
    count_line_error();
    return refuse(kSerialCommandError);
  }
  collect_reports();
  return frame.is_poll ? answer_poll() : answer_command(frame.data);
}

void SerialFront::count_line_error() {
  ++own_.line_errors;
  ++tally_.protocol_errors;
}

Bytes SerialFront::answer_poll() {
  if (own_.reports.empty()) {
    return reply(chip_.busy() ? kBusyFrame : kReadyFrame);
  }
  const Report report = own_.reports.take();
  return reply(report.control, {report.code});
}

Bytes SerialFront::answer_command(const Bytes& command) {
  ++tally_.commands;
  if (serial_length(command) == 0) {
    return refuse(kSerialCommandError);
  }
  switch (command[0]) {
    case kSerialReadEnd:
      return reply(kDataFrame, {own_.end_code});
    case kSerialReadError:
      return reply(kReadyFrame, {own_.error_code});
    case kSerialReadErrorCount:
      if (chip_.state() != State::initial && chip_.state() != State::normal) {
        return refuse(kSerialStateError);
      }
      return reply(kReadyFrame, Bytes().add(own_.line_errors, 2));
    default:
      break;
  }
  const Bytes parallel = to_parallel(command);
  chip_.submit(kWhole, parallel.size(), parallel);
  // An initial setting has no response yet.
  return chip_.has_response() ? answer_with(chip_.take_response()) : reply(kReadyFrame);
}

Bytes SerialFront::answer_with(const Response& response) {
  const Bytes& body = response.body;
  if (is_refusal(body)) {
    const Bytes refusal = refuse(serial_code(response), body[1]);
    if (body[0] == kNotQueued || body[0] == kSetEvent) {
      own_.error_code = kSerialNotRegistered;
    }
    return refusal;
  }
  switch (body[0]) {
    case kReset:
      reset();
      return {};
    case kReadVersion:
      return reply(kReadyFrame, body.tail(1));
    case kReadInputs:
    case kReadPins:
    case kReadPosition:
    case kReadStatus:
      return reply(kDataFrame, body.tail(1));
    default:
      return reply(kReadyFrame);
  }
}

Bytes SerialFront::refuse(uint32_t code, uint32_t status) {
  tally_.note_refusal(code, status);
  own_.error_code = code;
  return reply(kReportFrame, {code});
}

void SerialFront::collect_reports() {
  while (chip_.has_response()) {
    const Response response = chip_.take_response();
    if (response.header == kWhole) {
      continue;  // The table is done, which the next poll shows.
    }
    if (response.body[0] == kReset) {
      reset();
    }
    Report report{kReportFrame, serial_code(response)};
    if (response.body[0] == kStopped) {
      own_.end_code = serial_end_code(response.body[1]);
      report = {kDataFrame, own_.end_code};
    } else if (is_refusal(response.body)) {
      tally_.note_refusal(report.code, response.body[1]);
    }
    if (own_.reports.full()) {
      own_.reports.take();  // Assumed.
      ++tally_.overwritten;
    }
    own_.reports.push(report);
  }
}

Bytes SerialFront::reply(uint32_t control, const Bytes& data) const {
  Bytes frame{control + address_};
  for (const uint8_t byte : data.span()) {
    add_hex(frame, byte);
  }
  uint32_t sum = 0;
  for (const uint8_t byte : frame.span()) {
    sum += byte;
  }
  if (hex_checksum_) {
    add_hex(frame, checksum_of(sum));
  } else {
    frame.add(checksum_of(sum));
  }
  return frame;
}

}  // namespace polyaxis::ppmc312_model
