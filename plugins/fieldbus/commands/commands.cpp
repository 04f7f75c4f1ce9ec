#include "console.hpp"
#include "interpreter.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::commands {
namespace {

class Commands : public Fieldbus {
 public:
  static constexpr const char* kName = "commands";
  static constexpr const char* kSummary = "The command language: scripts, the prompt, a console.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The serial port."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .unit = "baud",
                                 .min = 300,
                                 .max = 2e7,
                                 .fallback = 115200,
                                 .help = "Line speed."};
  static constexpr auto kSettings = declare(kPort, kBaud);

  // The instance that runs scripts and the prompt is made without a port.
  explicit Commands(Setup& setup)
      : machine_(setup.require<MachineChannel>()),
        port_(setup.given(kPort) ? setup.open<ByteStream>(kPort) : ByteStream()),
        interpreter_(machine_,
                     setup.allocate<pa_operand>(machine_.axis_count() + PA_MAX_SET_OPERANDS)),
        console_(port_, machine_, interpreter_) {
    if (!port_.configure({.baud = static_cast<uint32_t>(setup.integer(kBaud))})) {
      setup.refuse(kBaud, "the port cannot run at {value} baud; choose another speed",
                   setup.number(kBaud));
    }
  }

  void poll() {
    if (port_) {
      console_.poll();
    }
  }

  static const void* extension(std::string_view id) {
    static constexpr pa_interpreter_v1 kInterpreter{
        sizeof(pa_interpreter_v1),
        kVerbs,
        [](void* self, const char* line, uint32_t length, pa_line_status* status) {
          *status = instance<Commands>(self).interpreter_.check({line, length});
        },
        [](void* self, const char* line, uint32_t length, pa_line_status* status) {
          *status = instance<Commands>(self).interpreter_.begin({line, length});
        },
        [](void* self, pa_line_status* status) {
          *status = instance<Commands>(self).interpreter_.progress();
        },
        [](void* self, const char* line, uint32_t length) -> uint32_t {
          return instance<Commands>(self).interpreter_.overtake({line, length}) ? 1 : 0;
        },
    };
    return id == PA_INTERPRETER ? &kInterpreter : nullptr;
  }

 private:
  MachineChannel machine_;
  ByteStream port_;
  Interpreter interpreter_;
  Console console_;
};

}  // namespace
}  // namespace polyaxis::commands

POLYAXIS_PLUGINS(polyaxis::commands::Commands)
