// replay INPUTS OUTPUTS: runs a static build on recorded inputs, on a host or on the Cortex-R.
#include "core/engine/machine.hpp"
#include "core/engine/static_machine.hpp"
#include "tape_board.hpp"

int main(int argc, char** argv) {
  using namespace polyaxis;
  if (argc != 3) {
    return 2;
  }
  FixedArena arena(kStaticMachine.memory, std::abort);
  StaticSource source(kStaticMachine);
  test::TapeBoard board("rzt1", nullptr, argv[1], argv[2]);
  const std::array<Board*, 1> boards{&board};
  Machine machine(arena, source, boards);
  if (source.problem_count() != 0) {
    return 2;
  }
  while (board.in<bool>([] { return false; })) {
    machine.cycle();
    machine.poll();
  }
  return 0;
}
