// A drive closes its own loops. This one has no device, and is wherever it was told to be: send the
// setpoint to your port in `stream`, and take the position from its reply in `read`.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Drive {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "An ideal drive.";
  explicit MyPlugin(Setup& /*setup*/) {}

  static Info describe() { return {65536, kInfinity, PA_OUTPUT_MEASURES}; }
  [[nodiscard]] Status read() const {
    return {told_.position, told_.velocity, on_ ? PA_OUTPUT_READY : PA_OUTPUT_OFF, {}};
  }
  void set_enabled(bool on) {
    on_ = on;
    told_.velocity = 0;
  }
  void stream(const Setpoint& setpoint) { told_ = setpoint; }

 private:
  Setpoint told_{};
  bool on_ = false;
};

POLYAXIS_PLUGINS(MyPlugin)
