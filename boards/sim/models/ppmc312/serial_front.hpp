// The frames of the serial line's ASCII mode, and the reports that wait for a poll.
#pragma once

#include "chip.hpp"

namespace polyaxis::ppmc312_model {

class SerialFront {
 public:
  SerialFront(Chip& chip, Tally& tally, uint32_t address, bool hex_checksum)
      : chip_(chip), tally_(tally), address_(address), hex_checksum_(hex_checksum) {}

  // Takes a byte from the line. Returns the reply, if the byte ends a frame that gets one.
  Bytes receive(uint8_t byte);
  // Queues what the chip has to say unasked.
  void collect_reports();
  void reset() { own_ = Memory(); }

 private:
  struct Frame {
    bool open = false;
    bool is_poll = false;
    bool garbled = false;
    uint32_t sum = 0;
    Bytes data;
    uint32_t digits = 0;  // Of the byte that is coming in.
    uint32_t value = 0;
  };

  struct Report {
    uint32_t control = 0;
    uint32_t code = 0;
  };

  struct Memory {
    Frame frame;
    List<Report, 16> reports;
    uint32_t end_code = 0;
    uint32_t error_code = 0;
    uint32_t line_errors = 0;
  };

  void begin_frame(uint32_t control);
  bool take_digit(uint32_t character);
  Bytes end_frame(uint32_t checksum);
  Bytes answer_poll();
  Bytes answer_command(const Bytes& command);
  Bytes answer_with(const Response& response);
  Bytes refuse(uint32_t code, uint32_t status = 0);
  void count_line_error();
  [[nodiscard]] Bytes reply(uint32_t control, const Bytes& data = {}) const;

  Chip& chip_;
  Tally& tally_;
  uint32_t address_;
  bool hex_checksum_;
  Memory own_;
};

}  // namespace polyaxis::ppmc312_model
