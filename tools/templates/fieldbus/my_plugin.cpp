// `exchange` runs in the cycle, for process data. Parsing and all else that takes time belongs in
// `poll`, which runs in the background and uses `submit` and `collect`.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Fieldbus {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Stops the first axis while a button is pressed.";
  static constexpr Setting kButton{
      .key = "button", .type = Type::input, .help = "Stands in for a message."};
  static constexpr auto kSettings = declare(kButton);

  explicit MyPlugin(Setup& setup)
      : machine_(setup.require<MachineChannel>()), button_(setup.open<Input>(kButton)) {
    setup.publish({.key = "stops", .help = "How many were accepted."}, stops_);
  }

  void exchange() {
    if (button_.active()) {
      const pa_operand axis{.subject = 0};
      const pa_reply reply = machine_.execute({PA_VERB_STOP, 0, 1, &axis});
      stops_ += reply.outcome == PA_OUTCOME_DONE ? 1 : 0;
    }
  }

 private:
  MachineChannel machine_;
  Input button_;
  uint32_t stops_ = 0;
};

POLYAXIS_PLUGINS(MyPlugin)
