// What can be told from a straight run of Thumb-2 code without executing it.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace polyaxis::emulator {

struct BlockCost {
  uint32_t instructions = 0;
  uint32_t stack_bytes = 0;  // Taken, whether or not the block gives them back.
};

inline uint32_t narrow_stack_bytes(uint32_t code) {
  if ((code & 0xFE00U) == 0xB400) {  // PUSH
    return 4 * static_cast<uint32_t>(std::popcount(code & 0x1FFU));
  }
  return (code & 0xFF80U) == 0xB080 ? 4 * (code & 0x7FU) : 0;  // SUB SP
}

inline uint32_t wide_stack_bytes(uint32_t first, uint32_t second) {
  if (first == 0xE92D) {  // PUSH.W
    return 4 * static_cast<uint32_t>(std::popcount(second));
  }
  if (first == 0xE96D || (first & 0xFFBFU) == 0xED2D) {  // STRD to [SP, #-n]!, and VPUSH
    return 4 * (second & 0xFFU);
  }
  if (first == 0xF84D && (second & 0xF00U) == 0xD00) {  // STR to [SP, #-n]!
    return second & 0xFFU;
  }
  if ((second & 0x8F00U) != 0x0D00) {
    return 0;
  }
  const uint32_t field = (first & 0x400U) << 1U | (second & 0x7000U) >> 4U | (second & 0xFFU);
  if ((first & 0xFBFFU) == 0xF1AD) {  // SUB.W SP, whose constant may be a rotated byte
    return field < 0x100 ? field
                         : std::rotr(0x80U | (field & 0x7FU), static_cast<int>(field >> 7U));
  }
  return (first & 0xFBFFU) == 0xF2AD ? field : 0;  // SUBW SP
}

inline BlockCost thumb_cost(std::span<const uint16_t> code) {
  BlockCost cost;
  for (size_t at = 0; at < code.size(); ++at, ++cost.instructions) {
    const uint32_t first = code[at];
    const bool is_wide = first >= 0xE800 && at + 1 < code.size();
    cost.stack_bytes += is_wide ? wide_stack_bytes(first, code[++at]) : narrow_stack_bytes(first);
  }
  return cost;
}

}  // namespace polyaxis::emulator
