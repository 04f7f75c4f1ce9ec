// A brushed motor or a voice coil between the bridge's U and V.
#include <algorithm>
#include <optional>
#include <utility>

#include "plugins/commutation/common/current_loop.hpp"

namespace polyaxis::commutations {
namespace {

class Dc : public Commutation {
 public:
  static constexpr const char* kName = "dc";
  static constexpr const char* kSummary = "Current control of a brushed motor or a voice coil.";
  static constexpr uint32_t kFeatures = PA_COMMUTATION_BRUSHED;
  static constexpr auto kSettings = declare_with();

  explicit Dc(Setup& setup) : winding_(setup) {}

  Reason retune(Settings& settings) { return winding_.retune(settings); }
  void reset() {
    integral_v_ = last_error_a_ = 0;
    open_v_.reset();
  }

  static const void* extension(std::string_view id) {
    return id == PA_OPEN_LOOP ? &kOpenLoop<Dc> : nullptr;
  }
  void apply(const pa_open_voltage* voltage) {
    open_v_ = voltage != nullptr ? std::optional(voltage->quadrature_v) : std::nullopt;
  }

  Outputs step(const Inputs& in) {
    const float current_a = 0.5F * (in.phase_current_a[0] - in.phase_current_a[1]);
    const float error_a = in.torque_nm * winding_.amps_per_nm - current_a;
    integral_v_ += winding_.volts_per_amp_cycle * error_a;
    // In SI, the back EMF's constant is the torque's.
    const float wanted_v =
        winding_.volts_per_amp * error_a + integral_v_ +
        winding_.volts_per_amp_change * (error_a - std::exchange(last_error_a_, error_a)) +
        in.electrical_velocity_rad_s / winding_.amps_per_nm;
    const float bus_v = std::max(in.bus_voltage_v, kLowestBusV);
    const float voltage_v = limited(open_v_.value_or(wanted_v), bus_v * winding_.max_modulation);
    if (voltage_v != wanted_v) {
      integral_v_ = winding_.resistance_ohm * current_a;
    }
    const float swing = 0.5F * voltage_v / bus_v;
    return {{0.5F + swing, 0.5F - swing, 0.5F}, current_a};
  }

 private:
  Winding winding_;
  float integral_v_ = 0;
  float last_error_a_ = 0;
  std::optional<float> open_v_;
};

}  // namespace
}  // namespace polyaxis::commutations

POLYAXIS_PLUGINS(polyaxis::commutations::Dc)
