// Each step looks at the axis and asks for one action. Lengths are motor turns.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Procedure {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Homing that runs down onto a switch, and stops.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;
  static constexpr Setting kInput{.key = "input", .type = Type::input, .help = "The switch."};
  static constexpr auto kSettings = declare(kInput);

  explicit MyPlugin(Setup& setup) : switch_(setup.open<Input>(kInput)) {}

  void start(const View& /*view*/) { is_searching_ = false; }

  Action step(const View& view) {
    if (!is_searching_) {
      is_searching_ = true;
      return switch_.active()
                 ? fail("{axis} is on its switch; jog it off")
                 : move(advanced(view.position, from_turns(-kSearchTurns)), kSpeedTurnsS);
    }
    if (switch_.active()) {
      return homed(view.position);
    }
    return (view.flags & PA_VIEW_MOVING) != 0
               ? wait()
               : fail("no switch within {limit} turns; check its wiring", 0, kSearchTurns);
  }

 private:
  static constexpr double kSearchTurns = 20;
  static constexpr double kSpeedTurnsS = 1;

  Input switch_;
  bool is_searching_ = false;
};

POLYAXIS_PLUGINS(MyPlugin)
