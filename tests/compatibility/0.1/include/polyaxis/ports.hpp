// C++ views of the ports and services. A type of your own needs only `kType`, `Table` and a
// constructor from a pointer to that table.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "polyaxis/abi.h"

namespace polyaxis {

// A port that failed to open is empty. The machine is then refused and no cycle runs, so only the
// calls that a constructor makes need to allow for it.
template <class PortTable>
class Port {
 public:
  using Table = PortTable;

  Port() = default;
  explicit Port(const Table* table) : table_(table) {}
  explicit operator bool() const { return table_ != nullptr; }

 protected:
  [[nodiscard]] const Table& table() const { return *table_; }

 private:
  const Table* table_ = nullptr;
};

struct SerialFormat {
  uint32_t baud = 0;
  uint32_t parity = PA_PARITY_NONE;
  uint32_t stop_bits = 1;
  uint32_t data_bits = 8;

  [[nodiscard]] pa_serial_format described() const { return {baud, parity, stop_bits, data_bits}; }
};

struct ByteStream : Port<pa_byte_stream_v1> {
  static constexpr const char* kType = PA_BYTE_STREAM;
  using Port::Port;

  // False if the port is open and cannot do it.
  [[nodiscard]] bool configure(SerialFormat format) const {
    const pa_serial_format wanted = format.described();
    return !*this || table().configure(table().self, &wanted) != 0;
  }
  [[nodiscard]] uint32_t write(std::span<const uint8_t> bytes) const {
    return table().write(table().self, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
  [[nodiscard]] uint32_t read(std::span<uint8_t> bytes) const {
    return table().read(table().self, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
};

struct SharedLine : Port<pa_shared_line_v1> {
  static constexpr const char* kType = PA_SHARED_LINE;
  using Port::Port;

  // False if the port is open and refuses.
  [[nodiscard]] bool join(SerialFormat format, uint32_t address, uint32_t user_count) const {
    const pa_serial_format wanted = format.described();
    return !*this || table().join(table().self, &wanted, address, user_count) != 0;
  }
  [[nodiscard]] bool claim() const { return table().claim(table().self) != 0; }
  void release() const { table().release(table().self); }
  [[nodiscard]] uint32_t write(std::span<const uint8_t> bytes) const {
    return table().write(table().self, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
  [[nodiscard]] uint32_t read(std::span<uint8_t> bytes) const {
    return table().read(table().self, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
};

struct Can : Port<pa_can_v1> {
  static constexpr const char* kType = PA_CAN;
  using Port::Port;

  // False if the port is open and refuses.
  [[nodiscard]] bool join(uint32_t bit_rate, uint32_t id, uint32_t mask) const {
    return !*this || table().join(table().self, bit_rate, id, mask) != 0;
  }
  [[nodiscard]] bool send(const pa_can_frame& frame) const {
    return table().send(table().self, &frame) != 0;
  }
  [[nodiscard]] bool receive(pa_can_frame& frame) const {
    return table().receive(table().self, &frame) != 0;
  }
};

struct BitStream : Port<pa_bit_stream_v1> {
  static constexpr const char* kType = PA_BIT_STREAM;
  using Port::Port;

  // The clock that it makes; 0 if the port is open and cannot do it.
  [[nodiscard]] uint32_t configure(const pa_bit_format& format) const {
    return *this ? table().configure(table().self, &format) : format.clock_hz;
  }
  [[nodiscard]] bool begin(const pa_bit_transfer& transfer) const {
    return table().begin(table().self, &transfer) != 0;
  }
  [[nodiscard]] bool busy() const { return table().busy(table().self) != 0; }
};

struct RegisterWindow : Port<pa_register_window_v1> {
  static constexpr const char* kType = PA_REGISTER_WINDOW;
  using Port::Port;

  void read(uint32_t address, std::span<uint8_t> bytes) const {
    table().read(table().self, address, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
  void write(uint32_t address, std::span<const uint8_t> bytes) const {
    table().write(table().self, address, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
};

struct Counter : Port<pa_counter_v1> {
  static constexpr const char* kType = PA_COUNTER;
  using Port::Port;

  [[nodiscard]] uint32_t bits() const { return *this ? table().bits : 0; }
  [[nodiscard]] pa_counter_sample read() const {
    pa_counter_sample sample;  // NOLINT(*-member-init): the port fills it in
    table().read(table().self, &sample);
    return sample;
  }
};

struct StepTimer : Port<pa_step_timer_v1> {
  static constexpr const char* kType = PA_STEP_TIMER;
  using Port::Port;

  [[nodiscard]] uint32_t tick_hz() const { return *this ? table().tick_hz : 0; }
  [[nodiscard]] uint32_t max_step_rate_hz() const { return *this ? table().max_step_rate_hz : 0; }
  [[nodiscard]] uint32_t window_start() const { return table().window_start(table().self); }
  [[nodiscard]] uint32_t schedule(std::span<const pa_step_edge> edges) const {
    return table().schedule(table().self, edges.data(), static_cast<uint32_t>(edges.size()));
  }
  void set_enabled(bool enabled) const { table().set_enabled(table().self, enabled ? 1 : 0); }
};

struct Spi : Port<pa_spi_v1> {
  static constexpr const char* kType = PA_SPI;
  using Port::Port;

  // False if the port is open and cannot do it.
  [[nodiscard]] bool configure(uint32_t max_hz, uint32_t mode) const {
    return !*this || table().configure(table().self, max_hz, mode) != 0;
  }
  [[nodiscard]] bool begin(std::span<uint8_t> bytes) const {
    return table().begin(table().self, bytes.data(), static_cast<uint32_t>(bytes.size())) != 0;
  }
  [[nodiscard]] bool busy() const { return table().busy(table().self) != 0; }
};

struct Flash : Port<pa_flash_v1> {
  static constexpr const char* kType = PA_FLASH;
  using Port::Port;

  [[nodiscard]] uint32_t size_bytes() const { return *this ? table().size_bytes : 0; }
  [[nodiscard]] uint32_t sector_bytes() const { return *this ? table().sector_bytes : 0; }
  [[nodiscard]] bool busy() const { return table().busy(table().self) != 0; }
  [[nodiscard]] bool erase(uint32_t offset) const {
    return table().erase(table().self, offset) != 0;
  }
  [[nodiscard]] uint32_t program(uint32_t offset, std::span<const uint8_t> bytes) const {
    return table().program(table().self, offset, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
  [[nodiscard]] uint32_t read(uint32_t offset, std::span<uint8_t> bytes) const {
    return table().read(table().self, offset, bytes.data(), static_cast<uint32_t>(bytes.size()));
  }
};

struct SharedMemory : Port<pa_shared_memory_v1> {
  static constexpr const char* kType = PA_SHARED_MEMORY;
  using Port::Port;

  [[nodiscard]] uint32_t size_bytes() const { return *this ? table().size_bytes : 0; }
  [[nodiscard]] bool read(uint32_t offset, std::span<uint8_t> bytes) const {
    return table().read(table().self, offset, bytes.data(), static_cast<uint32_t>(bytes.size())) !=
           0;
  }
  [[nodiscard]] bool write(uint32_t offset, std::span<const uint8_t> bytes) const {
    return table().write(table().self, offset, bytes.data(), static_cast<uint32_t>(bytes.size())) !=
           0;
  }
};

struct Input : Port<pa_input_v1> {
  static constexpr const char* kType = PA_INPUT;
  using Port::Port;

  // An empty input is never active.
  [[nodiscard]] bool active() const { return *this && table().active(table().self) != 0; }
};

struct OutputLine : Port<pa_digital_output_v1> {
  static constexpr const char* kType = PA_DIGITAL_OUTPUT;
  using Port::Port;

  // An empty line does nothing.
  void set(bool on) const {
    if (*this) {
      table().set(table().self, on ? 1 : 0);
    }
  }
};

// For models.
struct Shaft : Port<pa_shaft_v1> {
  static constexpr const char* kType = PA_SHAFT;
  using Port::Port;

  [[nodiscard]] double turns_at(int64_t time_ns) const {
    return *this ? table().turns_at(table().self, time_ns) : 0;
  }
  [[nodiscard]] bool connected() const { return table().connected(table().self) != 0; }
};

// For models.
struct SerialWire : Port<pa_serial_wire_v1> {
  static constexpr const char* kType = PA_SERIAL_WIRE;
  using Port::Port;

  void configure(SerialFormat format) const {
    const pa_serial_format wanted = format.described();
    if (*this) {
      table().configure(table().self, &wanted);
    }
  }
  [[nodiscard]] bool receive(pa_timed_byte& byte) const {
    return table().receive(table().self, &byte) != 0;
  }
  void transmit(std::span<const uint8_t> frame, int64_t start_ns) const {
    table().transmit(table().self, frame.data(), static_cast<uint32_t>(frame.size()), start_ns);
  }
};

// For models.
struct CanWire : Port<pa_can_wire_v1> {
  static constexpr const char* kType = PA_CAN_WIRE;
  using Port::Port;

  void configure(uint32_t bit_rate) const {
    if (*this) {
      table().configure(table().self, bit_rate);
    }
  }
  [[nodiscard]] bool receive(pa_can_frame& frame) const {
    return table().receive(table().self, &frame) != 0;
  }
  void transmit(const pa_can_frame& frame) const { table().transmit(table().self, &frame); }
};

// For models.
struct StepMotor : Port<pa_step_motor_v1> {
  static constexpr const char* kType = PA_STEP_MOTOR;
  using Port::Port;

  void step(int32_t count) const { table().step(table().self, count); }
  void set_current(double share) const { table().set_current(table().self, share); }
};

// For models.
struct DcMotor : Port<pa_dc_motor_v1> {
  static constexpr const char* kType = PA_DC_MOTOR;
  using Port::Port;

  void drive(double duty) const { table().drive(table().self, duty); }
  void release() const { table().release(table().self); }
  [[nodiscard]] double current_a() const { return table().current_a(table().self); }
};

// For fieldbuses; abi/machine.h has the rules.
struct MachineChannel : Port<pa_machine_v1> {
  static constexpr const char* kType = PA_MACHINE;
  using Port::Port;

  [[nodiscard]] uint32_t axis_count() const { return *this ? table().axis_count : 0; }
  [[nodiscard]] const char* axis_name(uint32_t axis) const {
    return table().axis_name(table().self, axis);
  }
  [[nodiscard]] uint32_t find_entry(std::string_view name) const {
    return table().find_entry(table().self, name.data(), static_cast<uint32_t>(name.size()));
  }
  bool describe_entry(uint32_t entry, pa_entry_info& info) const {
    return table().describe_entry(table().self, entry, &info) != 0;
  }
  [[nodiscard]] uint32_t submit(const pa_command& command) const {
    return table().submit(table().self, &command);
  }
  [[nodiscard]] bool collect(pa_reply& reply) const {
    return table().collect(table().self, &reply) != 0;
  }
  [[nodiscard]] bool next_fault(pa_fault& fault) const {
    return table().next_fault(table().self, &fault) != 0;
  }
  void explain(const pa_reason& reason, uint32_t axis, std::span<char> text) const {
    table().explain(table().self, &reason, axis, text.data(), static_cast<uint32_t>(text.size()));
  }
  [[nodiscard]] pa_reply execute(const pa_command& command) const {
    pa_reply reply{};
    table().execute(table().self, &command, &reply);
    return reply;
  }
  [[nodiscard]] double read(uint32_t entry) const { return table().read(table().self, entry); }
};

}  // namespace polyaxis
