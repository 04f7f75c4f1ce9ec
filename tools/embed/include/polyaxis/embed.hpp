// A machine inside your own program; see docs/embedding.md. Later releases only add to this header.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace polyaxis::embed {

// A file, an option, a command or a name is wrong, and the call did nothing. The message has one
// line for each problem.
class BadInput : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A command was refused or cut short, an axis faulted, or the machine is closed. Every axis has
// been told to stop.
class Failure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Each is the option of `polyaxis run` with that name. New members come at the end.
struct Options {
  bool fast = false;                       // Simulated time, which passes only during calls.
  std::vector<std::string> set{};          // "KEY=VALUE", to override or add keys of the file.
  std::vector<std::string> plugin_path{};  // Directories, searched before the built-in plugins.
  std::string state{};                     // The directory of the saved settings, or "".
};

struct Operand {
  std::string name;
  double value;
};

// Any thread may call, but no signal handler. Calls take turns, except for `stop` and `close`.
class Machine {
 public:
  // Loads the machine file and opens its ports. Every axis is off.
  explicit Machine(const std::string& file, const Options& options = {});
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine();  // Closes it.

  // Checks lines of the command language, runs them as a script, and returns what they print.
  std::string run(std::string_view commands);
  // run("move", {{"x", 250}, {"z", 40}}) is run("move x=250 z=40").
  std::string run(std::string_view verb, const std::vector<Operand>& operands);

  // A setting or a signal, such as "x.position". False is 0, true is 1, and none is NaN.
  double number(std::string_view name);
  // Any value as `get` prints it, such as "ready" for "x.state".
  std::string text(std::string_view name);

  // Tells every axis to brake. A `run` that is under way, or awaits its turn, throws Failure.
  void stop();
  // Brakes, switches every output off and closes the ports, and returns when that is done.
  void close() noexcept;

 private:
  class Worker;
  std::unique_ptr<Worker> worker_;
};

}  // namespace polyaxis::embed
