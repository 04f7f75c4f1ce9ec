// A BiSS-C frame: idle, acknowledge, busy, start, one bit of the control channel, and one data
// word.
#pragma once

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders::biss {

struct Layout {
  Resolution resolution;
  bool safety;  // The word has a life counter, and a longer checksum.

  [[nodiscard]] uint32_t life_bits() const { return safety ? 6 : 0; }
  [[nodiscard]] uint32_t crc_bits() const { return safety ? 16 : 6; }
  // From the start bit on.
  [[nodiscard]] uint32_t bits() const {
    return 2 + resolution.bits() + 2 + life_bits() + crc_bits();
  }
};

struct Frame {
  enum Flag : uint32_t { kNoWarning = 1, kNoError = 2 };

  Frame(BitReader bits, const Layout& layout) {
    bits.skip(true);
    bits.skip(false);
    start = bits.taken();
    is_whole = bits.left() >= layout.bits();
    if (!is_whole) {
      return;
    }
    control = (bits.take(2) & 1U) != 0;
    counts = bits.take(layout.resolution.bits());
    const uint32_t tail_count = 2 + layout.life_bits();
    const auto tail = static_cast<uint32_t>(bits.take(tail_count));
    flags = tail >> layout.life_bits();
    life = static_cast<uint32_t>(low_bits(tail, layout.life_bits()));
    const auto checks = [&]<class Check>(Check /*kind*/) {
      return (Check::of(tail, tail_count, Check::of(counts, layout.resolution.bits())) ^
              Check::kAllOnes) == bits.take(layout.crc_bits());
    };
    is_intact = (layout.safety ? checks(Crc<16, 0x90D9>()) : checks(Crc<6, 0x03>())) &&
                (counts | tail) != 0;
  }

  uint64_t counts = 0;
  uint32_t start = 0;
  uint32_t flags = 0;
  uint32_t life = 0;
  bool control = false;
  bool is_whole = false;
  bool is_intact = false;
};

}  // namespace polyaxis::encoders::biss
