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
                    auto& link = instance<SerialLink>(self);
                    link.set_format(link.inward_, *format);
                  },
                  [](void* self, pa_timed_byte* byte) -> uint32_t {
                    auto& link = instance<SerialLink>(self);
                    return link.outward_.take(link.now_ns(), *byte) ? 1 : 0;
                  },
                  [](void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns) {
                    instance<SerialLink>(self).transmit({bytes, count}, start_ns);
                  }} {}

bool SerialLink::configure(const pa_serial_format& format) {
  set_format(outward_, format);
  return format.baud > 0 && (format.data_bits == 8 || format.data_bits == 16);
}

void SerialLink::set_format(Direction& direction, const pa_serial_format& format) {
  const uint32_t word_bits =
      1 + format.data_bits + (format.parity == PA_PARITY_NONE ? 0 : 1) + format.stop_bits;
  const double byte_bits = word_bits / (format.data_bits == 16 ? 2.0 : 1.0);
  direction.format = format;
  direction.byte_ns = static_cast<int64_t>(1e9 * byte_bits / std::max(format.baud, 1U));
  const pa_serial_format& a = outward_.format;
  const pa_serial_format& b = inward_.format;
  formats_agree_ = a.baud != 0 && a.baud == b.baud && a.parity == b.parity &&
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
  const uint32_t most = std::min(static_cast<uint32_t>(bytes.size()), inward_.bytes.size());
  uint32_t count = 0;
  for (const int64_t time_ns = now_ns(); count < most; ++count) {
    const pa_timed_byte& byte = inward_.bytes.peek(count);
    if (byte.end_ns > time_ns) {
      break;
    }
    bytes[count] = byte.value;
  }
  inward_.bytes.consume(count);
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
  const int64_t byte_ns = inward_.byte_ns;
  int64_t end_ns = std::max(inward_.free_at_ns, start_ns) + cable_.delay_ns;
  inward_.occupy(start_ns, frame.size());
  const uint32_t count = passes() && !is_lost
                             ? std::min(static_cast<uint32_t>(frame.size()), inward_.bytes.room())
                             : 0;
  for (uint32_t index = 0; index < count; ++index) {
    inward_.bytes.stage(index, {end_ns += byte_ns, frame[index]});
  }
  if (flipped_bit / 8 < count) {
    inward_.bytes.staged(static_cast<uint32_t>(flipped_bit / 8)).value ^=
        static_cast<uint8_t>(1U << flipped_bit % 8);
  }
  inward_.bytes.publish(count);
}

}  // namespace polyaxis::sim
