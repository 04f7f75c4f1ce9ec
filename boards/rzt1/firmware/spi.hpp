// RSPI1 as a master. Its interrupt takes each byte and sends the next.
#pragma once

#include <atomic>
#include <span>

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {

class SpiMaster {
 public:
  SpiMaster(const Wiring& wiring, const Connection& connection)
      : clock_hz_(static_cast<uint32_t>(wiring.values().integer(kSpiClock))),
        select_(connection.pins[3]) {
    make_output(select_, true);
    power_up({kMstpcrB, 12});
    kReceived.serve(true, Priority::spi, on_spi_byte_entry);
    hand_over_pins(connection);
    configure(1'000'000, 0);
  }

  // The handler of the receive interrupt.
  void take_byte() {
    kReceived.clear();
    left_.front() = static_cast<uint8_t>(at<uint32_t>(kSpdr));
    left_ = left_.subspan(1);
    if (left_.empty()) {
      write_pin_unguarded(select_, true);
      busy_ = false;
    } else {
      at<uint32_t>(kSpdr) = left_.front();
    }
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
  static constexpr Vector kReceived{84};

  enum Register : uintptr_t {
    kSpcr = 0xA006'8400,
    kSpdr = 0xA006'8404,
    kSpbr = 0xA006'840A,
    kSpdcr = 0xA006'840B,
    kSpcmd0 = 0xA006'8410,
  };

  bool configure(uint32_t max_hz, uint32_t mode) {
    const std::optional<BaudRate> rate = spi_rate_for(clock_hz_, max_hz, mode);
    if (rate) {
      constexpr uint8_t kMaster = 0x89;  // Three wires, with the receive interrupt.
      at<uint8_t>(kSpcr) = 0;
      at<uint8_t>(kSpbr) = rate->divisor;
      at<uint8_t>(kSpdcr) = 0x20;  // 32-bit access.
      at<uint16_t>(kSpcmd0) =
          static_cast<uint16_t>(0x0400U | rate->prescaler << 2U | mode);  // 8-bit frames.
      at<uint8_t>(kSpcr) = kMaster;
      read_back<uint8_t>(kSpcr);
      at<uint8_t>(kSpcr) = kMaster | 0x40U;
    }
    return rate.has_value();
  }

  bool begin(std::span<uint8_t> bytes) {
    if (busy_ || bytes.empty()) {
      return !busy_;
    }
    left_ = bytes;
    busy_ = true;
    write_pin(select_, false);
    at<uint32_t>(kSpdr) = bytes.front();
    return true;
  }

  uint32_t clock_hz_;
  Pin select_;
  std::span<uint8_t> left_;
  std::atomic<bool> busy_ = false;
};

}  // namespace polyaxis::rzt1
