// A machine while it runs, seen from the background.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "core/engine/machine.hpp"

namespace polyaxis {

// Takes recorded rows: the time in nanoseconds, then the signals.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void take(std::span<const double> row) = 0;
};

// Is called on the cycle's thread, so it may read entries, and must not allocate, lock or block.
class CycleGuest {
 public:
  virtual ~CycleGuest() = default;
  virtual void before_cycle() = 0;
  virtual void after_cycle() = 0;
};

struct FaultRecord {
  double time_s;
  uint32_t axis;
  std::string name;
  std::string explanation;
};

class Run {
 public:
  static constexpr size_t kMostFaults = 1000;

  // For real time. `wait` is as Pacer::wait.
  struct Pace {
    std::function<int64_t()> wait;
    uint32_t cycles_per_beat = 1;
    std::function<void()> poll = [] {};  // The board's work in the background.
    CycleGuest* guest = nullptr;         // It outlives the run.
  };

  explicit Run(Machine& machine) : machine_(machine), channel_(machine.open_channel()) {}
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run();

  // Before the first tick. The sink outlives the run.
  void record(std::span<const Entry* const> entries, uint32_t divider, Sink& sink);
  // Moves the cycle onto a thread of its own. Otherwise each tick runs one cycle.
  void start(Pace pace);

  // Lets a little time pass, and does the background's work. Throws what a sink throws.
  void tick();
  // Logs the faults that have come since the last call. Returns how many there have been in all.
  size_t collect_faults();
  // Brakes, switches off, and hands the sinks their last rows. Returns whether that
  // brought no further fault.
  bool finish();

  // The latest kMostFaults.
  [[nodiscard]] const std::vector<FaultRecord>& faults() const { return faults_; }
  [[nodiscard]] size_t fault_count() const { return fault_count_; }
  [[nodiscard]] bool in_real_time() const { return cycle_thread_.joinable(); }

 private:
  struct Recording {
    Recorder* recorder;
    Sink* sink;
    std::vector<double> row;
  };

  void take(const pa_fault& fault);
  void collect_rows();
  void halt();

  Machine& machine_;
  MachineChannel channel_;
  std::vector<Recording> recordings_;
  std::vector<FaultRecord> faults_;
  size_t fault_count_ = 0;
  std::function<void()> poll_board_;
  std::jthread cycle_thread_;
};

}  // namespace polyaxis
