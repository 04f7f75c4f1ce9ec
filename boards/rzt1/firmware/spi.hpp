// The two kinds of port that an RSPI serves.
#pragma once

#include "boards/rzt1/firmware/rspi.hpp"

namespace polyaxis::rzt1 {

class SpiMaster final : public Rspi {
 public:
  SpiMaster(const Wiring& wiring, const Connection& connection)
      : Rspi(wiring, connection.channel), select_(connection.pins[3]) {
    make_output(select_, true);
    hand_over_pins(connection);
    configure(1'000'000, 0);
  }

  const pa_spi_v1 port{
      sizeof(pa_spi_v1), this,
      [](void* self, uint32_t max_hz, uint32_t mode) -> uint32_t {
        return instance<SpiMaster>(self).configure(max_hz, mode) ? 1 : 0;
      },
      [](void* self, uint8_t* bytes, uint32_t count) -> uint32_t {
        return instance<SpiMaster>(self).begin({bytes, count}) ? 1 : 0;
      },
      [](void* self) -> uint32_t { return instance<SpiMaster>(self).busy_ ? 1 : 0; }};

 private:
  bool configure(uint32_t max_hz, uint32_t mode) {
    return set_rate(spi_rate_for(clock_hz_, max_hz, mode), mode);
  }

  bool begin(std::span<uint8_t> bytes) {
    if (busy_ || bytes.empty()) {
      return !busy_;
    }
    write_pin(select_, false);
    exchange(bytes);
    return true;
  }

  void end_transfer() override { write_pin_unguarded(select_, true); }

  Pin select_;
};

// It only listens, in whole bytes. To leave the clock low, it takes the pin from the RSPI.
class BitMaster final : public Rspi {
 public:
  BitMaster(const Wiring& wiring, const Connection& connection)
      : Rspi(wiring, connection.channel), clock_(connection.pins[0]) {
    configure({1'000'000});
    hand_over_pins(connection);
    make_output(clock_, false);
  }

  const pa_bit_stream_v1 port{
      sizeof(pa_bit_stream_v1), this,
      [](void* self, const pa_bit_format* format) {
        return instance<BitMaster>(self).configure(*format);
      },
      [](void* self, const pa_bit_transfer* transfer) -> uint32_t {
        return instance<BitMaster>(self).begin(*transfer) ? 1 : 0;
      },
      [](void* self) -> uint32_t { return instance<BitMaster>(self).busy_ ? 1 : 0; }};

 private:
  uint32_t configure(const pa_bit_format& format) {
    const BitClock clock(clock_hz_, format);
    set_rate(clock.rate, BitClock::kMode);
    return clock.made_hz;
  }

  bool begin(const pa_bit_transfer& transfer) {
    if (busy_ || transfer.sent_count != 0 || transfer.await_count != 0 ||
        transfer.received_count == 0) {
      return false;
    }
    if (std::exchange(rests_low_, transfer.rests_low != 0)) {
      give_clock_back();
    }
    exchange({transfer.received, (transfer.received_count + 7) / 8});
    return true;
  }

  void end_transfer() override {
    if (rests_low_) {
      change_bits<uint8_t>(kPmr + clock_.port, 1U << clock_.bit, 0);
    }
  }

  void give_clock_back() const {
    {
      const Uninterrupted guard;
      change_bits<uint8_t>(kPmr + clock_.port, 0, 1U << clock_.bit);
    }
    // The device has to see the clock high before it falls again.
    for (int count = 0; count < 8; ++count) {
      read_back<uint8_t>(kPmr + clock_.port);
    }
  }

  Pin clock_;
  bool rests_low_ = false;
};

}  // namespace polyaxis::rzt1
