// The staircase of rates along which the chip speeds up and slows down.
#pragma once

#include "protocol.hpp"

namespace polyaxis::ppmc312_model {

// A rate is a pulse's period in clock ticks, so a larger one is slower. Stage 0 is the fastest. The
// two ramps share their rates, and a ramp has no pulses at the stages below its slowest.
struct RampTable {
  static constexpr uint32_t kMaxStages = 127;

  struct Ramp {
    uint32_t stages = 0;
    std::array<uint32_t, kMaxStages> pulses{};

    [[nodiscard]] uint32_t pulses_from(uint32_t first_stage) const;
  };

  double clock_hz = 0;
  std::array<uint32_t, kMaxStages> rates{};
  Ramp up;
  Ramp down;

  [[nodiscard]] uint32_t stages() const { return std::max(up.stages, down.stages); }
  [[nodiscard]] uint32_t top_rate() const { return rates[0]; }
  [[nodiscard]] uint32_t start_rate() const { return rates[up.stages - 1]; }
  [[nodiscard]] uint32_t stop_rate() const { return rates[down.stages - 1]; }
  // The fastest stage that is no faster than `rate`, or else `stages()`.
  [[nodiscard]] uint32_t stage_at(uint32_t rate) const;

  // Fills the table from an initial setting.
  Flaw compute(const Bytes& command, double external_clock_hz);

  // The read-out's first block, and then the others from 0.
  [[nodiscard]] Bytes summary() const;
  [[nodiscard]] Response read_out(uint32_t block) const;
};

// Fills a table from the blocks of a free curve.
class CurveLoader {
 public:
  Flaw begin(RampTable& table, const Bytes& command, double external_clock_hz);
  Flaw take(RampTable& table, uint32_t header, const Bytes& data);
  void abandon() { item_ = kDone; }

  [[nodiscard]] bool loading() const { return item_ != kDone; }
  // The response to the latest block.
  [[nodiscard]] Bytes progress(const RampTable& table) const;

 private:
  // As the response numbers them.
  static constexpr uint32_t kRates = 0, kPulsesUp = 1, kPulsesDown = 2, kDone = 0x0F;

  [[nodiscard]] uint32_t entries_left(const RampTable& table) const;
  Flaw store(RampTable& table, uint32_t value);

  uint32_t item_ = kDone;
  uint32_t stage_ = 0;
  bool separate_ = false;
};

}  // namespace polyaxis::ppmc312_model
