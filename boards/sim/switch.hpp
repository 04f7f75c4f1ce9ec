// A switch that an axis trips by its true position.
#pragma once

#include <cmath>

#include "boards/sim/mechanics.hpp"
#include "boards/sim/settings.hpp"
#include "core/engine/setup_context.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class Switch {
 public:
  Switch(SetupContext& context, const Scope& scope, const Mechanics& shaft, double units_per_rad)
      : shaft_(shaft) {
    Table table(context.arena, scope, kSwitch);
    if (table.read(context.source) && !table.given(kBelow) && !table.given(kAbove)) {
      context.source.complain(scope.path, "", "is never on; give it below = N or above = N");
    }
    below_rad_ = table.number(kBelow) / units_per_rad;
    above_rad_ = table.number(kAbove) / units_per_rad;
    stuck_ = &table.find(kStuck.key)->number;

    static constexpr std::array<Computed<Switch>, 1> kSignals{{
        {{.key = "active", .type = Type::boolean, .help = "The switch is on."},
         [](const Switch& self) { return self.active(); }},
    }};
    table.publish(context.dictionary);
    context.dictionary.add_all<Switch>(scope, kSignals, *this);
  }
  Switch(const Switch&) = delete;
  Switch& operator=(const Switch&) = delete;
  ~Switch() = default;

  [[nodiscard]] const pa_input_v1& port() const { return port_; }

  [[nodiscard]] bool active() const {
    if (*stuck_ != 0) {
      return *stuck_ == 1;
    }
    const bool below = shaft_.load_rad < below_rad_;
    const bool above = shaft_.load_rad > above_rad_;
    return above_rad_ < below_rad_ ? below && above : below || above;
  }

 private:
  const Mechanics& shaft_;
  double below_rad_;  // NaN for none, like the next.
  double above_rad_;
  const double* stuck_;
  pa_input_v1 port_{sizeof(pa_input_v1), this,
                    [](void* self) -> uint32_t { return instance<Switch>(self).active() ? 1 : 0; }};
};

}  // namespace polyaxis::sim
