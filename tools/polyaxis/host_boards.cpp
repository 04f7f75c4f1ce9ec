#include "tools/polyaxis/host_boards.hpp"

#include <spdlog/spdlog.h>

#include "core/host/printable.hpp"

namespace polyaxis::cli {
namespace {

bool is_on_linux(const Machine& machine) {
  return std::string_view(machine.board_name()) == outside::kBoardName;
}

}  // namespace

void HostBoards::keep_parameters_in(const pa_flash_v1& flash) {
  simulator_.keep_parameters_in(flash);
  computer_.keep_parameters_in(flash);
}

outside::OutsideBoard& HostBoards::outside(const Machine& machine) {
  return is_on_linux(machine) ? around_computer_ : around_simulator_;
}

std::string HostBoards::tie_to_real_time(const Machine& machine) {
  if (is_on_linux(machine)) {
    return "the machine is on the linux board; simulate it with --set machine.board=sim";
  }
  const auto& ports = around_simulator_.ports.all();
  return ports.empty() ? ""
                       : fmt::format(
                             "the port {0} leads outside; to simulate it, move its table to "
                             "[linux.port.{0}]",
                             ports.front().binding.name);
}

Run::Pace HostBoards::pace(const Machine& machine) {
  outside::OutsidePorts& ports = outside(machine).ports;
  const auto poll = [&ports] { log_news(ports); };
  if (is_on_linux(machine)) {
    return {[this, period_ns = machine.period_ns()] { return await_real_cycle(period_ns); }, 1,
            poll};
  }
  pacer_.emplace(Pacer::for_simulation(clock_, machine.period_ns()));
  return {[this, &ports] {
            ports.wake();
            return pacer_->wait();
          },
          pacer_->cycles_per_beat(), poll};
}

int64_t HostBoards::await_real_cycle(uint32_t period_ns) {
  if (!pacer_) {
    for (const std::string& warning : computer_.enter_real_time(around_computer_.ports.thread())) {
      spdlog::warn("{}", warning);
    }
    pacer_.emplace(clock_, period_ns);
  }
  around_computer_.ports.wake();
  const int64_t overrun_ns = pacer_->wait();
  computer_.note_latency(pacer_->latency_ns());
  return overrun_ns;
}

void log_news(outside::OutsidePorts& ports) {
  ports.tell_news([](bool is_warning, const std::string& text) {
    spdlog::log(is_warning ? spdlog::level::warn : spdlog::level::info, "{}", printable(text));
  });
}

}  // namespace polyaxis::cli
