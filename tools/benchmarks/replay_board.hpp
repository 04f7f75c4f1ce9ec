// A board with no physics. Its ports only load recorded inputs and store outputs, so what a cycle
// costs on it is the controller's. It is freestanding, to run on the Cortex-R too.
#pragma once

#include <array>
#include <cstring>
#include <string_view>

#include "core/engine/axis_tables.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::bench {

inline constexpr uint32_t kPeriodNs = 50'000;

// What one servo reads in one cycle.
struct Frame {
  pa_bridge_sample bridge;
  pa_counter_sample counter;
};

using Duties = std::array<float, 3>;

class ReplayBoard : public Board {
 public:
  struct Wiring {
    const Frame* frame = nullptr;
    size_t stride = 0;
    Duties duties{};
    uint32_t ticks = 0;
    uint32_t edges = 0;

    pa_bridge_v1 bridge{sizeof(pa_bridge_v1), this,
                        [](void* self, pa_bridge_sample* sample) {
                          *sample = instance<Wiring>(self).frame->bridge;
                        },
                        [](void* self, const float* duty) {
                          std::memcpy(instance<Wiring>(self).duties.data(), duty, sizeof(Duties));
                        },
                        [](void* self) { instance<Wiring>(self).duties = {}; }};
    // An axis reads its counter after its bridge.
    pa_counter_v1 counter{sizeof(pa_counter_v1), 32, this,
                          [](void* self, pa_counter_sample* sample) {
                            auto& wiring = instance<Wiring>(self);
                            *sample = wiring.frame->counter;
                            wiring.frame += wiring.stride;
                          }};
    pa_step_timer_v1 timer{
        sizeof(pa_step_timer_v1),
        kTickHz,
        1'000'000,
        this,
        [](void* self) { return instance<Wiring>(self).ticks += kTicksPerCycle; },
        [](void* self, const pa_step_edge* /*edges*/, uint32_t count) {
          instance<Wiring>(self).edges += count;
          return count;
        },
        [](void* /*self*/, uint32_t /*enabled*/) {}};
  };

  // The tape has a frame for each axis, cycle by cycle.
  explicit ReplayBoard(const Frame* tape) : tape_(tape) {}

  [[nodiscard]] const char* name() const override { return "replay"; }
  void begin_cycle() override {}
  void switch_off() override {}

  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    wirings_ = context.arena.make_array<Wiring>(axes.size());
    for (size_t axis = 0; axis < axes.size() && tape_ != nullptr; ++axis) {
      wirings_[axis].frame = tape_ + axis;
      wirings_[axis].stride = axes.size();
    }
  }

  const void* open_port(const PortRequest& request, internal::TextWriter& /*problem*/) override {
    const Wiring& wiring = wirings_[request.axis];
    if (std::string_view(request.type) == PA_BRIDGE) {
      return &wiring.bridge;
    }
    if (std::string_view(request.type) == PA_COUNTER) {
      return &wiring.counter;
    }
    return &wiring.timer;
  }

  [[nodiscard]] std::span<Wiring> wirings() const { return wirings_; }

 protected:
  ~ReplayBoard() = default;

 private:
  static constexpr uint32_t kTickHz = 72'000'000;
  static constexpr uint32_t kTicksPerCycle = kTickHz / (1'000'000'000 / kPeriodNs);

  const Frame* tape_;
  std::span<Wiring> wirings_;
};

class Player final : public ReplayBoard {
 public:
  using ReplayBoard::ReplayBoard;
};

}  // namespace polyaxis::bench
