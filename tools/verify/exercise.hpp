// Calls an instance as the engine's cycle would, and judges what it gives.
#pragma once

#include <optional>

#include "tools/verify/dead_world.hpp"

namespace polyaxis::verify {

class Exercise {
 public:
  // `effort` scales the inputs, so that two instances can be given different ones.
  Exercise(const pa_plugin_v1& plugin, std::span<const pa_value> values, Lines lines,
           float effort = 1);

  // Allocates nothing by itself. Only for an instance that stands.
  void cycle();

  [[nodiscard]] bool stands() const { return lone.refusals.empty() && lone.missing_ports.empty(); }

  const char* flaw = nullptr;  // The first.
  uint64_t digest = 0;         // Of all that it gave.

 private:
  [[nodiscard]] cli::LonePlugin::World watched_world(Lines lines);
  void note(double value);
  void expect(bool holds, const char* otherwise) {
    flaw = flaw == nullptr && !holds ? otherwise : flaw;
  }
  [[nodiscard]] bool is_due(uint32_t every_cycles) const { return cycles_ % every_cycles == 0; }

  void cycle_encoder();
  void cycle_trajectory();
  void cycle_regulator();
  void cycle_commutation();
  void cycle_output();
  void cycle_procedure();
  void cycle_block();

  const pa_plugin_v1& plugin_;
  float effort_;
  bool can_tell_death_ = false;
  uint32_t cycles_ = 0;
  std::optional<int64_t> first_counts_;
  double duration_s_ = -1;
  bool has_ended_ = false;

 public:
  // Last, since its creation sets some of the above.
  cli::LonePlugin lone;
};

}  // namespace polyaxis::verify
