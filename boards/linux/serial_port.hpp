// A byte stream or a shared line, on a serial device or a pseudo-terminal.
#pragma once

#include <deque>

#include "boards/linux/terminal.hpp"
#include "core/engine/line_arbiter.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::outside {

class SerialPort : public Link {
 public:
  SerialPort(const Binding& binding, Arena& arena);

  const void* add_user() override { return &stream_; }

  // The user's side, without its table.
  bool configure(const pa_serial_format& format);
  uint32_t write(std::span<const uint8_t> bytes);
  uint32_t read(std::span<uint8_t> bytes) { return inward_.pop_some(bytes); }

 private:
  static constexpr size_t kCapacity = 4096;
  // Stands among the outward bytes where the next of `formats_` takes effect.
  static constexpr uint16_t kFormatChange = 0x100;

  bool connect() override { return terminal_->connect(format_); }
  bool exchange(int64_t now_ns) override;
  void disconnect() override { terminal_->disconnect(); }
  void discard() override;
  void release() override { terminal_->release(); }
  [[nodiscard]] pollfd wakes_on() const override;
  size_t backlog() override { return outward_.size() + terminal_->unsent(); }
  void send_queued();

  std::unique_ptr<Terminal> terminal_;
  Ring<uint8_t> inward_;
  Ring<uint16_t> outward_;
  Ring<pa_serial_format> formats_;
  pa_serial_format format_{115200, PA_PARITY_NONE, 1, 8};
  pa_byte_stream_v1 stream_;
};

class SharedSerialPort final : public SerialPort, LineArbiter {
 public:
  using SerialPort::SerialPort;

  const void* add_user() override { return &admit(users_.emplace_back()); }
  const char* watch() override {
    ++cycle_;
    return nullptr;
  }

 private:
  // The others have the same format.
  bool set_format(uint32_t user_index, const pa_serial_format& format) override {
    return user_index > 0 || configure(format);
  }
  uint32_t send(std::span<const uint8_t> bytes) override { return write(bytes); }
  uint32_t receive(std::span<uint8_t> bytes) override { return read(bytes); }
  [[nodiscard]] int64_t cycle_number() const override { return cycle_; }

  std::deque<User> users_;
  int64_t cycle_ = 0;
};

}  // namespace polyaxis::outside
