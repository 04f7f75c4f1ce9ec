// The model of the type-E drive, between fake wires and a small DC motor.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_amd_type_e_model();

namespace polyaxis::test::amd {

inline constexpr int64_t kPeriodNs = 50'000, kByteNs = 86'805, kMs = 1'000'000;

// Bytes are written as in "02 00 01 05 06".
inline std::vector<uint8_t> bytes_of(const std::string& text) {
  std::vector<uint8_t> bytes;
  for (size_t at = 0; at < text.size(); at += 3) {
    bytes.push_back(static_cast<uint8_t>(std::strtoul(text.substr(at, 2).c_str(), nullptr, 16)));
  }
  return bytes;
}

inline std::string text_of(std::span<const uint8_t> bytes) {
  std::string text;
  for (const uint8_t byte : bytes) {
    text += {' ', "0123456789ABCDEF"[byte / 16], "0123456789ABCDEF"[byte % 16]};
  }
  return text.erase(0, 1);
}

inline std::string field(int64_t value, size_t width) {
  std::vector<uint8_t> bytes;
  for (size_t index = 0; index < width; ++index) {
    bytes.push_back(static_cast<uint8_t>(value >> (8 * index)));
  }
  return text_of(bytes);
}

inline std::string framed(const std::string& data, int id = 0) {
  const std::vector<uint8_t> bytes = bytes_of(data);
  const auto length = static_cast<int>(bytes.size());
  int sum = id + length;
  for (const uint8_t byte : bytes) {
    sum += byte;
  }
  return "02 " + field(id, 1) + " " + field(length, 1) + " " + data + " " + field(sum, 1);
}

// 24 V, 2 ohm, 2 mH and 0.05 Nm/A, with no friction: 480 rad/s at full duty.
struct Motor {
  void run(double time_s) {
    current_a = open ? 0 : current_a + (24 * duty - 2 * current_a - 0.05 * rad_s) / 2e-3 * time_s;
    rad_s = held ? 0 : rad_s + 0.05 * current_a / 2e-5 * time_s;
    turns += rad_s * time_s / kRadiansPerTurn;
  }

  bool open = true;
  bool held = false;
  double duty = 0;
  double current_a = 0;
  double rad_s = 0;
  double turns = 0;
};

struct Rig {
  using Values = std::map<std::string, double>;

  explicit Rig(Values settings = {})
      : on_can(settings["link"] == 1),
        id(static_cast<int>(settings["id"])),
        bench(polyaxis_entry_amd_type_e_model,
              {.settings = settings,
               .tables = {{PA_SHAFT, &shaft},
                          {PA_DC_MOTOR, &bridge},
                          {PA_SERIAL_WIRE, on_can ? nullptr : &serial},
                          {PA_CAN_WIRE, on_can ? &can : nullptr}}}) {}

  // Lets time pass, and returns the frames that came, with commas between them.
  std::string wait(int64_t duration_ns) {
    heard.clear();
    for (const int64_t end_ns = now_ns + duration_ns; now_ns < end_ns;) {
      motor.run(kPeriodNs / 1e9);
      now_ns += kPeriodNs;
      bench.call(&pa_model_v1::step, now_ns);
    }
    return heard;
  }

  // Puts these very bytes on the serial line.
  std::string send(const std::string& text) {
    request_end_ns = now_ns;
    for (const uint8_t byte : bytes_of(text)) {
      serial_in.push_back({request_end_ns += kByteNs, byte});
    }
    return wait(request_end_ns - now_ns + 200'000);
  }

  std::string send(const pa_can_frame& frame) {
    can_in.push_back(frame);
    request_end_ns = now_ns + kPeriodNs;
    return wait(200'000);
  }

  // Sends data over whichever link it has, and returns the data of the one reply, if any.
  std::string ask(const std::string& data) {
    if (on_can) {
      const std::vector<uint8_t> bytes = bytes_of(data);
      pa_can_frame frame{static_cast<uint32_t>(id), PA_CAN_EXTENDED,
                         static_cast<uint16_t>(bytes.size())};
      std::ranges::copy(bytes, frame.data);
      return send(frame);
    }
    const std::string frame = send(framed(data, id));
    std::string reply = frame.empty() ? "" : frame.substr(9, frame.size() - 12);
    CHECK((frame.empty() || frame == framed(reply, id)));
    return reply;
  }

  void restart() {
    REQUIRE(ask("07 01") == "87 01");
    wait(20 * kMs);
  }

  // Saves parameters, each an index and a value, and comes back to control mode.
  void configure(std::initializer_list<const char*> parameters) {
    REQUIRE(ask("07 02") == "87 02");
    for (const std::string parameter : parameters) {
      REQUIRE(ask("12 " + parameter) == "92 " + parameter);
    }
    REQUIRE(ask("14") == "94");
    restart();
  }

  void demand(int value) { REQUIRE(ask("21 " + field(value, 4)) == "A1 " + field(value, 4)); }
  uint32_t seen(const char* key) { return bench.signal<uint32_t>(key); }
  int32_t duty() { return bench.signal<int32_t>("duty"); }
  bool& flag(const char* key) { return bench.signal<bool>(key); }
  double& temperature() { return bench.signal<double>("temperature"); }

  void hear(std::span<const uint8_t> bytes, int64_t start_ns) {
    heard += (heard.empty() ? "" : ", ") + text_of(bytes);
    reply_start_ns = start_ns;
  }

  bool on_can;
  int id;
  Motor motor;
  int64_t now_ns = 0;
  int64_t request_end_ns = 0;
  int64_t reply_start_ns = 0;
  uint32_t baud = 0;
  std::deque<pa_timed_byte> serial_in;
  std::deque<pa_can_frame> can_in;
  std::string heard;

  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      const Rig& rig = instance<Rig>(self);
                      const double ahead_s = static_cast<double>(time_ns - rig.now_ns) / 1e9;
                      return rig.motor.turns + rig.motor.rad_s * ahead_s / kRadiansPerTurn;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  pa_dc_motor_v1 bridge{sizeof(pa_dc_motor_v1), &motor,
                        [](void* self, double share) {
                          instance<Motor>(self).open = false;
                          instance<Motor>(self).duty = share;
                        },
                        [](void* self) { instance<Motor>(self).open = true; },
                        [](void* self) { return instance<Motor>(self).current_a; }};
  pa_serial_wire_v1 serial{
      sizeof(pa_serial_wire_v1), this,
      [](void* self, const pa_serial_format* format) { instance<Rig>(self).baud = format->baud; },
      [](void* self, pa_timed_byte* byte) -> uint32_t {
        Rig& rig = instance<Rig>(self);
        if (rig.serial_in.empty() || rig.serial_in.front().end_ns > rig.now_ns) {
          return 0U;
        }
        *byte = rig.serial_in.front();
        rig.serial_in.pop_front();
        return 1U;
      },
      [](void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns) {
        instance<Rig>(self).hear({bytes, count}, start_ns);
      }};
  pa_can_wire_v1 can{sizeof(pa_can_wire_v1), this,
                     [](void* self, uint32_t bit_rate) { instance<Rig>(self).baud = bit_rate; },
                     [](void* self, pa_can_frame* frame) -> uint32_t {
                       auto& queue = instance<Rig>(self).can_in;
                       if (queue.empty()) {
                         return 0U;
                       }
                       *frame = queue.front();
                       queue.pop_front();
                       return 1U;
                     },
                     [](void* self, const pa_can_frame* frame) {
                       Rig& rig = instance<Rig>(self);
                       CHECK(frame->id == static_cast<uint32_t>(rig.id));
                       CHECK(frame->flags == PA_CAN_EXTENDED);
                       rig.hear({frame->data, frame->length}, rig.now_ns);
                     }};
  PluginBench<pa_model_v1> bench;
};

}  // namespace polyaxis::test::amd
