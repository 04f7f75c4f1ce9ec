#include "boards/linux/serial_port.hpp"

#include <cstring>

#include "polyaxis/kinds.hpp"

namespace polyaxis::outside {

SerialPort::SerialPort(const Binding& binding, Arena& arena)
    : Link(binding),
      terminal_(Terminal::make(binding)),
      inward_(arena, kCapacity),
      outward_(arena, kCapacity),
      formats_(arena, 16),
      stream_{sizeof(pa_byte_stream_v1), this,
              [](void* self, const pa_serial_format* format) -> uint32_t {
                return instance<SerialPort>(self).configure(*format) ? 1 : 0;
              },
              [](void* self, const uint8_t* bytes, uint32_t count) {
                return instance<SerialPort>(self).write({bytes, count});
              },
              [](void* self, uint8_t* bytes, uint32_t capacity) {
                return instance<SerialPort>(self).read({bytes, capacity});
              }} {}

// No UART of a PC has 16-bit words, but a pseudo-terminal has no words at all.
bool SerialPort::configure(const pa_serial_format& format) {
  const bool is_possible =
      format.baud > 0 && format.parity <= PA_PARITY_EVEN &&
      (format.stop_bits == 1 || format.stop_bits == 2) &&
      (format.data_bits == 8 || (format.data_bits == 16 && binding().way == Binding::Way::pty));
  return is_possible && outward_.room() > 0 && formats_.push(format) &&
         outward_.push(kFormatChange);
}

uint32_t SerialPort::write(std::span<const uint8_t> bytes) {
  const uint32_t count = std::min(static_cast<uint32_t>(bytes.size()), outward_.room());
  for (uint32_t index = 0; index < count; ++index) {
    outward_.stage(index, bytes[index]);
  }
  outward_.publish(count);
  return count;
}

// What finds no room waits in the kernel.
bool SerialPort::exchange(int64_t /*now_ns*/) {
  if (inward_.room() > 0) {
    std::array<uint8_t, kCapacity> buffer{};
    const std::optional<size_t> count = terminal_->read(std::span(buffer).first(inward_.room()));
    if (!count) {
      return false;
    }
    inward_.push_some(std::span(buffer).first(*count));
  }
  errors_ += terminal_->new_errors();
  send_queued();
  return true;
}

void SerialPort::send_queued() {
  while (outward_.size() > 0) {
    if (outward_.peek(0) == kFormatChange) {
      if (!terminal_->change_format(formats_.peek(0))) {
        return;
      }
      formats_.pop(format_);
      outward_.consume(1);
      continue;
    }
    std::array<uint8_t, kCapacity> buffer{};
    uint32_t count = 0;
    for (const uint32_t size = outward_.size();
         count < size && outward_.peek(count) != kFormatChange; ++count) {
      buffer[count] = static_cast<uint8_t>(outward_.peek(count));
    }
    const size_t taken = terminal_->write(std::span(buffer).first(count));
    outward_.consume(static_cast<uint32_t>(taken));
    if (taken < count) {
      return;
    }
  }
}

void SerialPort::discard() {
  const pa_serial_format before = format_;
  for (uint16_t item = 0; outward_.pop(item);) {
    if (item == kFormatChange) {
      formats_.pop(format_);
    } else {
      ++dropped_;
    }
  }
  // The change came while the device was being opened.
  if (terminal_->descriptor() >= 0 && std::memcmp(&before, &format_, sizeof(before)) != 0) {
    terminal_->change_format(format_);
  }
}

pollfd SerialPort::wakes_on() const {
  return {inward_.room() > 0 ? terminal_->descriptor() : -1, POLLIN, 0};
}

}  // namespace polyaxis::outside
