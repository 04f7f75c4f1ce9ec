// A trajectory plugin on its own, with no machine around it.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/host/heap_arena.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::cli {

class LoneGenerator {
 public:
  // `limits` stand in for the axis's. Throws BadInput if the plugin refuses.
  LoneGenerator(const pa_plugin_v1& plugin, std::span<const pa_value> values,
                const pa_motion_limits& limits);
  LoneGenerator(const LoneGenerator&) = delete;
  LoneGenerator& operator=(const LoneGenerator&) = delete;
  ~LoneGenerator() { plugin_.destroy(self_); }

  [[nodiscard]] bool limits_jerk() const {
    return (table_.features & PA_TRAJECTORY_LIMITS_JERK) != 0;
  }
  double plan(const pa_plan& request) { return table_.plan(self_, &request); }
  pa_motion_state sample(double time_s) {
    pa_motion_state state{};
    table_.sample(self_, time_s, &state);
    return state;
  }

 private:
  pa_setup_v1 services();
  void refuse(const char* key, const pa_reason& reason);

  const pa_plugin_v1& plugin_;
  const pa_trajectory_v1& table_;
  std::vector<pa_value> values_;
  pa_motion_limits limits_;
  HeapArena arena_;
  std::vector<std::string> refusals_;
  void* self_;
};

}  // namespace polyaxis::cli
