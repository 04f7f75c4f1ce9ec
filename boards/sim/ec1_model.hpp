// An EC-1 that runs Renesas's SPI library, from its pins: the select line, and a byte each way.
#pragma once

#include <array>
#include <vector>

#include "boards/sim/esc_core.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::sim {

class Ec1Model {
 public:
  // The application note gives no times, so these are guesses.
  struct Habits {
    int64_t command_ns = 4000;
    int64_t byte_ns = 100;  // Of a sequential access.
    int64_t boot_ns = 80'000'000;
    uint32_t device_id = 0x4543'2D31;
  };

  explicit Ec1Model(EscCore& core) : core_(core) {}

  void select(int64_t now_ns, double clock_hz, uint32_t mode);
  uint8_t shift(uint8_t from_master);
  void deselect(int64_t now_ns);

  // As after a dip of its supply.
  void restart(int64_t now_ns);
  [[nodiscard]] bool is_booting(int64_t now_ns) const { return now_ns < boots_until_ns_; }

  Habits habits;
  bool is_cut = false;
  uint32_t packets_to_overrun = 0;
  uint32_t restarts = 0;

 private:
  using Words = std::array<uint16_t, 3>;

  // Each returns a status code.
  uint16_t obey(const Words& packet, int64_t now_ns);
  uint16_t read_register(uint32_t address, uint32_t length);
  uint16_t write_register(uint32_t address, uint32_t length, uint16_t data, int64_t now_ns);
  uint16_t move_sequence(bool writes, uint32_t address, uint32_t length);
  uint16_t give_data(uint32_t length);
  uint16_t take_data(uint32_t length, const Words& packet);

  [[nodiscard]] uint16_t extension_word(uint32_t address) const;
  void load_reply(std::span<const uint8_t> bytes);

  EscCore& core_;
  int64_t boots_until_ns_ = 0;
  int64_t busy_until_ns_ = 0;

  bool listens_ = false;
  bool was_busy_ = false;
  bool is_garbled_ = false;
  std::vector<uint8_t> incoming_;
  Words reply_{};

  uint16_t status_ = 0;
  std::array<uint16_t, 10> scratch_{};
  std::array<uint8_t, 256> sequence_{};
  uint32_t sequence_address_ = 0;
  uint32_t sequence_length_ = 0;
  uint32_t stored_bytes_ = 0;  // By the DTWR commands in a row so far.
  uint32_t unread_bytes_ = 0;
  bool awaits_dummy_read_ = false;
};

// The EC-1 on an SPI port of the simulator. Its EEPROM starts blank.
class Ec1Board {
 public:
  explicit Ec1Board(const int64_t& now_ns) : now_ns_(now_ns) {}
  Ec1Board(const Ec1Board&) = delete;
  Ec1Board& operator=(const Ec1Board&) = delete;
  ~Ec1Board() = default;

  [[nodiscard]] const pa_spi_v1& port();
  // A master's frame goes through. Returns false if it does not come back.
  bool carry(std::span<uint8_t> frame);
  void restart() { chip.restart(now_ns_); }

  EscCore core;
  Ec1Model chip{core};

 private:
  bool exchange(std::span<uint8_t> bytes);

  const int64_t& now_ns_;
  int64_t ends_ns_ = 0;
  uint32_t clock_hz_ = 1'000'000;
  uint32_t mode_ = 0;
  pa_spi_v1 port_{};
};

}  // namespace polyaxis::sim
