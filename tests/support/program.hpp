// The polyaxis command, run as a user runs it, in a scratch directory.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "support/rig.hpp"

namespace polyaxis::test {

struct Outcome {
  int status;  // 128 plus the signal, if one killed it.
  std::string out;
  std::string log;
};

// Starts out with cell.toml and cell.job.
class Scratch {
 public:
  using Arguments = std::vector<std::string>;

  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::filesystem::path path(const std::string& name) const {
    return directory_ / name;
  }
  void write(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const { return file_text(path(name)); }

  Outcome run(const Arguments& arguments, const std::string& input = "");

  // One program at a time. Its output goes to the files "out" and "log".
  void start(const Arguments& arguments, const std::string& input = "");
  // The same on a terminal, whose screen `await_screen` reads.
  void start_on_terminal(const Arguments& arguments);
  void type(const std::string& keys) const;
  // Waits for this text to appear after that which was last awaited. Returns all since.
  std::string await_screen(const std::string& text);
  // Fails after a minute.
  static void await(const std::function<bool()>& condition);
  void send_signal(int number) const;
  Outcome finish();

  std::string program = BUILD_DIRECTORY "/bin/polyaxis";
  std::vector<const char*> variables;  // "NAME=value"

 private:
  [[noreturn]] void become_program(const Arguments& arguments) const;

  std::filesystem::path directory_;
  pid_t child_ = 0;
  int terminal_ = -1;
  std::string screen_;
};

// The numbers in one column of a CSV file.
std::vector<double> column_of(const std::string& csv, const std::string& name);

}  // namespace polyaxis::test
