// What the models on a clock and a data line share.
#pragma once

#include <array>

#include "boards/sim/models/common/bits.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {

// Needs:  void edge(int64_t time_ns, bool clock, bool data);  bool level(int64_t time_ns);
template <class Device>
class ClockedModel : public Model {
 public:
  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_CLOCKED_DEVICE ? &table_ : nullptr;
  }

  // Only the edges tell the time, since they run ahead of the steps.
  static void step(int64_t /*now_ns*/) {}

 private:
  static Device& device(void* self) { return static_cast<Device&>(instance<ClockedModel>(self)); }

  pa_clocked_device_v1 table_{
      sizeof(pa_clocked_device_v1), this,
      [](void* self, int64_t time_ns, uint32_t clock, uint32_t data) {
        device(self).edge(time_ns, clock != 0, data != 0);
      },
      [](void* self, int64_t time_ns) -> uint32_t { return device(self).level(time_ns) ? 1 : 0; }};
};

// The bits that a device has yet to clock out.
class ShiftRegister {
 public:
  void clear() { size_ = sent_ = 0; }
  void rewind() { sent_ = 0; }
  [[nodiscard]] bool spent() const { return sent_ == size_; }

  // Appends the low `count` bits, the highest first.
  void append(uint64_t value, int count) {
    while (count-- > 0) {
      bits_[size_++] = bit_of(value, count);
    }
  }

  // Zeros follow the last bit.
  bool shift() { return !spent() && bits_[sent_++]; }

 private:
  std::array<bool, 90> bits_{};  // The longest frame is BiSS's safety word with 64 position bits.
  uint32_t size_ = 0;
  uint32_t sent_ = 0;
};

}  // namespace polyaxis::models
