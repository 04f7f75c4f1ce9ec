// What lies between the driver of a type-E or a PPMC-312 and that device's model. The fuzzer may
// alter a reply and mend its checksum, or take the driver's place.
#pragma once

#include <deque>

#include "polyaxis/plugin.hpp"
#include "target.hpp"

namespace polyaxis::fuzz {

class DeviceWire {
 public:
  enum class Protocol : uint8_t { type_e, type_e_can, ppmc, ppmc_hex, ppmc_parallel, count };

  DeviceWire(Protocol protocol, Input& input);
  DeviceWire(const DeviceWire&) = delete;
  DeviceWire& operator=(const DeviceWire&) = delete;

  // For either end.
  [[nodiscard]] const void* table(std::string_view type) const;
  // A request of the fuzzer's own.
  void make_request(Input& input);

  [[nodiscard]] double turns() const { return turns_; }

  int64_t now_ns = 0;
  const pa_register_window_v1* chip_registers = nullptr;

 private:
  // A message is a frame's first byte that counts, the type-E's id or the chip's control byte, and
  // then its data.
  [[nodiscard]] std::string framed(std::string_view message, bool has_hex_sum) const;
  [[nodiscard]] std::string framed(std::string_view message) const {
    return framed(message, protocol_ == Protocol::ppmc_hex);
  }
  [[nodiscard]] std::string message_of(std::string_view frame) const;
  void pass_reply(std::string_view frame);
  void pass_request(std::string_view frame);
  void read_registers(uint32_t address, std::span<uint8_t> bytes);

  Protocol protocol_;
  Input& input_;
  std::deque<std::string> to_driver_;
  std::deque<std::string> to_device_;
  double turns_ = 0;

  pa_shared_line_v1 line_;
  pa_serial_wire_v1 serial_wire_;
  pa_can_v1 can_;
  pa_can_wire_v1 can_wire_;
  pa_register_window_v1 window_;
  pa_shaft_v1 shaft_;
  pa_step_motor_v1 stepper_;
  pa_dc_motor_v1 dc_motor_;
};

}  // namespace polyaxis::fuzz
