// A simulated machine in the test's own process, with the plugins loaded as users load them.
#pragma once

#include <functional>
#include <list>
#include <string>
#include <vector>

#include "boards/sim/sim_board.hpp"
#include "core/host/controller.hpp"
#include "core/host/script.hpp"
#include "support/check.hpp"

namespace polyaxis::test {

using Overrides = std::vector<std::string>;

const PluginCatalog& catalog();
std::string file_text(const std::string& path);
std::string cell_file();
std::string cell_job();

// One servo `a` with an absolute encoder, in turns, with no soft limits.
std::string servo_file();
// Steppers a0, a1 and so on, of 400 steps/mm, that need no homing.
std::string stepper_file(size_t count = 1);

// The problems that loading it gives; empty if it loads.
std::string problems_of(const std::string& text, const Overrides& overrides = {});
// The problems that it throws; empty if none.
std::string problems_in(const std::function<void()>& work);

// The lowest and the highest that a signal has been.
struct Extent {
  double low = kInfinity;
  double high = -kInfinity;

  [[nodiscard]] double peak() const { return std::max(-low, high); }
};

class Rig {
 public:
  explicit Rig(const std::string& text, const Overrides& overrides = {},
               const pa_flash_v1* parameter_flash = nullptr);

  // Runs lines that must succeed; an axis may fault meanwhile only under `try`.
  void run(const std::string& lines);
  // Runs one line, and returns why it failed; empty if it did not.
  std::string attempt(const std::string& line);
  // The lines that a command prints.
  std::vector<std::string> listing(const std::string& line);
  void cycle(size_t count = 1);
  // Whatever happens meanwhile.
  void pass(double time_s) { cycle(static_cast<size_t>(time_s * 1e9 / machine.period_ns())); }
  // Fails after ten simulated minutes.
  void run_until(const std::function<bool()>& done);

  double operator[](const std::string& name) { return entry(name).read(); }
  std::string text(const std::string& name);
  const Entry& entry(const std::string& name);

  // After every cycle from now on.
  void each_cycle(std::function<void()> observer) { observers_.push_back(std::move(observer)); }
  const Extent& watch(const std::string& name);

  // The explanations, each after its axis and name.
  std::string faults();

  sim::SimBoard board;
  std::array<Board*, 1> boards;
  Controller controller;
  Machine& machine = controller.machine();
  Interpreter interpreter{machine, catalog()};
  MachineChannel channel = machine.open_channel();

 private:
  std::vector<std::function<void()>> observers_;
  std::list<Extent> extents_;
  std::string faults_;
};

}  // namespace polyaxis::test
