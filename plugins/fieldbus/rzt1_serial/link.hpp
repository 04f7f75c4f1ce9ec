// Lets the background do a job of several steps as plain code, though each step takes a cycle and
// nothing may block. The job is run again and again from its start. A step that has been answered
// gives its answer; any other is asked for, and from there on the run is a rehearsal whose results
// are thrown away. So a job must have no effect but through here, or on a copy.
#pragma once

#include <array>
#include <atomic>
#include <span>

#include "polyaxis/plugin.hpp"

namespace polyaxis::rzt1_serial {

class Link {
 public:
  Link(MachineChannel machine, double period_s)
      : machine_(machine), patience_cycles_(static_cast<uint32_t>(kPatienceS / period_s)) {}

  // The only call from the cycle.
  void exchange();

  [[nodiscard]] const MachineChannel& machine() const { return machine_; }
  // It wraps.
  [[nodiscard]] uint32_t now_cycles() const { return cycles_.load(std::memory_order_relaxed); }

  // A host that only reads is alive too, which the interlock lost_host must know.
  void begin_job(bool is_for_host);
  // False while the last run's steps are unanswered.
  bool begin_run();
  // Whether every step of this run was answered, so that its results hold.
  bool end_run();

  // The steps. In a rehearsal, a value is NaN and a command is done.
  double read(uint32_t entry) { return entry == PA_NONE ? kNotANumber : fetch(entry, 0); }
  // Of the recorder. Its signals' columns count from 1, and NaN is past the end.
  double read_recorded(uint32_t row, uint32_t column) { return fetch(row, column); }
  // Returns a PA_OUTCOME.
  uint32_t command(uint32_t verb, std::span<const pa_operand> operands);
  // Reads anew all since the last command, until the condition holds or patience ends.
  bool await(bool condition);

 private:
  static constexpr double kPatienceS = 3;
  static constexpr uint32_t kReadsPerCycle = 4;

  struct Sought {
    double value;
    uint32_t subject;
    uint16_t column;         // 0 for an entry.
    uint16_t commands_past;  // When it was asked for.
  };

  double fetch(uint32_t subject, uint32_t column);

  MachineChannel machine_;
  uint32_t patience_cycles_;
  std::atomic<uint32_t> cycles_ = 0;

  // While this is not 0, the readings from `next_reading_` up to it belong to the cycle.
  std::atomic<uint32_t> wanted_readings_ = 0;
  uint32_t next_reading_ = 0;
  std::array<Sought, 64> readings_{};
  uint32_t known_readings_ = 0;
  uint32_t reading_count_ = 0;

  // The longest job is a packet of 31 points.
  std::array<uint8_t, 48> outcomes_{};
  uint32_t outcome_count_ = 0;
  uint32_t commands_past_ = 0;
  uint32_t began_cycles_ = 0;
  bool is_for_host_ = false;
  bool awaits_reply_ = false;
  bool rehearses_ = false;
  bool has_paused_ = false;  // The rest of this run asks for nothing.
};

}  // namespace polyaxis::rzt1_serial
