#include "tools/polyaxis/lone_generator.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "core/engine/fault.hpp"
#include "core/host/bad_input.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::cli {
namespace {

constexpr uint32_t kNominalPeriodNs = 1'000'000;

double limit_named(const pa_motion_limits& limits, std::string_view key) {
  for (const auto& [name, number] : {std::pair{"limits.velocity", limits.velocity},
                                     {"limits.acceleration", limits.acceleration},
                                     {"limits.deceleration", limits.deceleration},
                                     {"limits.jerk", limits.jerk},
                                     {"travel_per_rev", 1}}) {
    if (key == name) {
      return number;
    }
  }
  return kNotANumber;
}

}  // namespace

LoneGenerator::LoneGenerator(const pa_plugin_v1& plugin, std::span<const pa_value> values,
                             const pa_motion_limits& limits)
    : plugin_(plugin),
      table_(*static_cast<const pa_trajectory_v1*>(plugin.table)),
      values_(values.begin(), values.end()),
      limits_(limits),
      self_(arena_.allocate(plugin.instance_size, plugin.instance_alignment)) {
  const pa_setup_v1 setup = services();
  plugin_.create(self_, &setup);
  if (!refusals_.empty()) {
    plugin_.destroy(self_);
    throw BadInput(refusals_);
  }
}

pa_setup_v1 LoneGenerator::services() {
  return {
      sizeof(pa_setup_v1),
      kNominalPeriodNs,
      this,
      values_.data(),
      [](void* self, const char* key) {
        return limit_named(instance<LoneGenerator>(self).limits_, key);
      },
      [](void* self, uint32_t size, uint32_t alignment) {
        return instance<LoneGenerator>(self).arena_.allocate(size, std::bit_ceil(alignment));
      },
      [](void* self, const char* key, const char* /*type*/) -> const void* {
        instance<LoneGenerator>(self).refuse(key, {"needs a port; try it with polyaxis run"});
        return nullptr;
      },
      [](void* /*self*/, const char* /*id*/) -> const void* { return nullptr; },
      [](void* /*self*/, const pa_signal* /*signal*/) {},
      [](void* self, const char* key, const pa_reason* reason) {
        instance<LoneGenerator>(self).refuse(key, *reason);
      },
  };
}

void LoneGenerator::refuse(const char* key, const pa_reason& reason) {
  std::array<char, 384> buffer{};
  internal::TextWriter text(buffer);
  explain(reason, "the axis", "unit", text);
  refusals_.push_back(fmt::format("--generator {}: {}{}{}", plugin_.name, key,
                                  *key == '\0' ? "" : ": ", text.view()));
}

}  // namespace polyaxis::cli
