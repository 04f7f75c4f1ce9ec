// A channel of the RSPI as a master. Its interrupt takes each byte and sends the next.
#pragma once

#include <atomic>
#include <span>

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {

class Rspi {
 public:
  // The handler of the receive interrupt.
  void take_byte() {
    received_.clear();
    left_.front() = static_cast<uint8_t>(at<uint32_t>(base_ + kSpdr));
    left_ = left_.subspan(1);
    if (left_.empty()) {
      end_transfer();
      busy_ = false;
    } else {
      at<uint32_t>(base_ + kSpdr) = left_.front();
    }
  }

 protected:
  Rspi(const Wiring& wiring, uint32_t channel)
      : clock_hz_(static_cast<uint32_t>(wiring.values().integer(kSpiClock))),
        base_(0xA006'8000 + 0x400 * channel),
        received_(80 + 4 * channel) {
    power_up({kMstpcrB, 13 - channel});
    received_.serve(true, Priority::spi, channel == 0 ? on_spi0_byte_entry : on_spi1_byte_entry);
  }
  ~Rspi() = default;

  // In the interrupt.
  virtual void end_transfer() = 0;

  bool set_rate(std::optional<BaudRate> rate, uint32_t mode) const {  // NOLINT(*-use-nodiscard)
    if (rate) {
      constexpr uint8_t kMaster = 0x89;  // Three wires, with the receive interrupt.
      at<uint8_t>(base_ + kSpcr) = 0;
      at<uint8_t>(base_ + kSpbr) = rate->divisor;
      at<uint8_t>(base_ + kSpdcr) = 0x20;  // 32-bit access.
      at<uint16_t>(base_ + kSpcmd0) =
          static_cast<uint16_t>(0x0400U | rate->prescaler << 2U | mode);  // 8-bit frames.
      at<uint8_t>(base_ + kSpcr) = kMaster;
      read_back<uint8_t>(base_ + kSpcr);
      at<uint8_t>(base_ + kSpcr) = kMaster | 0x40U;
    }
    return rate.has_value();
  }

  // At least one byte, while it is not busy.
  void exchange(std::span<uint8_t> bytes) {
    left_ = bytes;
    busy_ = true;
    at<uint32_t>(base_ + kSpdr) = bytes.front();
  }

  uint32_t clock_hz_;
  std::atomic<bool> busy_ = false;

 private:
  enum Register : uintptr_t { kSpcr = 0, kSpdr = 4, kSpbr = 0xA, kSpdcr = 0xB, kSpcmd0 = 0x10 };

  uintptr_t base_;
  Vector received_;
  std::span<uint8_t> left_;
};

}  // namespace polyaxis::rzt1
