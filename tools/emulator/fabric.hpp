// What every peripheral is built on.
#pragma once

#include "tools/emulator/pins.hpp"
#include "tools/emulator/system_control.hpp"
#include "tools/emulator/vic.hpp"
#include "tools/emulator/world.hpp"

namespace polyaxis::emulator {

struct Fabric {
  Fabric(const World& outside, std::function<void()> settle)
      : world(outside), bus(std::move(settle)) {}

  [[nodiscard]] const Table& settings() const { return world.wiring().values(); }
  [[nodiscard]] int64_t period_ps() const { return int64_t{1000} * world.wiring().period_ns(); }

  Vic::Line connect_timer(uint32_t vector) {
    return vic.connect(vector, settings().boolean(rzt1::kEdgeInterrupts));
  }

  // Whether a peripheral has the cable's first pins.
  [[nodiscard]] bool is_routed(const Cable& cable, size_t pin_count) const {
    const std::span<rzt1::Pin> first = cable.connection.pins.first(pin_count);
    return std::all_of(first.begin(), first.end(),
                       [this](rzt1::Pin pin) { return pins.is_routed(pin); });
  }

  const World& world;
  Timeline time;
  Bus bus;
  SystemControl system{bus, time};
  Vic vic{bus};
  Pins pins{bus};
};

}  // namespace polyaxis::emulator
