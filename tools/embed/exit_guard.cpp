#include "tools/embed/exit_guard.hpp"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <thread>

namespace polyaxis::embed {
namespace {

using SignalHandler = void (*)(int);

constexpr std::array kEndingSignals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};

// Handlers have no other way to reach it.
struct {
  std::mutex mutex;  // For making and ending guards.
  std::atomic<int> guards = 0;
  std::atomic<int> signals = 0;
  std::atomic<int> first_signal = 0;
  std::atomic<bool> is_exiting = false;
  std::atomic<pid_t> owner = 0;  // A forked child has the handlers, but not the threads.
  std::terminate_handler next_terminate = nullptr;
} process;  // NOLINT(*-non-const-global-variables)

void replace_handler(int number, SignalHandler from, SignalHandler to) {
  struct sigaction action {};
  if (sigaction(number, nullptr, &action) == 0 && action.sa_handler == from) {
    action = {};
    action.sa_handler = to;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
}

void note_signal(int number) {
  if (getpid() != process.owner) {
    replace_handler(number, note_signal, SIG_DFL);
    kill(getpid(), number);
  } else if (int none = 0; process.first_signal.compare_exchange_strong(none, number) ||
                           number != SIGPIPE) {  // Each write to a closed pipe brings another.
    ++process.signals;
  }
}

void await_guards() {
  process.is_exiting = true;
  while (getpid() == process.owner && process.guards > 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void hook_exits() {
  // Made before the hook, the logger is destroyed after it.
  spdlog::default_logger();
  static_cast<void>(std::atexit(await_guards));
  process.next_terminate = std::set_terminate([] {
    await_guards();
    process.next_terminate();
  });
}

}  // namespace

ExitGuard::ExitGuard() {
  const std::lock_guard lock(process.mutex);
  if (process.owner.exchange(getpid()) == 0) {
    hook_exits();
  }
  ++process.guards;
  // One that the program handles or ignores does not end it.
  for (const int number : kEndingSignals) {
    replace_handler(number, SIG_DFL, note_signal);
  }
}

ExitGuard::~ExitGuard() {
  const std::lock_guard lock(process.mutex);
  if (process.guards == 1) {
    for (const int number : kEndingSignals) {
      replace_handler(number, note_signal, SIG_DFL);
    }
    process.signals = 0;
    if (const int number = process.first_signal.exchange(0); number != 0) {
      // On this thread, so that the program cannot first end in some other way.
      sigset_t caught{};
      sigemptyset(&caught);
      sigaddset(&caught, number);
      pthread_sigmask(SIG_UNBLOCK, &caught, nullptr);
      static_cast<void>(std::raise(number));
    }
  }
  --process.guards;
}

int ExitGuard::alarms() { return std::max<int>(process.signals, process.is_exiting ? 1 : 0); }

}  // namespace polyaxis::embed
