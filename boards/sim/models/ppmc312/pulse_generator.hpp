// Times the pulses of one motion. It works in runs of equal pulses, so speed costs nothing.
#pragma once

#include "polyaxis/maths.hpp"
#include "ramp_table.hpp"

namespace polyaxis::ppmc312_model {

constexpr uint64_t kEndless = UINT64_MAX;

struct Motion {
  // As the response to a ramped move numbers them.
  static constexpr uint32_t kTrapezoid = 0, kTriangle = 0x10, kOnlyDown = 0x20, kOnlyUp = 0x40;

  bool backward = false;
  bool ramped = false;
  uint32_t rate = 0;
  uint64_t pulses = kEndless;
  uint64_t braking_pulses = 0;  // It begins to slow down when this many are left.
  uint32_t shape = kTrapezoid;

  // Works out the last two for a ramped move.
  void plan(const RampTable& table);
};

// A pulse goes out as its period begins, and a motion ends when its last period has passed.
class PulseGenerator {
 public:
  explicit PulseGenerator(const RampTable& table) : table_(table) {}

  void start(const Motion& motion, double at_ns);
  // Sends the next run of pulses that is due, and counts it. 0 means that none is due.
  uint32_t run(double now_ns, uint32_t most);

  void ramp_to(uint32_t rate);
  void jump_to(uint32_t rate);
  void ramp_to_stop(uint32_t cause);
  // No pulse begins from that time on.
  void halt(uint32_t cause, double at_ns);
  void abort() { phase_ = Phase::idle; }

  [[nodiscard]] bool running() const { return phase_ != Phase::idle; }
  [[nodiscard]] bool ramping() const { return running() && phase_ != Phase::steady; }
  [[nodiscard]] bool backward() const { return backward_; }
  [[nodiscard]] uint32_t rate() const { return rate_; }
  [[nodiscard]] double speed_pps() const;
  // When the latest pulse's period ends.
  [[nodiscard]] double due_ns() const { return due_ns_; }
  [[nodiscard]] uint32_t end_cause() const { return cause_; }

 private:
  // `arriving` slows down to the end of a count, and `stopping` for some other cause.
  enum class Phase : uint8_t { idle, steady, rising, falling, arriving, stopping };

  void enter(const RampTable::Ramp& ramp, uint32_t stage);
  void begin_braking(Phase phase);
  void next_stage();
  void settle();

  const RampTable& table_;
  Phase phase_ = Phase::idle;
  bool backward_ = false;
  uint32_t rate_ = 0;
  uint32_t target_rate_ = 0;
  uint32_t stage_ = 0;
  uint64_t stage_pulses_left_ = 0;
  uint64_t pulses_left_ = 0;
  uint64_t braking_pulses_ = 0;
  double due_ns_ = 0;
  double halt_ns_ = kInfinity;
  uint32_t cause_ = 0;
};

}  // namespace polyaxis::ppmc312_model
