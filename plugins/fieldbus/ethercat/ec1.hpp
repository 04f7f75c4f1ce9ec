// An EC-1 on an SPI port, as an ESC port. Each call is one cycle, and moves at most one packet.
#pragma once

#include "ec1_packets.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/plugin.hpp"

namespace polyaxis::ethercat {

class Ec1 {
 public:
  static constexpr uint32_t kSpiMode = 1;

  Ec1(Spi spi, uint32_t period_ns);
  Ec1(const Ec1&) = delete;
  Ec1& operator=(const Ec1&) = delete;
  ~Ec1() = default;

  void publish(Setup& setup);

  const pa_esc_v1 port;

 private:
  // In the order of a start.
  enum class Step : uint8_t {
    identify,
    reset,
    rest,
    read_status,
    clear_status,
    check_order,
    await_eeprom,
    running
  };
  // As the signals' choices.
  enum State : uint32_t { kSearching, kStarting, kBlankEeprom, kRunning, kWrongByteOrder };
  enum Error : uint32_t { kNone = 0, kLink = 6, kUnknown, kNoAnswer };
  enum class Progress : uint8_t { under_way, ended, failed };

  uint32_t transfer(uint32_t address, uint8_t* into, const uint8_t* from, uint32_t count);
  Progress collect();
  void send();
  void fail();

  void start_up();
  void begin_step();
  void end_step();
  [[nodiscard]] uint32_t word(size_t index) const {
    return own_bytes_[2 * index] | uint32_t{own_bytes_[2 * index + 1]} << 8U;
  }

  Spi spi_;
  uint32_t patience_cycles_;
  uint32_t rest_cycles_;
  Ec1Packets packets_;
  Ec1Packets::Packet packet_{};
  bool is_on_wire_ = false;
  uint32_t waited_cycles_ = 0;
  uint32_t begun_bytes_ = 0;  // Of the user's transfer.

  Step step_ = Step::identify;
  bool needs_reset_ = true;  // An earlier run may have left it in OP.
  std::array<uint8_t, 4> own_bytes_{};

  uint32_t state_ = kSearching;
  uint32_t error_ = kNone;
  uint32_t failures_ = 0;
  uint32_t revision_ = 0;
};

}  // namespace polyaxis::ethercat
