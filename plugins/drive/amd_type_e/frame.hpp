// A message on a serial line: 02h, the drive's id, the length, the message, and the sum of all but
// the first byte.
#pragma once

#include <algorithm>
#include <optional>

#include "protocol.hpp"

namespace polyaxis::type_e {

inline constexpr uint8_t kStartCode = 0x02;
inline constexpr uint32_t kFramingBytes = 4;

struct Frame {
  static constexpr uint32_t kLongest = Message::kLongest + kFramingBytes;

  [[nodiscard]] constexpr uint32_t size() const { return message.size + kFramingBytes; }

  // The first `size()` bytes count.
  [[nodiscard]] constexpr std::array<uint8_t, kLongest> encoded() const {
    std::array<uint8_t, kLongest> bytes{kStartCode, id, message.size};
    uint32_t sum = uint32_t{id} + message.size;
    for (uint32_t place = 0; place < message.size; ++place) {
      bytes[3 + place] = message.data[place];
      sum += message.data[place];
    }
    bytes[size() - 1] = static_cast<uint8_t>(sum);
    return bytes;
  }

  uint8_t id = 0;
  Message message;
};

// Finds the frames in a stream. The start code may also be data, so after a false start it looks
// again from the very next byte.
class FrameReader {
 public:
  // Call `next` until it has no more before adding another.
  void add(uint8_t byte) { held_[count_++] = byte; }

  // With `has_ended`, no more bytes are awaited, and an unfinished frame is a false start.
  std::optional<Frame> next(bool has_ended = false) {
    while (count_ > 0) {
      const uint8_t length = count_ < 3 ? 1 : held_[2];
      if (held_[0] == kStartCode && length >= 1 && length <= Message::kLongest) {
        if (count_ >= length + kFramingBytes) {
          if (const std::optional<Frame> frame = take(length)) {
            return frame;
          }
          ++checksum_errors;
        } else if (has_ended) {
          ++cut_frames;
        } else {
          break;
        }
      }
      ++noise_bytes;
      drop(1);
    }
    return std::nullopt;
  }

  uint32_t noise_bytes = 0;
  uint32_t checksum_errors = 0;
  uint32_t cut_frames = 0;

 private:
  std::optional<Frame> take(uint8_t length) {
    Frame frame{held_[1], {}};
    frame.message.size = length;
    std::copy_n(&held_[3], length, frame.message.data.begin());
    if (frame.encoded()[frame.size() - 1] != held_[frame.size() - 1]) {
      return std::nullopt;
    }
    drop(frame.size());
    return frame;
  }

  void drop(uint32_t count) {
    std::copy(held_.begin() + count, held_.begin() + count_, held_.begin());
    count_ -= count;
  }

  std::array<uint8_t, Frame::kLongest> held_{};
  uint32_t count_ = 0;
};

}  // namespace polyaxis::type_e
