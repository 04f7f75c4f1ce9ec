// The requests and replies of EnDat 2.1 and 2.2, without additional data.
#pragma once

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders::endat {

enum Mode : uint32_t {
  kPosition21 = 0b000111,
  kPosition22 = 0b111000,
  kSelectArea = 0b001110,
  kWriteWord = 0b011100,
  kReadWord = 0b100011,
  kReset = 0b101010,
};

inline constexpr uint32_t kCrcBits = 5;
inline constexpr uint32_t kPayloadBits = 24;

// Two idle clocks go before the mode, and two after all that is sent.
inline pa_bit_transfer position_request(bool is_22, uint32_t position_bits, uint32_t await_count) {
  return {uint64_t{is_22 ? kPosition22 : kPosition21} << 2U, 10, await_count,
          (is_22 ? 3 : 2) + position_bits + kCrcBits};
}
inline pa_bit_transfer memory_request(Mode mode, uint32_t code, uint32_t data,
                                      uint32_t await_count) {
  return {(uint64_t{mode} << kPayloadBits | code << 16U | data) << 2U, 10 + kPayloadBits,
          await_count, 1 + kPayloadBits + kCrcBits};
}

// Whatever lies between the start bit and the CRC, of which `bits` has at most 64.
struct Reply {
  explicit Reply(BitReader bits) {
    if (bits.left() > 1 + kCrcBits && bits.take_flag()) {
      using Check = Crc<kCrcBits, 0x0B>;
      size = bits.left() - kCrcBits;
      payload = bits.take(size);
      is_intact =
          (Check::of(payload, size, Check::kAllOnes) ^ Check::kAllOnes) == bits.take(kCrcBits);
    }
  }

  // Of a position. The first error bit is high for a fault, and the second of 2.2 low.
  [[nodiscard]] uint64_t counts(bool is_22) const {
    return reversed(payload, size - (is_22 ? 2 : 1));
  }
  [[nodiscard]] bool error_1() const { return (payload >> (size - 1)) != 0; }
  [[nodiscard]] bool error_2() const { return (payload >> (size - 2) & 1U) == 0; }

  // Of a memory access.
  [[nodiscard]] uint32_t code() const { return static_cast<uint32_t>(payload >> 16U); }
  [[nodiscard]] uint32_t data() const { return static_cast<uint32_t>(payload & 0xFFFFU); }

  uint64_t payload = 0;
  uint32_t size = 0;  // 0 with no start bit.
  bool is_intact = false;
};

}  // namespace polyaxis::encoders::endat
