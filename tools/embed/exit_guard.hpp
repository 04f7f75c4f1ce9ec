// Holds back the end of a program that embeds machines, until they have switched off.
#pragma once

namespace polyaxis::embed {

// While any guard lives, exit(), an uncaught exception, and those signals that would end the
// program only raise `alarms`. They take their course once the last guard is gone, so each guard
// must belong to a thread that watches `alarms`.
class ExitGuard {
 public:
  ExitGuard();
  ExitGuard(const ExitGuard&) = delete;
  ExitGuard& operator=(const ExitGuard&) = delete;
  ~ExitGuard();

  // How often the program was told to end. It takes no lock.
  static int alarms();
};

}  // namespace polyaxis::embed
