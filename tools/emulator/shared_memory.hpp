// The memory shared with the Cortex-M3, the semaphores, and a stand-in for that processor: it holds
// the semaphore during every fourth period, and writes word 1 = word 0 + 1.
#pragma once

#include <cstring>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class SharedMemory {
 public:
  static constexpr uint32_t kBase = 0x2000'0000;
  static constexpr uint32_t kBytes = rzt1::kSharedMemoryBytes;

  explicit SharedMemory(Fabric& fabric)
      : module_{fabric.bus, "SYSTEM", 0xA00B'0920},
        guard_(holders_.at(fabric.world.code(rzt1::kSemaphore))) {
    for (uint32_t index = 0; index < holders_.size(); ++index) {
      Holder& holder = holders_[index];
      Register& flag = module_.add(fmt::format("SYTSEMF{}", index), 0x10 + 4 * index, 32);
      flag.on_read([this, &holder] {
        const bool is_free = holder == Holder::nobody;
        holder = is_free && enabled_.has(1) ? Holder::firmware : holder;
        return is_free ? 1U : 0U;
      });
      flag.on_write([this, &flag, &holder](uint32_t) {
        require(flag.value == 1, "a semaphore is freed with 1, and taken by reading");
        require(holder != Holder::cortex_m3, "the Cortex-M3 holds the semaphore");
        holder = Holder::nobody;
        play_cortex_m3();
      });
    }
  }

  void begin_period() {
    ++periods_;
    guard_ = guard_ == Holder::cortex_m3 ? Holder::nobody : guard_;
    play_cortex_m3();
  }

  uint8_t& byte(uint32_t offset) {
    require(guard_ == Holder::firmware,
            "shared memory at 0x{:08X} is used without holding rzt1.m3_semaphore", kBase + offset);
    return bytes_.at(offset);
  }

 private:
  enum class Holder : uint8_t { reset, nobody, firmware, cortex_m3 };

  void play_cortex_m3() {
    if (periods_ % 4 == 3 && enabled_.has(1) && guard_ == Holder::nobody) {
      guard_ = Holder::cortex_m3;
      uint32_t word = 0;
      std::memcpy(&word, bytes_.data(), sizeof word);
      ++word;
      std::memcpy(&bytes_[sizeof word], &word, sizeof word);
    }
  }

  Module module_;
  Register& enabled_ = module_.add("SYTSEMFEN", 0, 32).takes_bits(1);
  std::array<Holder, 8> holders_{};
  Holder& guard_;
  std::array<uint8_t, kBytes> bytes_{};
  uint64_t periods_ = 0;
};

}  // namespace polyaxis::emulator
