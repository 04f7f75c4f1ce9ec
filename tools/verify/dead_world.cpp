#include "tools/verify/dead_world.hpp"

#include <algorithm>
#include <map>

#include "polyaxis/abi/esc.h"
#include "polyaxis/maths.hpp"

namespace polyaxis::verify {
namespace {

template <class Result, class... Arguments>
Result never(Arguments... /*arguments*/) {
  return Result();
}

template <uint32_t kValue, class... Arguments>
uint32_t always(Arguments... /*arguments*/) {
  return kValue;
}

template <class Byte>
uint32_t swallow(void* /*self*/, Byte* /*items*/, uint32_t count) {
  return count;
}

template <uint8_t kLevels>
const void* dead_table(std::string_view type) {
  static constexpr pa_byte_stream_v1 kBytes{sizeof(kBytes), nullptr, always<1>, swallow, never};
  static constexpr pa_shared_line_v1 kShared{sizeof(kShared), nullptr, always<1>, always<1>,
                                             never,           swallow, never};
  static constexpr pa_bit_stream_v1 kBits{
      sizeof(kBits), nullptr,
      [](void* /*self*/, const pa_bit_format* format) { return format->clock_hz; },
      [](void* /*self*/, const pa_bit_transfer* transfer) -> uint32_t {
        std::fill_n(transfer->received, (transfer->received_count + 7) / 8,
                    transfer->await_count == 0 ? kLevels : 0);
        return 1;
      },
      never};
  static constexpr pa_register_window_v1 kRegisters{
      sizeof(kRegisters), nullptr,
      [](void* /*self*/, uint32_t /*address*/, uint8_t* bytes, uint32_t count) {
        std::fill_n(bytes, count, kLevels);
      },
      never};
  static constexpr pa_spi_v1 kSpi{sizeof(kSpi), nullptr, always<1>,
                                  [](void* /*self*/, uint8_t* bytes, uint32_t count) -> uint32_t {
                                    std::fill_n(bytes, count, kLevels);
                                    return 1;
                                  },
                                  never};
  static constexpr pa_esc_v1 kEsc{
      sizeof(kEsc),
      1,
      nullptr,
      never,
      [](void* /*self*/, uint32_t /*address*/, uint8_t* bytes, uint32_t count) -> uint32_t {
        std::fill_n(bytes, count, kLevels);
        return PA_ESC_DONE;
      },
      always<PA_ESC_DONE>};
  static constexpr pa_counter_v1 kCounter{
      sizeof(kCounter), 16, nullptr,
      [](void* /*self*/, pa_counter_sample* sample) { *sample = {}; }};
  static constexpr pa_step_timer_v1 kTimer{sizeof(kTimer), 10'000'000, 200'000, nullptr,
                                           never,          never,      never};
  static constexpr pa_flash_v1 kFlash{sizeof(kFlash), 8192,  4096,  nullptr,
                                      always<1>,      never, never, never};
  static constexpr pa_shared_memory_v1 kMemory{sizeof(kMemory), 4096, nullptr, never, never};
  static constexpr pa_input_v1 kInput{sizeof(kInput), nullptr, always<kLevels & 1U>};
  static constexpr pa_digital_output_v1 kOutput{sizeof(kOutput), nullptr, never};
  static constexpr pa_shaft_v1 kShaft{sizeof(kShaft), nullptr, never, always<kLevels & 1U>};
  static constexpr pa_serial_wire_v1 kWire{sizeof(kWire), nullptr, never, never, never};
  static constexpr pa_can_v1 kCan{sizeof(kCan), nullptr, always<1>, always<1>, never};
  static constexpr pa_can_wire_v1 kCanWire{sizeof(kCanWire), nullptr, never, never, never};
  static constexpr pa_step_motor_v1 kStepper{sizeof(kStepper), nullptr, never, never};
  static constexpr pa_dc_motor_v1 kDcMotor{sizeof(kDcMotor), nullptr, never, never, never};
  static constexpr pa_machine_v1 kMachine{
      sizeof(kMachine),
      1,
      nullptr,
      [](void* /*self*/, uint32_t /*axis*/) { return "x"; },
      always<PA_NONE>,
      never,
      always<PA_NONE>,
      never,
      never,
      [](void* /*self*/, const pa_reason* /*reason*/, uint32_t /*axis*/, char* text,
         uint32_t capacity) { std::fill_n(text, std::min(capacity, 1U), 0); },
      [](void* /*self*/, const pa_command* /*command*/, pa_reply* reply) {
        *reply = {0, {"there is no machine"}, nullptr, PA_NONE, PA_OUTCOME_REFUSED, PA_NONE};
      },
      [](void* /*self*/, uint32_t /*entry*/) { return kNotANumber; }};
  static const std::map<std::string_view, const void*> kTables{{PA_BYTE_STREAM, &kBytes},
                                                               {PA_SHARED_LINE, &kShared},
                                                               {PA_BIT_STREAM, &kBits},
                                                               {PA_REGISTER_WINDOW, &kRegisters},
                                                               {PA_SPI, &kSpi},
                                                               {PA_ESC, &kEsc},
                                                               {PA_COUNTER, &kCounter},
                                                               {PA_STEP_TIMER, &kTimer},
                                                               {PA_FLASH, &kFlash},
                                                               {PA_SHARED_MEMORY, &kMemory},
                                                               {PA_INPUT, &kInput},
                                                               {PA_DIGITAL_OUTPUT, &kOutput},
                                                               {PA_SHAFT, &kShaft},
                                                               {PA_SERIAL_WIRE, &kWire},
                                                               {PA_CAN, &kCan},
                                                               {PA_CAN_WIRE, &kCanWire},
                                                               {PA_STEP_MOTOR, &kStepper},
                                                               {PA_DC_MOTOR, &kDcMotor},
                                                               {PA_MACHINE, &kMachine}};
  const auto found = kTables.find(type);
  return found == kTables.end() ? nullptr : found->second;
}

double ordinary_number(std::string_view key) {
  static const std::map<std::string_view, double> kNumbers{{"travel_per_rev", 10},
                                                           {"limits.min", -100},
                                                           {"limits.max", 100},
                                                           {"limits.velocity", 100},
                                                           {"limits.acceleration", 1000},
                                                           {"limits.deceleration", 1000},
                                                           {"limits.jerk", 1e5},
                                                           {"limits.following_error", 1},
                                                           {"limits.min_switch", 1},
                                                           {"limits.max_switch", 1},
                                                           {"hall", 1},
                                                           {"motor.pole_pairs", 4},
                                                           {"motor.resistance", 0.5},
                                                           {"motor.inductance", 1e-3},
                                                           {"motor.torque_constant", 0.12},
                                                           {"motor.inertia", 1e-4},
                                                           {"motor.rated_current", 5},
                                                           {"motor.peak_current", 15},
                                                           {"encoder.absolute", 1},
                                                           {"encoder.index", 1},
                                                           {"encoder.counts_per_rev", 131072},
                                                           {"encoder.velocity_bandwidth", 120}};
  const auto found = kNumbers.find(key);
  return found == kNumbers.end() ? kNotANumber : found->second;
}

}  // namespace

cli::LonePlugin::World dead_world(Lines lines) {
  cli::LonePlugin::World world{kPeriodNs, ordinary_number};
  if (lines != Lines::absent) {
    world.table = lines == Lines::high ? dead_table<0xFF> : dead_table<0>;
  }
  return world;
}

bool shows_death(std::string_view port_type) {
  return port_type == PA_BYTE_STREAM || port_type == PA_SHARED_LINE || port_type == PA_BIT_STREAM ||
         port_type == PA_REGISTER_WINDOW || port_type == PA_CAN;
}

}  // namespace polyaxis::verify
