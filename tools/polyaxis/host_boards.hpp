// The boards that this program knows, put together, and what a run on one of them needs.
#pragma once

#include <array>

#include "boards/linux/linux_board.hpp"
#include "boards/linux/outside_board.hpp"
#include "boards/linux/pacer.hpp"
#include "boards/rzt1/paper_board.hpp"
#include "boards/sim/sim_board.hpp"
#include "core/host/run.hpp"

namespace polyaxis::cli {

class HostBoards {
 public:
  [[nodiscard]] std::span<Board* const> all() const { return all_; }
  // Before set-up.
  void keep_parameters_in(const pa_flash_v1& flash);

  [[nodiscard]] const rzt1::PaperBoard& rzt1() const { return rzt1_; }
  // As the simulator's.
  sim::EdgeLog* log_edges(uint32_t axis, std::function<int64_t()> machine_time_ns) {
    return simulator_.log_edges(around_simulator_.inner_index(axis), std::move(machine_time_ns));
  }
  // One with no ports, unless the machine runs on this computer.
  [[nodiscard]] outside::OutsideBoard& outside(const Machine& machine);
  // What keeps it from running in simulated time; empty if nothing does.
  [[nodiscard]] std::string tie_to_real_time(const Machine& machine);
  // For Run::start, once the ports are open.
  [[nodiscard]] Run::Pace pace(const Machine& machine);

 private:
  int64_t await_real_cycle(uint32_t period_ns);

  sim::SimBoard simulator_;
  outside::LinuxBoard computer_;
  outside::OutsideBoard around_simulator_{simulator_};
  outside::OutsideBoard around_computer_{computer_};
  rzt1::PaperBoard rzt1_;
  std::array<Board*, 3> all_{&around_simulator_, &around_computer_, &rzt1_};
  MonotonicClock clock_;
  std::optional<Pacer> pacer_;
};

void log_news(outside::OutsidePorts& ports);

}  // namespace polyaxis::cli
