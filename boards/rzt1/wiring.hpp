// Which of the board's ports and pins a machine uses. It touches no register, so `polyaxis gen` and
// the firmware come to the same answer.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "boards/rzt1/settings.hpp"
#include "core/engine/axis_tables.hpp"
#include "core/engine/list.hpp"

namespace polyaxis::rzt1 {

inline constexpr uint32_t kSerialClockHz = 120'000'000;  // Exact for T-format's 2.5 Mbit/s.
inline constexpr uint32_t kStepTickHz = 9'375'000;
inline constexpr uint32_t kMaxStepRateHz = 100'000;  // Each edge costs an interrupt.
inline constexpr uint32_t kCounterBits = 16;
inline constexpr int kZeroTolerance = 200;  // Counts, for a current sensor.
inline constexpr uint32_t kFlashSectors = 4;
inline constexpr uint32_t kSharedMemoryBytes = 4096;
inline constexpr const char* kNeedsEncoderBlock =
    "on the RZ/T1 this protocol needs Renesas's closed encoder block, which polyaxis does not "
    "drive; its ordinary peripherals serve incremental, hall, t_format, biss_c and ssi";

struct Pin {
  uint8_t port = 0;  // 0 to 9, and then 10 to 27 for A to U.
  uint8_t bit = 0;
  uint8_t function = 0;  // 0 for plain input or output.
};

// A port in use.
struct Connection {
  const char* name = "";
  const char* pins_key = "";
  Unit unit = Unit::input;
  uint8_t channel = 0;
  bool active_low = false;  // Of an input or an output.
  uint32_t axis = PA_NONE;
  uint32_t pin_count = 0;
  std::span<Pin> pins{};  // In the order of its resource's help.
};

struct CanStatus {
  enum State : uint32_t { silent, active, passive, bus_off };

  uint32_t state = silent;
  uint32_t dropped = 0;
};

struct EscState {
  enum : uint32_t { no_eeprom, blank_eeprom, no_phy, running };
};

class Wiring {
 public:
  void read(SetupContext& context, std::span<const AxisTables> axes);
  // Null, with the reason, if the board cannot serve it.
  const Connection* connect(const PortRequest& request, internal::TextWriter& problem);

  [[nodiscard]] const Table& values() const { return values_; }
  [[nodiscard]] const List<Connection>& connections() const { return connections_; }
  [[nodiscard]] uint32_t period_ns() const { return context_->period_ns; }
  // In ticks of the count clock.
  [[nodiscard]] uint32_t ticks(double time_s) const;

  // For the dictionary. The first is RSTSR0 as the loader found it.
  uint32_t reset_cause = 0;
  CanStatus can_status;
  uint32_t esc_state = EscState::no_eeprom;

 private:
  void check_timing() const;
  void check_sensing(const AxisTables& axis) const;
  void read_named_pins(const char* key, Unit unit);
  const Connection* find_named_pin(std::string_view name, Unit unit,
                                   internal::TextWriter& problem) const;
  const Connection* find_offer(const PortRequest& request, internal::TextWriter& problem) const;
  void publish_state(Unit unit);
  bool take_pins(const Connection& wanted, internal::TextWriter& problem) const;

  SetupContext* context_ = nullptr;
  Table values_;
  std::array<Connection, kResources.size()> offers_{};
  List<Connection> named_pins_;
  List<Connection> connections_;
};

// The settings of a SCIFA, whose rate is the serial clock over 8 * 4^prescaler * (divisor + 1).
struct BaudRate {
  uint8_t prescaler;
  uint8_t divisor;
};

// None if no rate is within 2 %.
std::optional<BaudRate> baud_rate_for(const pa_serial_format& format);

// The settings of an RSPI, whose rate is its clock over 2 * 2^prescaler * (divisor + 1).
std::optional<BaudRate> spi_rate_for(uint32_t clock_hz, uint32_t max_hz, uint32_t mode);

// An RSPI as the master of a bit stream. It cannot sample late, so a long cable slows its clock.
struct BitClock {
  static constexpr uint32_t kMode = 2;

  BitClock(uint32_t clock_hz, const pa_bit_format& format);

  std::optional<BaudRate> rate;
  uint32_t made_hz = 0;
};

}  // namespace polyaxis::rzt1
