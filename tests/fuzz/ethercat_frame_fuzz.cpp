// Frames for the software ESC, with its application and the clock in between.
#include <cstdlib>
#include <memory>
#include <vector>

#include "polyaxis/internal/soft_esc/soft_esc.hpp"

namespace {

using polyaxis::internal::soft_esc::SoftEsc;

// Behind sound headers, random bytes reach the registers far more often.
std::vector<uint8_t> frame_of(std::span<const uint8_t> piece, uint8_t headers) {
  std::vector<uint8_t> frame(12);
  frame.insert(frame.end(), {0x88, 0xA4});
  if (headers > 0) {
    frame.insert(frame.end(), {static_cast<uint8_t>(piece.size()), 0x10});
  }
  frame.insert(frame.end(), piece.begin(), piece.end());
  if (headers > 1 && piece.size() >= 12) {
    frame[22] = static_cast<uint8_t>(piece.size() - 12);
    frame[23] = 0;
  }
  return frame;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto esc = std::make_unique<SoftEsc>();
  int64_t now_ns = 0;
  for (std::span rest(data, size); rest.size() >= 2;) {
    const uint8_t choice = rest[0];
    const auto piece = rest.subspan(2, std::min<size_t>(rest[1], rest.size() - 2));
    rest = rest.subspan(2 + piece.size());
    esc->advance(now_ns += int64_t{1} << choice / 8);
    if (choice % 4 < 3) {
      std::vector<uint8_t> frame = frame_of(piece, choice % 4);
      const std::vector<uint8_t> sent = frame;
      if (!esc->process(frame) && frame != sent) {
        std::abort();
      }
    } else if (piece.size() >= 2) {
      const uint32_t address = piece[0] + 256U * piece[1];
      std::vector<uint8_t> bytes(piece.begin() + 2, piece.end());
      choice % 8 < 4 ? esc->read(address, bytes) : esc->write(address, bytes);
    }
  }
  return 0;
}
