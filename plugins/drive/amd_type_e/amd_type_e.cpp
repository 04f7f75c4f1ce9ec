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
        settings_(setup),
        request_(*setup.find(kRequest.key)),
        counts_per_rev_(setup.number(kCountsPerRev)),
        period_s_(static_cast<float>(setup.period_s())) {
    refuse_contradictions(setup);
  }

  [[nodiscard]] Info describe() const {
    return {counts_per_rev_, kInfinity, session_.blind() ? 0U : uint32_t{PA_OUTPUT_MEASURES}};
  }

  // This cycle's setpoint comes only after it, and a demand should not wait for that.
  Status read() {
    if (request_.number != 0) {
      session_.begin_request(settings_);
      // Left as it is, it would be saved, and made again at every start.
      request_.number = 0;
    }
    return session_.step(later(setpoint_, period_s_));
  }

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

  // It only judges: the rest of the same `set` may yet be refused.
  Reason retune(Settings& settings) {
    return request_.number == 0 ? Reason{} : session_.judge_request(settings);
  }

 private:
  Session session_;
  Settings settings_;
  pa_value& request_;
  double counts_per_rev_;
  float period_s_;
  Setpoint setpoint_{};
};

}  // namespace
}  // namespace polyaxis::type_e

POLYAXIS_PLUGINS(polyaxis::type_e::TypeE)
