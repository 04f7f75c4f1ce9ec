// MTU1 or MTU2 as a quadrature counter, with the index captured in TGRA.
#pragma once

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {

class PhaseCounter {
 public:
  PhaseCounter(const Wiring& wiring, const Connection& connection)
      : base_(0xA006'A100 + 0x80U * connection.channel), capture_(148U + 4U * connection.channel) {
    power_up(kMtuModule);
    at<uint8_t>(kClockFilter) = 0x0F;
    at<uint8_t>(kFilter0 + connection.channel) = 0x01;
    at<uint8_t>(base_ + kTcr) = 0;
    at<uint8_t>(base_ + kTmdr1) = static_cast<uint8_t>(wiring.values().integer(kCountingMode));
    at<uint8_t>(kTmdr3) = 0x02;      // Two counters of 16 bits, the second on MTCLKC and D.
    at<uint8_t>(base_ + kTior) = 8;  // A rising index captures the count.
    // The unit has no flag for that, so its interrupt request serves as one.
    at<uint8_t>(base_ + kTier) = 1;
    capture_.watch(wiring.values().boolean(kEdgeInterrupts));
    hand_over_pins(connection);
    change_bits<uint8_t>(kTstrA, 0, 1U << connection.channel);
  }

  const pa_counter_v1 port{
      sizeof(pa_counter_v1), kCounterBits, this,
      [](void* self, pa_counter_sample* sample) { instance<PhaseCounter>(self).read(*sample); }};

 private:
  enum Register : uintptr_t {
    kTcr = 0x00,
    kTmdr1 = 0x01,
    kTior = 0x02,
    kTier = 0x04,
    kTcnt = 0x06,
    kTgrA = 0x08,
    kTstrA = 0xA006'A080,
    kFilter0 = 0xA006'A090,
    kClockFilter = 0xA006'A099,
    kTmdr3 = 0xA006'A191,
  };

  void read(pa_counter_sample& sample) const {
    sample = {at<uint16_t>(base_ + kTcnt), 0, 0, 0};
    if (capture_.raised()) {
      capture_.clear();
      sample.index_count = at<uint16_t>(base_ + kTgrA);
      sample.index_seen = 1;
    }
  }

  uintptr_t base_;
  Vector capture_;
};

}  // namespace polyaxis::rzt1
