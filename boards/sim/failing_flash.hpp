// Passes a flash on, until the power fails in the middle of a save.
#pragma once

#include <algorithm>

#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class FailingFlash {
 public:
  // `bytes_left` counts down as bytes are programmed; below 0 the power is sound.
  FailingFlash(const pa_flash_v1& flash, int32_t& bytes_left)
      : port{sizeof(pa_flash_v1),
             flash.size_bytes,
             flash.sector_bytes,
             this,
             [](void* self) { return real(self).busy(real(self).self); },
             [](void* self, uint32_t offset) { return real(self).erase(real(self).self, offset); },
             [](void* self, uint32_t offset, const uint8_t* bytes, uint32_t count) {
               return instance<FailingFlash>(self).program(offset, bytes, count);
             },
             [](void* self, uint32_t offset, uint8_t* bytes, uint32_t count) {
               return real(self).read(real(self).self, offset, bytes, count);
             }},
        flash_(flash),
        bytes_left_(bytes_left) {}

  const pa_flash_v1 port;

 private:
  static const pa_flash_v1& real(void* self) { return instance<FailingFlash>(self).flash_; }

  // No `set` gets through during a save, so the background has the count to itself.
  uint32_t program(uint32_t offset, const uint8_t* bytes, uint32_t count) {
    count = bytes_left_ < 0 ? count : std::min(count, static_cast<uint32_t>(bytes_left_));
    const uint32_t taken = count == 0 ? 0 : flash_.program(flash_.self, offset, bytes, count);
    if (bytes_left_ > 0) {
      bytes_left_ -= static_cast<int32_t>(taken);
    }
    return taken;
  }

  const pa_flash_v1& flash_;
  int32_t& bytes_left_;
};

}  // namespace polyaxis::sim
