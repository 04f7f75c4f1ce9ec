// The host program of a static build: one machine on the simulator, with nothing loaded or parsed
// but its script.

#include <iostream>

#include "boards/linux/pacer.hpp"
#include "boards/sim/sim_board.hpp"
#include "core/engine/static_machine.hpp"
#include "core/host/bad_input.hpp"
#include "core/host/heap_arena.hpp"
#include "core/host/interruption.hpp"
#include "core/host/program.hpp"
#include "core/host/script.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

bool run_script(const std::string& path, bool fast) {
  HeapArena arena;
  StaticSource source(kStaticMachine);
  sim::SimBoard board;
  const std::array<Board*, 1> boards{&board};
  Machine machine(arena, source, boards);
  const pa_plugin_v1* const language = source.plugin("", PA_KIND_FIELDBUS, nullptr);
  if (source.problem_count() != 0) {
    throw BadInput(
        "a plugin's sources differ from the plugin that gen checked; rebuild it, and run gen "
        "again");
  }
  const Interpreter interpreter(machine, *language);
  const Script script(read_text_file(path, "a script", Script::kMaxBytes), path, interpreter);

  const Interruption interruption(machine);
  MonotonicClock clock;
  Run run(machine);
  if (!fast) {
    Pacer pacer = Pacer::for_simulation(clock, machine.period_ns());
    run.start({[pacer]() mutable { return pacer.wait(); }, pacer.cycles_per_beat()});
  }
  const bool completed =
      script.run(run, std::cout, [](size_t /*line*/) { return !Interruption::happened(); });
  return run.finish() && completed;
}

}  // namespace
}  // namespace polyaxis

int main(int argc, char** argv) {
  return polyaxis::run_as_program([&] {
    std::vector<std::string> arguments(argv + 1, argv + argc);
    const bool fast = std::erase(arguments, "--fast") > 0;
    if (arguments.size() != 2 || arguments[0] != "--script") {
      throw polyaxis::BadInput("usage: machine --script FILE [--fast]");
    }
    return polyaxis::run_script(arguments[1], fast) ? 0 : 1;
  });
}
