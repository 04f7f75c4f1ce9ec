#include "core/host/interruption.hpp"

#include <atomic>
#include <csignal>

namespace polyaxis {
namespace {

// A signal handler has no other way to reach them.
std::atomic<Machine*> interrupted_machine = nullptr;  // NOLINT(*-non-const-global-variables)
std::atomic<int> signal_count = 0;                    // NOLINT(*-non-const-global-variables)

void on_signal(int number);

void catch_signals(int flags) {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = flags;
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) {
    sigaction(number, &action, nullptr);
  }
}

void on_signal(int /*number*/) {
  const bool first = signal_count++ == 0;
  // The next one also ends a write that hangs, as on a pipe that nobody reads.
  catch_signals(0);
  if (Machine* const machine = interrupted_machine) {
    machine->shut_down(first ? Braking::normal : Braking::hard);
  }
}

}  // namespace

Interruption::Interruption(Machine& machine) : Interruption() { interrupted_machine = &machine; }

Interruption::Interruption() { catch_signals(SA_RESTART); }

Interruption::~Interruption() { interrupted_machine = nullptr; }

bool Interruption::happened() { return signal_count > 0; }

}  // namespace polyaxis
