// Any frames at a CANopen node with two axes. It must send only sound frames and sound commands.
#include "can_plugin.hpp"
#include "plugins/fieldbus/canopen/canopen.cpp"  // NOLINT(bugprone-suspicious-include)

namespace polyaxis::fuzz {
namespace {

// Two axes that do at once whatever they are told. The second is rotary.
struct Axes {
  enum Entry : uint32_t { kState, kCommand, kModulo, kOther, kCount };
  enum State : uint8_t { kDisabled, kReady, kFault, kMoving };

  void carry_out(const pa_command& command) {
    for (const pa_operand& operand : std::span(command.operands, command.operand_count)) {
      require(std::isfinite(operand.value) ||
              (command.verb == PA_VERB_TRACK && std::isnan(operand.value)));
    }
    if (command.verb == PA_VERB_SET) {
      return;
    }
    const auto [value, axis] = command.operands[0];
    require(axis < 2);
    const std::map<uint32_t, State> results{{PA_VERB_ENABLE, kReady},  {PA_VERB_DISABLE, kDisabled},
                                            {PA_VERB_CUT, kDisabled},  {PA_VERB_RESET, kDisabled},
                                            {PA_VERB_ABANDON, kFault}, {PA_VERB_MOVE, kMoving}};
    states[axis] = results.contains(command.verb) ? results.at(command.verb) : states[axis];
    places[axis] = command.verb == PA_VERB_MOVE ? value : places[axis];
  }

  [[nodiscard]] double read(uint32_t entry) const {
    const uint32_t axis = entry / kCount;
    const std::array<double, kCount> values{static_cast<double>(states[axis]), places[axis],
                                            axis == 1 ? 360 : kNotANumber, 10};
    return values[entry % kCount];
  }

  std::array<State, 2> states{};
  std::array<double, 2> places{};
  pa_machine_v1 table{
      .struct_size = sizeof(pa_machine_v1),
      .axis_count = 2,
      .self = this,
      .axis_name = [](void* /*self*/, uint32_t axis) { return axis == 0 ? "x" : "y"; },
      .find_entry =
          [](void* /*self*/, const char* name, uint32_t length) {
            const int known =
                internal::choice_index("state|command|modulo", {name + 2, length - 2});
            return (name[0] == 'y' ? kCount : 0U) +
                   (known < 0 ? kOther : static_cast<uint32_t>(known));
          },
      .describe_entry =
          [](void* /*self*/, uint32_t /*entry*/, pa_entry_info* info) {
            info->setting.choices = "disabled|ready|fault|moving";
            info->setting.flags = PA_SETTING_LIVE;
            return 1U;
          },
      .submit = [](void* /*self*/, const pa_command* /*command*/) { return 0U; },
      .collect = [](void* /*self*/, pa_reply* /*reply*/) { return 1U; },
      .execute = [](void* self, const pa_command* command,
                    pa_reply* /*reply*/) { instance<Axes>(self).carry_out(*command); },
      .read = [](void* self, uint32_t entry) { return instance<Axes>(self).read(entry); }};
};

void run_node(std::span<const uint8_t> input) {
  Axes axes;
  const pa_plugin_v1& plugin = *POLYAXIS_ENTRY()->plugins[0];
  CanPlugin bench(plugin, {{"node_id", 5}}, &axes.table, input);
  const auto pass = [&](uint32_t cycles) {
    for (const auto* const table = static_cast<const pa_fieldbus_v1*>(plugin.table); cycles > 0;
         --cycles) {
      table->poll(bench.created);
      table->exchange(bench.created);
    }
  };
  pass(10);
  // Half of the runs begin operational and enabled, where most of the code is.
  if (const uint8_t start = bench.take_byte(); start >= 0x80) {
    const auto mode = static_cast<uint8_t>(start % 11);
    bench.inbox = {{0, 0, 2, {1, 5}}, {0x205, 0, 3, {6, 0, mode}}, {0x205, 0, 3, {15, 0, mode}}};
    pass(2);
  }
  while (bench.has_input()) {
    const uint8_t event = bench.take_byte();
    bench.is_full = event % 16 == 15;
    if (Axes::State& state = axes.states[event % 2];
        event >= 0xF0 || (event >= 0x80 && state == Axes::kMoving)) {
      state = event >= 0xF0 ? Axes::kFault : Axes::kReady;
    }
    bench.take_frame();
    pass(event % 8 == 7 ? 110 : event % 4);
  }
}

}  // namespace
}  // namespace polyaxis::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  polyaxis::fuzz::run_node({data, size});
  return 0;
}
