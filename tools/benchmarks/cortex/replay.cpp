// The measured servo as a static build for the Cortex-R, with the firmware's compiler options.
#include "core/engine/static_machine.hpp"
#include "tools/benchmarks/replay_board.hpp"
#include "tools/benchmarks/round_trip.hpp"

extern "C" [[gnu::used]] void replay(const polyaxis::bench::Frame* tape,
                                     polyaxis::bench::Duties* last_duties) {
  using namespace polyaxis;
  FixedArena arena(kStaticMachine.memory, [] { __builtin_trap(); });
  StaticSource source(kStaticMachine);
  bench::Player board(tape);
  const std::array<Board*, 1> boards{&board};
  Machine machine(arena, source, boards);
  for (bench::RoundTrip trip(machine, bench::kServoTravelRad, true); trip.goes_on();) {
    asm volatile("svc 0" ::: "memory");
    bench::measured_cycle(machine);
    asm volatile("svc 0" ::: "memory");
  }
  *last_duties = board.wirings().back().duties;
}
