#include "core/host/run.hpp"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <chrono>

namespace polyaxis {
namespace {

constexpr auto kBackgroundPause = std::chrono::microseconds(500);

// How far the background may fall behind the recorders.
constexpr double kBacklogS = 5;
constexpr size_t kMostBacklogValues = size_t{1} << 22U;

// An axis that has not stopped by then never will; it is braked hard, and then switched off.
constexpr double kLongestBrakingS = 600;

void run_cycle(Machine& machine, CycleGuest* guest) {
  if (guest == nullptr) {
    return machine.cycle();
  }
  guest->before_cycle();
  machine.cycle();
  guest->after_cycle();
}

}  // namespace

Run::~Run() {
  // Also on the way out through an exception, when a sink may be the cause.
  recordings_.clear();
  halt();
  if (std::uncaught_exceptions() > 0 && machine_.has_shut_down()) {
    spdlog::warn("the run cannot go on; every axis has braked and switched off");
  }
}

void Run::record(std::span<const Entry* const> entries, uint32_t divider, Sink& sink) {
  const auto backlog_rows =
      static_cast<size_t>(kBacklogS * 1e9 / machine_.period_ns() / divider) + 1;
  const size_t depth = std::min(backlog_rows, kMostBacklogValues / (entries.size() + 1));
  Recorder& recorder = machine_.add_recorder(entries, divider, depth);
  recordings_.push_back({&recorder, &sink, std::vector<double>(recorder.width())});
}

void Run::start(Pace pace) {
  poll_board_ = pace.poll;
  cycle_thread_ =
      std::jthread([&machine = machine_, pace = std::move(pace)](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          if (const int64_t late_ns = pace.wait(); late_ns > 0) {
            machine.note_overrun(late_ns);
          }
          for (uint32_t count = 0; count < pace.cycles_per_beat; ++count) {
            run_cycle(machine, pace.guest);
          }
        }
      });
}

void Run::tick() {
  if (in_real_time()) {
    std::this_thread::sleep_for(kBackgroundPause);
    poll_board_();
  } else {
    machine_.cycle();
  }
  machine_.poll();
  collect_rows();
}

void Run::collect_rows() {
  for (Recording& recording : recordings_) {
    while (recording.recorder->collect(recording.row)) {
      recording.sink->take(recording.row);
    }
  }
}

size_t Run::collect_faults() {
  for (pa_fault fault; channel_.next_fault(fault);) {  // NOLINT(*-member-init): it is filled in
    take(fault);
  }
  return fault_count_;
}

[[gnu::noinline]] void Run::take(const pa_fault& fault) {
  std::array<char, 512> text{};
  channel_.explain(fault.reason, fault.axis, text);
  const char* const axis = channel_.axis_name(fault.axis);
  const double time_s = static_cast<double>(fault.time_ns) / 1e9;
  if (fault.severity == PA_SEVERITY_WARNING) {
    return spdlog::warn("{} at {:.4f} s: {}: {}", axis, time_s, fault.name, text.data());
  }
  spdlog::error("{} faulted at {:.4f} s: {}: {}", axis, time_s, fault.name, text.data());
  if (++fault_count_ > kMostFaults) {
    faults_.erase(faults_.begin());
  }
  faults_.push_back({time_s, fault.axis, fault.name, text.data()});
}

bool Run::finish() {
  const size_t known_faults = fault_count_;
  halt();
  collect_rows();
  for (const Recording& recording : recordings_) {
    if (const uint32_t dropped = recording.recorder->dropped_rows(); dropped > 0) {
      spdlog::warn(
          "{} recorded rows were lost, since they came faster than they could be written; "
          "record fewer signals, or less often",
          dropped);
    }
  }
  return collect_faults() == known_faults;
}

void Run::halt() {
  const double tick_s = in_real_time() ? std::chrono::duration<double>(kBackgroundPause).count()
                                       : machine_.period_ns() / 1e9;
  for (const Braking braking : {Braking::normal, Braking::hard}) {
    machine_.shut_down(braking);
    for (auto ticks = static_cast<int64_t>(kLongestBrakingS / tick_s);
         ticks > 0 && !machine_.has_shut_down(); --ticks) {
      tick();
    }
  }
  cycle_thread_ = {};
}

}  // namespace polyaxis
