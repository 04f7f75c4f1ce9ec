// The serial ASCII mode: a control byte, hex digits and a checksum, on a line of up to 16 chips.
#pragma once

#include "command.hpp"
#include "polyaxis/plugin.hpp"
#include "ramp_table.hpp"

namespace polyaxis::ppmc {

class SerialLink {
 public:
  SerialLink(SharedLine line, uint32_t address, bool hex_checksum, const RampTable& table,
             Reports& reports)
      : line_(line),
        address_(address),
        hex_checksum_(hex_checksum),
        table_(table),
        reports_(reports) {}

  // Only if it then sends.
  [[nodiscard]] bool claim() const { return line_.claim(); }
  // A chip that wants the other form of checksum may say nothing until it gets it.
  void send(const Command& command, bool tries_other_checksum);
  // While a command is out.
  Answer service();
  // After a bad reply it keeps the line until then too, so that the rest of that has gone by.
  Answer give_up();

  [[nodiscard]] bool heard_other_checksum() const { return heard_other_checksum_; }

 private:
  [[nodiscard]] Bytes body_of(const Command& command) const;
  [[nodiscard]] uint32_t digit_count() const;
  [[nodiscard]] bool is_whole(bool hex_checksum) const;
  void take(uint8_t byte);
  Answer interpret();
  Answer take_report(uint32_t code);

  SharedLine line_;
  uint32_t address_;
  bool hex_checksum_;
  const RampTable& table_;
  Reports& reports_;

  Command command_;
  Bytes request_;
  uint32_t written_ = 0;
  Bytes reply_;
  bool heard_other_checksum_ = false;
};

}  // namespace polyaxis::ppmc
