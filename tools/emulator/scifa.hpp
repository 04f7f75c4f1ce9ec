// A SCIFA channel: an asynchronous serial port with 16-byte FIFOs.
#pragma once

#include <deque>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Scifa {
 public:
  Scifa(Fabric& fabric, uint32_t channel);

  // Whether it is within 2 % of that rate, with the same framing.
  [[nodiscard]] bool speaks(const pa_serial_format& other) const;
  [[nodiscard]] pa_serial_format format() const;

  // From the far end. The byte starts once the line is free, and at `start_ps` at the earliest.
  void carry_in(uint8_t byte, int64_t start_ps);
  // To the far end, as each byte ends.
  std::function<void(uint8_t)> carry_out = [](uint8_t) {};

  // An RS-485 driver must be enabled for all of a byte.
  void check_driver() const;

  // How often the firmware has looked for input, with the receiver on.
  [[nodiscard]] uint64_t polls() const { return polls_; }
  // Why the latest lost byte was lost; null if none was.
  [[nodiscard]] const char* loss() const { return loss_; }

 private:
  struct Incoming {
    uint8_t byte;
    int64_t end_ps;
  };

  [[nodiscard]] double baud() const;
  [[nodiscard]] int64_t byte_ps() const;
  [[nodiscard]] bool has_rs485_driver() const;
  void add_data_registers();
  void add_status_registers();
  void begin_byte();
  void end_byte();
  void take_in();
  void update_status();

  Fabric& fabric_;
  const Cable* cable_;
  Module module_;
  Vic::Line interrupt_;
  Register& mode_ = module_.add("SMR", 0, 16);
  Register& divisor_ = module_.add("BRR", 2, 8);
  Register& control_ = module_.add("SCR", 4, 16);
  Register& fifo_control_ = module_.add("FCR", 0xC, 16);
  Register& extended_mode_ = module_.add("SEMR", 0x14, 8);
  Register& thresholds_ = module_.add("FTCR", 0x16, 16);
  Timeline::Alarm& byte_end_ = fabric_.time.add_alarm([this] { end_byte(); });
  Timeline::Alarm& arrival_ = fabric_.time.add_alarm([this] { take_in(); });
  Timeline::Alarm& turnaround_;

  Flags status_;
  Flags line_status_;
  std::deque<uint8_t> to_send_;
  std::deque<uint8_t> received_;
  std::deque<Incoming> incoming_;
  uint8_t shifting_ = 0;
  int64_t line_free_ps_ = 0;
  uint64_t polls_ = 0;
  const char* loss_ = nullptr;
};

}  // namespace polyaxis::emulator
