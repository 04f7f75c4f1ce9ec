// The firmware: the cycle runs in the PWM's interrupt, and all else in the main loop.
#include "boards/rzt1/firmware/firmware_board.hpp"
#include "core/engine/machine.hpp"
#include "core/engine/static_machine.hpp"

// Also the end of every exception. With interrupts held, the watchdog then resets the chip.
extern "C" [[noreturn]] void halt();

namespace polyaxis::rzt1 {
namespace {

// A handler has no other way to reach them.
FirmwareBoard* the_board = nullptr;
Machine* the_machine = nullptr;

}  // namespace

extern "C" {

// Newlib's would bring in the heap.
[[noreturn]] void __cxa_pure_virtual() { halt(); }  // NOLINT(bugprone-reserved-identifier)

void halt() {
  hold_interrupts();
  if (the_board != nullptr) {
    the_board->switch_off();
  }
  for (;;) {
    wait_for_interrupt();
  }
}

void on_trough() {
  kTroughVector.clear();
  allow_interrupts();
  the_machine->cycle();
  the_board->watchdog.note_cycle();
  if (kTroughVector.raised()) {
    const double tick_ns = 1e9 / the_board->wiring.values().number(kCountClock);
    the_machine->note_overrun(rounded((ticks_since_trough() + 1) * tick_ns));
    // Running the missed cycle now would leave the main loop no time at all.
    kTroughVector.clear();
  }
}

void on_step0() { the_board->step_outputs[0]->play_edges(); }
void on_step1() { the_board->step_outputs[1]->play_edges(); }
void on_sent0() { the_board->serials[0]->release_line(); }
void on_sent1() { the_board->serials[1]->release_line(); }
void on_spi0_byte() { the_board->rspis[0]->take_byte(); }
void on_spi1_byte() { the_board->rspis[1]->take_byte(); }

// Being cold, it is compiled for size, and so is all that nothing else calls: the whole set-up.
[[noreturn, gnu::cold]] void firmware_main(uint32_t reset_cause) {
  FixedArena arena(kStaticMachine.memory, halt);
  StaticSource source(kStaticMachine);
  FirmwareBoard board;
  the_board = &board;
  board.wiring.reset_cause = reset_cause;
  const std::array<Board*, 1> boards{&board};
  Machine machine(arena, source, boards);
  // `polyaxis gen` has checked the machine, so only a plugin that differs here could cause one.
  if (source.problem_count() != 0) {
    halt();
  }
  the_machine = &machine;
  board.start();
  allow_interrupts();
  for (;;) {
    machine.poll();
    board.poll();
    wait_for_interrupt();
  }
}

}  // extern "C"
}  // namespace polyaxis::rzt1
