#include "boards/sim/serial_link.hpp"

#include <algorithm>

#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

SerialLink::SerialLink(Arena& arena, Cable& cable)
    : cable_(cable),
      outward_(arena),
      inward_(arena),
      driver_end_{sizeof(pa_byte_stream_v1), this,
                  [](void* self, const pa_serial_format* format) -> uint32_t {
                    return instance<SerialLink>(self).configure(*format) ? 1 : 0;
                  },
                  [](void* self, const uint8_t* bytes, uint32_t count) {
                    return instance<SerialLink>(self).write({bytes, count});
                  },
                  [](void* self, uint8_t* bytes, uint32_t capacity) {
                    return instance<SerialLink>(self).read({bytes, capacity});
                  }},
      device_end_{sizeof(pa_serial_wire_v1), this,
                  [](void* self, const pa_serial_format* format) {
                    instance<SerialLink>(self).inward_.format = *format;
                  },
                  [](void* self, pa_timed_byte* byte) -> uint32_t {
                    auto& link = instance<SerialLink>(self);
                    return link.outward_.take(link.now_ns(), *byte) ? 1 : 0;
                  },
                  [](void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns) {
                    instance<SerialLink>(self).transmit({bytes, count}, start_ns);
                  }} {}

int64_t SerialLink::Direction::occupy(int64_t start_ns) {
  const uint32_t word_bits =
      1 + format.data_bits + (format.parity == PA_PARITY_NONE ? 0 : 1) + format.stop_bits;
  const double byte_bits = word_bits / (format.data_bits == 16 ? 2.0 : 1.0);
  free_at_ns = std::max(free_at_ns, start_ns) +
               static_cast<int64_t>(1e9 * byte_bits / std::max(format.baud, 1U));
  return free_at_ns;
}

bool SerialLink::Direction::take(int64_t time_ns, pa_timed_byte& byte) {
  return bytes.size() > 0 && bytes.peek(0).end_ns <= time_ns && bytes.pop(byte);
}

bool SerialLink::configure(const pa_serial_format& format) {
  outward_.format = format;
  return format.baud > 0 && (format.data_bits == 8 || format.data_bits == 16);
}

bool SerialLink::passes() const {
  const pa_serial_format& a = outward_.format;
  const pa_serial_format& b = inward_.format;
  return !cable_.cut && a.baud != 0 && a.baud == b.baud && a.parity == b.parity &&
         a.stop_bits == b.stop_bits && a.data_bits == b.data_bits;
}

uint32_t SerialLink::write(std::span<const uint8_t> bytes) {
  const uint32_t count = std::min(static_cast<uint32_t>(bytes.size()), outward_.bytes.room());
  for (const uint8_t byte : bytes.first(count)) {
    const bool collides =
        cable_.half_duplex && std::max(now_ns(), outward_.free_at_ns) < inward_.free_at_ns;
    const int64_t end_ns = outward_.occupy(now_ns()) + cable_.delay_ns;
    if (passes() && !collides) {
      outward_.bytes.push({end_ns, static_cast<uint8_t>(byte ^ cable_.damage_to_request())});
    }
  }
  return count;
}

uint32_t SerialLink::read(std::span<uint8_t> bytes) {
  uint32_t count = 0;
  for (pa_timed_byte byte{}; count < bytes.size() && inward_.take(now_ns(), byte);) {
    bytes[count++] = byte.value;
  }
  return count;
}

void SerialLink::pick_up_noise() {
  if (cable_.stray_bytes > 0 && inward_.free_at_ns <= now_ns()) {
    inward_.bytes.push({inward_.occupy(now_ns()), cable_.stray_byte()});
  }
}

void SerialLink::transmit(std::span<const uint8_t> frame, int64_t start_ns) {
  const bool is_lost = cable_.loses_frame();
  const size_t flipped_bit = cable_.bit_to_flip(8 * frame.size());
  for (size_t index = 0; index < frame.size(); ++index) {
    const uint32_t flip = index == flipped_bit / 8 ? 1U << (flipped_bit % 8) : 0;
    const int64_t end_ns = inward_.occupy(start_ns) + cable_.delay_ns;
    if (passes() && !is_lost) {
      inward_.bytes.push({end_ns, static_cast<uint8_t>(frame[index] ^ flip)});
    }
  }
}

}  // namespace polyaxis::sim
