#include "boards/rzt1/firmware/serial.hpp"

#include <algorithm>

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {
namespace {

enum SerialRegister : uintptr_t {
  kSmr = 0x00,
  kBrr = 0x02,
  kScr = 0x04,
  kFtdr = 0x06,
  kFsr = 0x08,
  kFrdr = 0x0A,
  kFcr = 0x0C,
  kFdr = 0x0E,
  kLsr = 0x12,
  kSemr = 0x14,
};

constexpr uint16_t kRunning = 0x30;
constexpr uint16_t kInterruptAtEnd = 0x04;
constexpr uint32_t kTransmitFlags = 0x60;
constexpr uint32_t kFifoBytes = 16;
constexpr size_t kRingBytes = 1024;

// A few bytes a cycle keep up with 800 kbit/s, and hold interrupts only briefly.
constexpr uint32_t kSentAtOnce = 4;

}  // namespace

Serial::Serial(Arena& arena, const Connection& connection)
    : port{sizeof(pa_byte_stream_v1), this,
           [](void* self, const pa_serial_format* format) -> uint32_t {
             return instance<Serial>(self).configure(*format) ? 1 : 0;
           },
           [](void* self, const uint8_t* bytes, uint32_t count) {
             return instance<Serial>(self).write({bytes, count});
           },
           [](void* self, uint8_t* bytes, uint32_t capacity) {
             return instance<Serial>(self).read({bytes, capacity});
           }},
      base_(0xA006'5000 + 0x400U * connection.channel) {
  if (connection.axis == PA_NONE) {
    received_.emplace(arena, kRingBytes);
    to_send_.emplace(arena, kRingBytes);
  }
  power_up({kMstpcrB, 9U - connection.channel});
  at<uint16_t>(base_ + kScr) = 0;
  if (connection.pin_count > 2) {
    driver_enable_ = connection.pins[2];
    make_output(*driver_enable_, false);
    Vector(99U + 4U * connection.channel)
        .serve(false, Priority::line, connection.channel == 0 ? on_sent0_entry : on_sent1_entry);
  }
  hand_over_pins(connection);
}

bool Serial::configure(const pa_serial_format& format) {
  const std::optional<BaudRate> rate = baud_rate_for(format);
  if (!rate) {
    return false;
  }
  const uint32_t parity =
      (format.parity == PA_PARITY_NONE ? 0 : 0x20) | (format.parity == PA_PARITY_ODD ? 0x10 : 0);
  at<uint16_t>(base_ + kScr) = 0;
  at<uint16_t>(base_ + kFcr) = 0x06;  // Hold both FIFOs in reset.
  change_bits<uint16_t>(base_ + kFsr, 0x9F, 0);
  change_bits<uint16_t>(base_ + kLsr, 1, 0);
  at<uint16_t>(base_ + kSmr) =
      static_cast<uint16_t>(rate->prescaler | parity | (format.stop_bits == 2 ? 0x08U : 0U));
  at<uint8_t>(base_ + kSemr) = 0x81;  // Eight clocks a bit.
  at<uint8_t>(base_ + kBrr) = rate->divisor;
  at<uint16_t>(base_ + kFcr) = 0;
  at<uint16_t>(base_ + kScr) = kRunning;
  return true;
}

[[gnu::always_inline]] inline uint32_t Serial::write_fifo(std::span<const uint8_t> bytes) {
  const uint32_t room = kFifoBytes - (at<uint16_t>(base_ + kFdr) >> 8U & 0x1FU);
  const uint32_t count = std::min(static_cast<uint32_t>(bytes.size()), room);
  if (count == 0) {
    return 0;
  }
  // The end of earlier bytes must not release the line under these.
  const Uninterrupted guard;
  if (driver_enable_) {
    write_pin_unguarded(*driver_enable_, true);
  }
  for (const uint8_t byte : bytes.first(count)) {
    at<uint8_t>(base_ + kFtdr) = byte;
  }
  change_bits<uint16_t>(base_ + kFsr, kTransmitFlags, 0);
  if (driver_enable_) {
    at<uint16_t>(base_ + kScr) = kRunning | kInterruptAtEnd;
  }
  return count;
}

void Serial::release_line() {
  // The request may have been latched just before more bytes were written.
  if ((at<uint16_t>(base_ + kFsr) & 0x40U) != 0) {
    write_pin_unguarded(*driver_enable_, false);
    at<uint16_t>(base_ + kScr) = kRunning;
  }
}

uint32_t Serial::read_fifo(std::span<uint8_t> bytes) {
  const uint32_t waiting = at<uint16_t>(base_ + kFdr) & 0x1FU;
  const uint32_t count = std::min(static_cast<uint32_t>(bytes.size()), waiting);
  const volatile uint8_t& data = at<uint8_t>(base_ + kFrdr);
  for (uint8_t& byte : bytes.first(count)) {
    byte = data;
  }
  clear_overrun(waiting);
  return count;
}

// It stops the receiver until it is cleared.
void Serial::clear_overrun(uint32_t waiting) {
  if (waiting == kFifoBytes) [[unlikely]] {
    change_bits<uint16_t>(base_ + kLsr, 1, 0);
  }
}

uint32_t Serial::write(std::span<const uint8_t> bytes) {
  return to_send_ ? to_send_->push_some(bytes) : write_fifo(bytes);
}

uint32_t Serial::read(std::span<uint8_t> bytes) {
  return received_ ? received_->pop_some(bytes) : read_fifo(bytes);
}

void Serial::pump_in() {
  const uint32_t waiting = at<uint16_t>(base_ + kFdr) & 0x1FU;
  if (waiting == 0) [[likely]] {
    return;
  }
  // Bytes that find no room are lost. A zero in the last place spoils what they were part of.
  const uint32_t room = received_->room();
  for (uint32_t index = 0; index < waiting; ++index) {
    const uint8_t byte = at<uint8_t>(base_ + kFrdr);
    if (index < room) {
      received_->stage(index, index + 1 < room ? byte : 0);
    }
  }
  received_->publish(std::min(waiting, room));
  clear_overrun(waiting);
}

void Serial::pump_out() {
  std::array<uint8_t, kSentAtOnce> bytes;  // NOLINT(*-member-init): only what was written is read
  const uint32_t count = std::min(to_send_->size(), kSentAtOnce);
  for (uint32_t index = 0; index < count; ++index) {
    bytes[index] = to_send_->peek(index);
  }
  if (count > 0) {
    to_send_->consume(write_fifo({bytes.data(), count}));
  }
}

}  // namespace polyaxis::rzt1
