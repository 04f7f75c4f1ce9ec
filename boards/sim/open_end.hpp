// A serial port of the simulated controller that no model sits on. A test may play
// the other end.
#pragma once

#include "core/engine/ring.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class OpenEnd {
 public:
  explicit OpenEnd(Arena& arena) : inward(arena, kCapacity), outward(arena, kCapacity) {}
  OpenEnd(const OpenEnd&) = delete;
  OpenEnd& operator=(const OpenEnd&) = delete;
  ~OpenEnd() = default;

  [[nodiscard]] const pa_byte_stream_v1& port() const { return port_; }

  Ring<uint8_t> inward;
  Ring<uint8_t> outward;

 private:
  static constexpr size_t kCapacity = 4096;

  pa_byte_stream_v1 port_{
      sizeof(pa_byte_stream_v1), this,
      [](void* /*self*/, const pa_serial_format* /*format*/) { return uint32_t{1}; },
      [](void* self, const uint8_t* bytes, uint32_t count) {
        return instance<OpenEnd>(self).outward.push_some({bytes, count});
      },
      [](void* self, uint8_t* bytes, uint32_t capacity) {
        return instance<OpenEnd>(self).inward.pop_some({bytes, capacity});
      }};
};

}  // namespace polyaxis::sim
