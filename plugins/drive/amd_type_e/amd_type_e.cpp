// The type-E as a streaming output. Whatever the drive is told, the axis is a position axis.
#include "session.hpp"

namespace polyaxis::type_e {
namespace {

class TypeE : public Drive {
 public:
  static constexpr const char* kName = "amd_type_e";
  static constexpr const char* kSummary =
      "An Advanced Motor Driver type-E with a DC motor, on a serial line or CAN.";
  static constexpr auto kSettings = kAllSettings;

  explicit TypeE(Setup& setup)
      : session_(setup),
        counts_per_rev_(setup.number(kCountsPerRev)),
        period_s_(static_cast<float>(setup.period_s())) {
    refuse_contradictions(setup);
  }

  [[nodiscard]] Info describe() const {
    return {counts_per_rev_, kInfinity, session_.blind() ? 0U : uint32_t{PA_OUTPUT_MEASURES}};
  }

  // This cycle's setpoint comes only after it, and a demand should not wait for that.
  Status read() { return session_.step(later(setpoint_, period_s_)); }

  void stream(const Setpoint& setpoint) {
    session_.drive(setpoint_.position);
    setpoint_ = setpoint;
  }

  void set_enabled(bool enabled) {
    setpoint_ = {setpoint_.position, 0, 0};
    if (enabled) {
      session_.enable();
    } else {
      session_.disable();
    }
  }

  void reset() { session_.reset(); }

  Reason retune(Settings& settings) {
    if (setting_as<Request>(settings, kRequest) == Request::none) {
      return {};
    }
    const Reason refusal = session_.request(settings);
    // Left as it is, it would be saved, and made again at every start.
    settings.find(kRequest.key)->number = 0;
    return refusal;
  }

 private:
  Session session_;
  double counts_per_rev_;
  float period_s_;
  Setpoint setpoint_{};
};

}  // namespace
}  // namespace polyaxis::type_e

POLYAXIS_PLUGINS(polyaxis::type_e::TypeE)
