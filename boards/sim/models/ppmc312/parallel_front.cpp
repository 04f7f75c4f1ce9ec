#include "parallel_front.hpp"

namespace polyaxis::ppmc312_model {
namespace {

// RCR and WCR share an address, and so do RAR and WAR.
constexpr uint32_t kCsr = 0, kControlRegister = 2, kAddressRegister = 3, kDwr = 5, kDrr = 7;
constexpr uint32_t kWritableCsrBits = 0x70, kMwef = 0x08, kMref = 0x04;
constexpr uint32_t kWriteEnd = 0x20, kReadEnd = 0x40;
constexpr uint32_t kHostBuffer = 0, kTriggeredBuffer = 1;

// Each unsolicited code has a buffer. Assumed: overrides and events share one more.
uint32_t buffer_of(const Response& response) {
  if (has(response.header, kUnsolicited)) {
    return response.body[0];
  }
  return has(response.header, kFromEvent) ? kTriggeredBuffer : kHostBuffer;
}

}  // namespace

uint8_t ParallelFront::read(uint32_t address) {
  if (address == kCsr) {
    return static_cast<uint8_t>(own_.control | bit_if(own_.writing == Writing::complete, kMwef) |
                                bit_if(own_.responses.empty(), kMref));
  }
  if (address == kControlRegister && !own_.responses.empty()) {
    open_response();
    return 0;
  }
  if (address == kAddressRegister && own_.unread > 0) {
    return static_cast<uint8_t>(kReadEnd - own_.unread);
  }
  return address == kDrr && own_.unread > 0 ? read_data() : misuse();
}

void ParallelFront::open_response() {
  const Response& oldest = own_.responses[0];
  own_.reading = Bytes{oldest.header, oldest.body.size()}.append(oldest.body);
  own_.unread = own_.reading.size();
}

uint8_t ParallelFront::read_data() {
  const auto byte = static_cast<uint8_t>(own_.reading[--own_.unread]);
  if (own_.unread > 0) {
    return byte;
  }
  Response& oldest = own_.responses[0];
  if (has(oldest.header, kLastBlock)) {
    own_.responses.take();
    own_.table_block = 0;
  } else {
    const Response next = chip_.table().read_out(own_.table_block++);
    oldest = {next.header | (oldest.header & ~kWhole), next.body};
  }
  return byte;
}

void ParallelFront::write(uint32_t address, uint8_t value) {
  if (address == kCsr) {
    own_.control = value & kWritableCsrBits;
  } else if (address == kControlRegister && own_.writing != Writing::complete) {
    if (value != kWriteEnd || own_.writing != Writing::idle) {
      misuse();
    }
    own_.writing = value == kWriteEnd ? Writing::wants_address : Writing::idle;
  } else if (address == kAddressRegister && own_.writing == Writing::wants_address &&
             value < kWriteEnd) {
    own_.writing = Writing::wants_data;
    own_.block_size = kWriteEnd - value;
    own_.written = {};
  } else if (address == kDwr && own_.writing == Writing::wants_data) {
    if (own_.written.add(value).size() == own_.block_size) {
      own_.writing = Writing::complete;
    }
  } else {
    misuse();
  }
}

uint8_t ParallelFront::misuse() {
  ++tally_.protocol_errors;
  return 0xFF;
}

void ParallelFront::step() {
  if (own_.writing == Writing::complete) {
    submit();
  }
  while (chip_.has_response()) {
    store(chip_.take_response());
  }
}

void ParallelFront::submit() {
  Bytes block;
  for (uint32_t index = own_.block_size; index > 0; --index) {
    block.add(own_.written[index - 1]);
  }
  if (block.size() != block[1] + 2) {
    misuse();
  }
  own_.writing = Writing::idle;
  ++tally_.commands;
  chip_.submit(block[0], block[1], block.tail(2));
}

// Assumed: the host gets the responses in the order in which they arose.
void ParallelFront::store(const Response& response) {
  if (response.body[0] == kReset) {
    reset();
  }
  if (is_refusal(response.body)) {
    tally_.note_refusal(response.body[0], response.body[1]);
  }
  const uint32_t buffer = buffer_of(response);
  uint32_t waiting = 0;
  uint32_t newest = 0;
  for (uint32_t index = 0; index < own_.responses.size(); ++index) {
    if (buffer_of(own_.responses[index]) == buffer) {
      ++waiting;
      newest = index;
    }
  }

  const bool is_range = buffer == kEncoderChanged || buffer == kInPositionChanged;
  const bool being_read = newest == 0 && own_.unread > 0;
  if (waiting < (buffer == kInputsChanged ? 2U : 1U) || (is_range && being_read)) {
    own_.responses.push(response);
  } else if (is_range) {
    // A change and its undoing cancel, so the host never reads the same state twice.
    if (own_.responses[newest].body[1] != response.body[1]) {
      own_.responses.take(newest);
    }
  } else {
    ++tally_.overwritten;
    if (buffer == kInputsChanged) {
      own_.responses[newest].body = {kInputsChanged, 1, response.body[2]};
    } else if (buffer == kHostBuffer) {
      chip_.raise_alarm(Chip::kCommandOverrun);
    } else if (buffer != kAlarmRaised) {
      chip_.raise_alarm(buffer == kStopped ? Chip::kStopOverrun : Chip::kReportOverrun);
    }
  }
}

}  // namespace polyaxis::ppmc312_model
