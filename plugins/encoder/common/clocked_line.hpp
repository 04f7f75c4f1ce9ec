// A bit stream that is read over and over, no sooner each time than the device is ready.
#pragma once

#include <utility>

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders {

constexpr Setting clock_setting(double fallback_hz, double highest_hz) {
  return {.key = "clock",
          .type = Type::integer,
          .unit = "Hz",
          .min = 8e4,
          .max = highest_hz,
          .fallback = fallback_hz,
          .live = true,
          .help = "At most. The port takes the fastest that it has."};
}

class ClockedLine {
 public:
  ClockedLine(Setup& setup, const Setting& clock, bool two_way)
      : port_(setup.open<BitStream>(kPort)),
        format_{whole(setup, clock), round_trip_ns(setup), two_way ? 1U : 0U},
        period_ns_(setup.period_ns()) {
    if (!tune(format_.clock_hz)) {
      setup.refuse(
          clock,
          "the port cannot make this encoder's transfers at {value} Hz; choose a port that can",
          setup.number(clock));
    }
  }

  bool tune(uint32_t clock_hz) {
    format_.clock_hz = clock_hz;
    const uint32_t made_hz = port_.configure(format_);
    clock_ns_ = made_hz == 0 ? clock_ns_ : (1'000'000'000 + made_hz - 1) / made_hz;
    return made_hz != 0;
  }

  // A live change of the clock. `exchange_ns` gives a frame's time on a line, or 0 if it cannot be
  // made. The loops were derived from the rate of frames, so that must not fall.
  template <class Timing>
  Reason want(uint32_t clock_hz, uint32_t first_exchange_ns, Timing exchange_ns) {
    ClockedLine trial = *this;
    trial.clock_ns_ = (1'000'000'000 + clock_hz - 1) / clock_hz;
    const uint32_t most_ns = ((first_exchange_ns - 1) / period_ns_ + 1) * period_ns_;
    if (const uint32_t needed_ns = exchange_ns(trial); needed_ns == 0 || needed_ns > most_ns) {
      return {
          "at {value} Hz a frame would not fit the {limit} us that it has; change the clock in "
          "the machine file",
          static_cast<double>(clock_hz), most_ns / 1e3};
    }
    wanted_hz_ = clock_hz;
    return {};
  }
  // Between transfers: the clock that was wanted, once; else 0.
  uint32_t take_wanted_hz() { return wanted_hz_ == 0 ? 0 : std::exchange(wanted_hz_, 0); }

  [[nodiscard]] uint32_t clocks_in(uint32_t time_ns) const {
    return (time_ns + clock_ns_ - 1) / clock_ns_;
  }
  // A port may add clocks to fill its last byte, and pause between bytes.
  [[nodiscard]] uint32_t duration_ns(uint32_t clocks) const {
    return (clocks + 8) * clock_ns_ + 64 * clocks + format_.delay_ns;
  }

  // The next may begin after `exchange_ns`, and `rest_ns` after this one was seen to end.
  void begin(pa_bit_transfer transfer, uint32_t exchange_ns, uint32_t rest_ns = 0) {
    transfer.received = bytes_.data();
    transfer.awaited_count = &awaited_count_;
    bit_count_ = port_.begin(transfer) ? transfer.received_count : 0;
    waited_ns_ = 0;
    due_ns_ = exchange_ns;
    rest_ns_ = rest_ns;
  }

  // Once a cycle. Returns whether the bits are in, and the next transfer may begin.
  bool is_done() {
    waited_ns_ += period_ns_;
    if (waited_ns_ < due_ns_ || port_.busy()) {
      return false;
    }
    due_ns_ = waited_ns_ + rest_ns_;
    return std::exchange(rest_ns_, 0) == 0;
  }

  // None before the first transfer.
  [[nodiscard]] BitReader bits() const { return {bytes_.data(), bit_count_}; }
  [[nodiscard]] uint32_t awaited_count() const { return awaited_count_; }
  // Of a position that was latched this many half clocks into the transfer.
  [[nodiscard]] uint32_t age_ns(uint32_t half_clocks) const {
    return waited_ns_ - (half_clocks * clock_ns_ + format_.delay_ns) / 2;
  }

 private:
  BitStream port_;
  pa_bit_format format_;
  uint32_t period_ns_;
  uint32_t clock_ns_ = 1000;
  uint32_t wanted_hz_ = 0;
  std::array<uint8_t, PA_MAX_RECEIVED_BITS / 8> bytes_{};
  uint32_t bit_count_ = 0;
  uint32_t awaited_count_ = 0;
  uint32_t waited_ns_ = 0;
  uint32_t due_ns_ = 0;
  uint32_t rest_ns_ = 0;
};

}  // namespace polyaxis::encoders
