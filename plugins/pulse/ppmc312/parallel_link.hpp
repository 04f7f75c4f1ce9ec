// The parallel mode: blocks of bytes through the chip's registers, the last byte first.
#pragma once

#include "command.hpp"
#include "polyaxis/plugin.hpp"
#include "ramp_table.hpp"

namespace polyaxis::ppmc {

// The serial mode puts these into its event buffers too.
Bytes parallel_block(const Command& command);

class ParallelLink {
 public:
  ParallelLink(RegisterWindow registers, const RampTable& table, Reports& reports)
      : registers_(registers), table_(table), reports_(reports) {}

  void send(const Command& command);
  // Every cycle, since a response that is overwritten raises the alarm.
  Answer service();
  // Returns what has become of the command that it waited for.
  Answer give_up();

 private:
  [[nodiscard]] uint8_t read(uint32_t address) const;
  void write(uint32_t address, uint32_t value) const;
  [[nodiscard]] Bytes next_block() const;
  [[nodiscard]] Bytes curve_block() const;
  void write_block(const Bytes& block) const;
  bool take_response();
  void take_report(uint8_t header, uint8_t code, std::span<const uint8_t> data);
  bool take_answer(uint8_t code, std::span<const uint8_t> data);
  void take_table_part(uint8_t item, std::span<const uint8_t> data);

  RegisterWindow registers_;
  const RampTable& table_;
  Reports& reports_;

  Command command_;
  Answer answer_;
  uint8_t awaited_code_ = 0;
  bool is_due_ = false;  // A block waits to be written.
  uint32_t blocks_written_ = 0;
  std::array<uint32_t, 3> entries_read_{};
};

}  // namespace polyaxis::ppmc
