// The console's foothold on the cycle's thread. Other threads wait for it; it never waits for them.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <vector>

#include "core/host/heap_arena.hpp"
#include "core/host/run.hpp"

namespace polyaxis::console {

using Clock = std::chrono::steady_clock;

// The public calls are for any thread but the cycle's. Those that wait for the cycle throw a
// Rejection if it does not come.
class CycleTap final : public CycleGuest {
 public:
  static constexpr auto kHoldTime = std::chrono::milliseconds(500);
  static constexpr size_t kMostSampled = 9;

  struct Sample {
    uint32_t selection;
    int64_t cycle;
    std::array<double, kMostSampled> values;
  };

  // As shares of the period, over the last half second.
  struct Load {
    double mean;
    double peak;
  };

  struct Jog {
    uint32_t hold;  // 0 if it was refused.
    pa_reply reply;
  };

  // Before the first cycle.
  explicit CycleTap(Machine& machine);

  // It takes no lock and no place in a queue, so nothing can hold it up.
  void stop(std::span<const uint32_t> axes, Braking braking);
  // Returns once a whole cycle has run, or the last one has.
  void await_cycle() const;
  // The last cycle has run, so nobody need wait for another.
  void close() { is_closed_ = true; }

  // The cycle itself ends the jog, unless `hold` comes at least every kHoldTime.
  Jog jog(uint32_t axis, double velocity);
  // Returns whether the jog was still held. It never starts one, so a late call does no harm.
  bool hold(uint32_t id);

  std::vector<double> read(std::span<const Entry* const> entries);
  [[nodiscard]] Load load() const { return {mean_load_, peak_load_}; }

  // From now on, every cycle takes a sample of these, marked with `selection`.
  void select(uint32_t selection, std::span<const Entry* const> entries);
  // For one thread at a time.
  bool next_sample(Sample& sample) { return samples_.pop(sample); }

 private:
  // Returns whether it is done; else it is called again in the next cycle.
  using Errand = std::function<bool()>;

  class Mailbox {
   public:
    // Returns once the cycle has done it.
    void send(const std::atomic<bool>& is_closed, const Errand& errand);
    void serve();

   private:
    std::mutex turn_;
    std::atomic<const Errand*> errand_ = nullptr;  // Null while the cycle has it in hand.
    std::atomic<bool> is_done_ = false;
  };

  struct HeldJog {
    uint32_t id = 0;
    Clock::time_point ends;
  };

  void before_cycle() override;
  void after_cycle() override;
  void end_lapsed_jogs();
  void stop_wanted_axes();
  void stop_now(uint32_t axis, uint32_t verb);
  void measure_load();

  const Machine& machine_;
  MachineChannel channel_;
  HeapArena arena_;

  std::vector<std::atomic<uint8_t>> wanted_stops_;  // A bit for each kind of braking.
  std::atomic<bool> stop_is_wanted_ = false;
  Mailbox orders_;
  Mailbox readings_;  // These may take many cycles, which a hold cannot wait for.
  Ring<Sample> samples_;
  std::atomic<uint64_t> cycles_ = 0;
  std::atomic<bool> is_closed_ = false;
  std::atomic<double> mean_load_ = 0;
  std::atomic<double> peak_load_ = 0;

  // The cycle's.
  Clock::time_point cycle_began_;
  std::vector<HeldJog> jogs_;
  uint32_t last_jog_id_ = 0;
  bool may_be_jogging_ = false;
  uint32_t selection_ = 0;
  std::array<const Entry*, kMostSampled> selected_{};
  size_t selected_count_ = 0;
  int64_t measured_ns_ = 0;
  int64_t busy_ns_ = 0;
  int64_t longest_ns_ = 0;
};

}  // namespace polyaxis::console
