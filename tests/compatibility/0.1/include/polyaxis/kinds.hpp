// A base class for each kind of plugin. Each names its kind, supplies the optional members, and
// turns the derived class into the C table. Nothing is virtual, and results are built in place.
#pragma once

#include <cstdint>
#include <new>
#include <string_view>

#include "polyaxis/abi.h"
#include "polyaxis/position.hpp"
#include "polyaxis/settings.hpp"

namespace polyaxis {

struct Plugin {
  static constexpr auto kSettings = declare();
  static constexpr uint32_t kFeatures = 0;

  // A live setting changed. Called in the cycle.
  static Reason retune(Settings& /*settings*/) { return {}; }
  static const void* extension(std::string_view /*id*/) { return nullptr; }
};

// For building a word of flags.
constexpr uint32_t bit_if(bool condition, uint32_t bit) { return condition ? bit : 0; }

// The instance behind the `self` of a C table.
template <class T>
T& instance(void* self) {
  return *static_cast<T*>(self);
}

// Needs:  Info describe();  Sample read();
struct Encoder : Plugin {
  static constexpr uint32_t kKind = PA_KIND_ENCODER;
  using Info = pa_encoder_info;
  using Sample = pa_encoder_sample;

  static void reset() {}

  static constexpr Sample valid(int64_t counts, uint32_t age_ns = 0, uint32_t flags = 0) {
    return {counts, 0, nullptr, PA_SAMPLE_VALID, flags, age_ns};
  }
  static constexpr Sample pending() { return {0, 0, nullptr, PA_SAMPLE_PENDING, 0, 0}; }
  static constexpr Sample bad(const char* problem) { return {0, 0, problem, PA_SAMPLE_BAD, 0, 0}; }
  static constexpr Sample failed(const char* problem) {
    return {0, 0, problem, PA_SAMPLE_FAILED, 0, 0};
  }

  template <class T>
  static constexpr pa_encoder_v1 kTable{
      sizeof(pa_encoder_v1),
      [](void* self, Info* info) { *info = instance<T>(self).describe(); },
      [](void* self, Sample* sample) { new (sample) Sample(instance<T>(self).read()); },
      [](void* self) { instance<T>(self).reset(); },
  };
};

// Needs:  double plan(const Plan&);  double plan_stop(const State&, const Limits&);
//         State sample(double time_s);
struct Trajectory : Plugin {
  static constexpr uint32_t kKind = PA_KIND_TRAJECTORY;
  static constexpr double kNoPlan = -1;
  using Plan = pa_plan;
  using State = pa_motion_state;
  using Limits = pa_motion_limits;

  template <class T>
  static constexpr pa_trajectory_v1 kTable{
      sizeof(pa_trajectory_v1),
      T::kFeatures,
      [](void* self, const Plan* plan) -> double { return instance<T>(self).plan(*plan); },
      [](void* self, const State* from, const Limits* limits) -> double {
        return instance<T>(self).plan_stop(*from, *limits);
      },
      [](void* self, double time_s, State* state) { *state = instance<T>(self).sample(time_s); },
  };
};

// Needs:  void reset(float torque_nm);  float step(const Inputs&);
struct Regulator : Plugin {
  static constexpr uint32_t kKind = PA_KIND_REGULATOR;
  using Inputs = pa_regulator_input;

  template <class T>
  static constexpr pa_regulator_v1 kTable{
      sizeof(pa_regulator_v1),
      [](void* self, float torque_nm) { instance<T>(self).reset(torque_nm); },
      [](void* self, const Inputs* inputs) -> float { return instance<T>(self).step(*inputs); },
  };
};

// Needs:  void reset();  Outputs step(const Inputs&);
struct Commutation : Plugin {
  static constexpr uint32_t kKind = PA_KIND_COMMUTATION;
  using Inputs = pa_commutation_input;
  using Outputs = pa_commutation_output;

  template <class T>
  static constexpr pa_commutation_v1 kTable{
      sizeof(pa_commutation_v1),
      T::kFeatures,
      [](void* self) { instance<T>(self).reset(); },
      [](void* self, const Inputs* in, Outputs* out) {
        new (out) Outputs(instance<T>(self).step(*in));
      },
  };
};

// Needs:  Info describe();  Status read();  void set_enabled(bool);
// and either `stream`, or `move` and `stop`.
template <uint32_t kOutputKind>
struct Output : Plugin {
  static constexpr uint32_t kKind = kOutputKind;
  using Info = pa_output_info;
  using Status = pa_output_status;
  using Setpoint = pa_setpoint;
  using Limits = pa_motion_limits;

  static void reset() {}
  static void stream(const Setpoint& /*setpoint*/) {}
  static void move(Position /*target*/, const Limits& /*limits*/) {}
  static void stop(double /*deceleration*/) {}

  template <class T>
  static constexpr pa_output_v1 kTable{
      sizeof(pa_output_v1),
      [](void* self, Info* info) { *info = instance<T>(self).describe(); },
      [](void* self, Status* status) { new (status) Status(instance<T>(self).read()); },
      [](void* self, uint32_t enabled) { instance<T>(self).set_enabled(enabled != 0); },
      [](void* self) { instance<T>(self).reset(); },
      [](void* self, const Setpoint* setpoint) { instance<T>(self).stream(*setpoint); },
      [](void* self, Position to, const Limits* limits) { instance<T>(self).move(to, *limits); },
      [](void* self, double deceleration) { instance<T>(self).stop(deceleration); },
  };
};

using Pulse = Output<PA_KIND_PULSE>;
using Drive = Output<PA_KIND_DRIVE>;

// Needs:  kFeatures;  Action step(const View&);
struct Procedure : Plugin {
  static constexpr uint32_t kKind = PA_KIND_PROCEDURE;
  using View = pa_procedure_view;
  using Action = pa_procedure_action;

  static void start(const View& /*view*/) {}

  static constexpr Action wait() { return action(PA_ACTION_WAIT); }
  static constexpr Action stop() { return action(PA_ACTION_STOP); }
  static constexpr Action yield() { return action(PA_ACTION_YIELD); }
  static constexpr Action move(Position target, double speed) {
    return action(PA_ACTION_MOVE, target, speed);
  }
  static constexpr Action homed(Position home) { return action(PA_ACTION_DONE, home); }
  static constexpr Action force(Angle angle, float current_a) {
    return action(PA_ACTION_FORCE, 0, 0, angle, current_a);
  }
  static constexpr Action assume(Angle offset) { return action(PA_ACTION_ASSUME, 0, 0, offset); }
  static constexpr Action phased(Angle offset) { return action(PA_ACTION_DONE, 0, 0, offset); }
  static constexpr Action set(const char* setting, double value) {
    return {0, 0, {}, PA_ACTION_SET, 0, 0, 0, setting, value};
  }
  static constexpr Action fail(const char* text, double value = 0, double limit = 0) {
    return {0, 0, {text, value, limit, 0}, PA_ACTION_FAIL, 0, 0, 0, nullptr, 0};
  }
  static constexpr Action action(uint32_t what, Position position = 0, double speed = 0,
                                 Angle angle = 0, float current_a = 0) {
    return {position, speed, {}, what, angle, current_a, 0, nullptr, 0};
  }

  template <class T>
  static constexpr pa_procedure_v1 kTable{
      sizeof(pa_procedure_v1),
      T::kFeatures,
      [](void* self, const View* view) { instance<T>(self).start(*view); },
      [](void* self, const View* view, Action* next) {
        new (next) Action(instance<T>(self).step(*view));
      },
  };
};

// Needs:  double step(Inputs in);
struct Block : Plugin {
  static constexpr uint32_t kKind = PA_KIND_BLOCK;
  static constexpr uint32_t kMostInputs = 1;
  using Inputs = std::span<const double>;

  static uint32_t delay_cycles() { return 0; }

  template <class T>
  static constexpr pa_block_v1 kTable{
      sizeof(pa_block_v1),
      T::kMostInputs,
      [](void* self, const double* inputs, uint32_t count) -> double {
        return instance<T>(self).step({inputs, count});
      },
      [](void* self) -> uint32_t { return instance<T>(self).delay_cycles(); },
  };
};

// Needs `exchange`, `poll` or both.
struct Fieldbus : Plugin {
  static constexpr uint32_t kKind = PA_KIND_FIELDBUS;

  static void exchange() {}
  static void poll() {}

  template <class T>
  static constexpr pa_fieldbus_v1 kTable{
      sizeof(pa_fieldbus_v1),
      [](void* self) { instance<T>(self).exchange(); },
      [](void* self) { instance<T>(self).poll(); },
  };
};

// Needs:  void step(int64_t now_ns);
struct Model : Plugin {
  static constexpr uint32_t kKind = PA_KIND_MODEL;

  template <class T>
  static constexpr pa_model_v1 kTable{
      sizeof(pa_model_v1),
      [](void* self, int64_t now_ns) { instance<T>(self).step(now_ns); },
  };
};

}  // namespace polyaxis
