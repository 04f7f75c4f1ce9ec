// The PPMC-312's model on a bench, for the tests of both its modes.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_ppmc312_model();

namespace polyaxis::test {

using Bytes = std::vector<uint8_t>;
using Values = std::map<std::string, double>;

// The model between a fake motor and a fake host. Every pin that the settings name is `pin_low`.
struct PulseChip {
  static constexpr int64_t kStepNs = 100'000;
  enum State { initial, normal, ramping, steady, alarm, held };

  explicit PulseChip(const Values& settings = {})
      : bench(polyaxis_entry_ppmc312_model, {.settings = settings,
                                             .tables = {{PA_SHAFT, &shaft},
                                                        {PA_STEP_MOTOR, &motor},
                                                        {PA_SERIAL_WIRE, &wire},
                                                        {PA_INPUT, &pin}}}) {}

  void step(int64_t duration_ns = kStepNs) {
    bench.call(&pa_model_v1::step, now_ns += duration_ns);
  }
  void run_ms(int duration_ms) {
    for (int count = 0; count < 10 * duration_ms; ++count) {
      step();
    }
  }
  // Returns how long the motion lasted.
  double finish_ms() {
    const int64_t from_ns = now_ns;
    while ((count("state") == ramping || count("state") == steady) &&
           now_ns - from_ns < 5'000'000'000) {
      step();
    }
    return static_cast<double>(now_ns - from_ns) / 1e6;
  }
  void pulse_pin() {
    pin_low = true;
    step();
    pin_low = false;
    step();
  }
  uint32_t count(const char* key) { return bench.signal<uint32_t>(key); }
  bool& flag(const char* key) { return bench.signal<bool>(key); }
  double rate() { return bench.signal<double>("rate"); }

  [[nodiscard]] const pa_register_window_v1& window() const {
    return *static_cast<const pa_register_window_v1*>(bench.extension(PA_REGISTER_WINDOW));
  }
  uint8_t get(uint32_t address) {
    uint8_t byte = 0;
    window().read(window().self, address, &byte, 1);
    return byte;
  }
  void put(uint32_t address, size_t value) {
    const auto byte = static_cast<uint8_t>(value);
    window().write(window().self, address, &byte, 1);
  }
  void write(const Bytes& body, uint8_t block_header = 3) {
    put(2, 0x20);
    put(3, 0x20 - body.size() - 2);
    std::for_each(body.rbegin(), body.rend(), [&](uint8_t byte) { put(5, byte); });
    put(5, body.size());
    put(5, block_header);
  }
  // The next response without its header and length, or nothing.
  Bytes read() {
    if ((get(0) & 0x04) != 0) {
      return {};
    }
    get(2);
    Bytes block(0x40U - get(3));
    std::generate(block.rbegin(), block.rend(), [&] { return get(7); });
    REQUIRE(block.at(1) == block.size() - 2);
    header = block[0];
    return {block.begin() + 2, block.end()};
  }
  Bytes ask(const Bytes& body, uint8_t block_header = 3) {
    write(body, block_header);
    step();
    return read();
  }
  // By default 1 MHz and linear, from 1000 to 10,000 pulses a second in 1000 pulses.
  void set_table(const Bytes& setting = {0x00, 0x01, 0x03, 0xE8, 0, 100, 0, 0x03, 0xE8}) {
    REQUIRE(ask(setting).empty());
    step(200'000'000);
    REQUIRE(read() == Bytes{0x00});
  }
  int stop_cause() {
    finish_ms();
    const Bytes response = read();
    REQUIRE(response.at(0) == 0xE0);
    return response.at(1);
  }

  int64_t now_ns = 0;
  int64_t steps = 0;
  int64_t lost_steps = 0;
  double current = -1;
  bool pin_low = false;
  bool connected = true;
  int header = 0;
  uint32_t baud = 0;
  std::deque<pa_timed_byte> incoming;
  std::string reply;

  pa_shaft_v1 shaft{
      sizeof(pa_shaft_v1), this,
      [](void* self, int64_t) {
        const auto& rig = instance<PulseChip>(self);
        return static_cast<double>(rig.steps - rig.lost_steps) / 1000;
      },
      [](void* self) -> uint32_t { return instance<PulseChip>(self).connected ? 1 : 0; }};
  pa_step_motor_v1 motor{
      sizeof(pa_step_motor_v1), this,
      [](void* self, int32_t pulses) { instance<PulseChip>(self).steps += pulses; },
      [](void* self, double share) { instance<PulseChip>(self).current = share; }};
  pa_input_v1 pin{sizeof(pa_input_v1), this,
                  [](void* self) -> uint32_t { return instance<PulseChip>(self).pin_low ? 1 : 0; }};
  pa_serial_wire_v1 wire{sizeof(pa_serial_wire_v1), this,
                         [](void* self, const pa_serial_format* format) {
                           instance<PulseChip>(self).baud = format->baud;
                         },
                         [](void* self, pa_timed_byte* byte) -> uint32_t {
                           auto& queue = instance<PulseChip>(self).incoming;
                           if (queue.empty()) {
                             return 0U;
                           }
                           *byte = queue.front();
                           queue.pop_front();
                           return 1U;
                         },
                         [](void* self, const uint8_t* bytes, uint32_t size, int64_t) {
                           instance<PulseChip>(self).reply.append(bytes, bytes + size);
                         }};
  PluginBench<pa_model_v1> bench;
};

}  // namespace polyaxis::test
