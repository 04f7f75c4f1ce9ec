#include "boards/linux/output_guard.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <chrono>
#include <csignal>
#include <thread>

namespace polyaxis::outside {
namespace {

// The kernel may cut the lifeline before it frees the dead program's lines.
constexpr int kMostAttempts = 1000;
constexpr std::chrono::milliseconds kBetweenAttempts{1};

bool try_to_switch_off(Link* output) {
  try {
    output->open([](bool /*is_warning*/, const std::string& /*text*/) {});
  } catch (const DeviceError&) {
    return false;
  }
  const bool was_reached = output->connected();
  output->close();
  return was_reached;
}

// What is aimed at the program, by its name or its process group, must miss the guard.
void stand_apart() {
  sigset_t all{};
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, nullptr);
  setsid();
  prctl(PR_SET_NAME, "output-guard");
}

// A byte dismisses it. The lifeline's end, with none, means that the program has died.
[[noreturn]] void stand_guard(int lifeline, std::vector<Link*> outputs) noexcept {
  stand_apart();
  dup2(lifeline, STDIN_FILENO);
  closefrom(STDIN_FILENO + 1);
  char byte = 0;
  const bool is_dismissed = write(STDIN_FILENO, &byte, 1) == 1 && read(STDIN_FILENO, &byte, 1) == 1;
  for (int attempt = 0; !is_dismissed && !outputs.empty() && attempt < kMostAttempts; ++attempt) {
    std::erase_if(outputs, try_to_switch_off);
    std::this_thread::sleep_for(kBetweenAttempts);
  }
  _exit(0);
}

DeviceError no_guard() {
  return DeviceError{"needs a second process to guard it, which could not be started: " +
                     error_text() + "; see the limits of ulimit -u and -n"};
}

}  // namespace

OutputGuard::OutputGuard(const std::vector<Link*>& outputs) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw no_guard();
  }
  lifeline_ = Descriptor(ends[0]);
  Descriptor guards_end(ends[1]);
  process_ = fork();
  if (process_ < 0) {
    throw no_guard();
  }
  if (process_ == 0) {
    stand_guard(*guards_end, outputs);
  }
  guards_end = {};
  // It says when it stands apart, and has let go of this process's files.
  char byte = 0;
  static_cast<void>(TEMP_FAILURE_RETRY(recv(*lifeline_, &byte, 1, 0)));
}

OutputGuard::~OutputGuard() {
  const char byte = 0;
  send(*lifeline_, &byte, 1, MSG_NOSIGNAL);
  static_cast<void>(TEMP_FAILURE_RETRY(waitpid(process_, nullptr, 0)));
}

}  // namespace polyaxis::outside
