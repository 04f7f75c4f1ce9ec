// At most one step a cycle: direction first, and then a pulse a quarter of the period wide.
#include <array>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Pulse {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Step and direction, at low rates.";
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The step timer."};
  static constexpr Setting kSteps{.key = "steps_per_rev",
                                  .type = Type::integer,
                                  .min = 1,
                                  .max = 1e6,
                                  .help = "With microsteps."};
  static constexpr auto kSettings = declare(kPort, kSteps);

  explicit MyPlugin(Setup& setup)
      : timer_(setup.open<StepTimer>(kPort)),
        steps_per_rev_(setup.number(kSteps)),
        period_s_(setup.period_s()),
        quarter_ticks_(static_cast<uint32_t>(timer_.tick_hz() * period_s_ / 4)) {}

  [[nodiscard]] Info describe() const { return {steps_per_rev_, 1 / period_s_, 0}; }

  [[nodiscard]] Status read() const {
    return {from_turns(static_cast<double>(steps_) / steps_per_rev_),
            0,
            on_ ? PA_OUTPUT_READY : PA_OUTPUT_OFF,
            {}};
  }

  void set_enabled(bool on) {
    on_ = on;
    timer_.set_enabled(on);
  }

  void stream(const Setpoint& setpoint) {
    const int64_t due = rounded(to_turns(setpoint.position) * steps_per_rev_) - steps_;
    const uint32_t direction = due > 0 ? PA_LINE_DIRECTION : 0;
    const uint32_t start = timer_.window_start();
    const std::array<pa_step_edge, 3> edges{
        {{start, direction, quarter_ticks_},
         {start + quarter_ticks_, direction | PA_LINE_STEP, quarter_ticks_},
         {start + 2 * quarter_ticks_, direction, quarter_ticks_}}};
    if (due != 0 && timer_.schedule(edges) == edges.size()) {
      steps_ += due > 0 ? 1 : -1;
    }
  }

 private:
  StepTimer timer_;
  double steps_per_rev_;
  double period_s_;
  uint32_t quarter_ticks_;
  int64_t steps_ = 0;
  bool on_ = false;
};

POLYAXIS_PLUGINS(MyPlugin)
