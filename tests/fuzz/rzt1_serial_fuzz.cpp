// Bytes and pauses for the kit's framer and both of its parsers.
#include <cstdlib>

#include "plugins/fieldbus/rzt1_serial/framer.hpp"
#include "plugins/fieldbus/rzt1_serial/parser.hpp"

namespace polyaxis::rzt1_serial {
namespace {

void demand(bool condition) {
  if (!condition) {
    std::abort();
  }
}

// What the jobs rely on.
void check_request(const Request& request) {
  demand(request.id < kParameterCount);
  demand(request.refusal == Code::accepted || request.deed == Deed::prompt);
  const Parameter& parameter = kParameters[request.id];
  demand(request.deed != Deed::call || parameter.access == Access::command);
  demand(request.deed != Deed::get || parameter.access != Access::command);
  demand(request.deed != Deed::set ||
         (parameter.access == Access::read_write && request.value >= parameter.range.min &&
          request.value <= parameter.range.max));
  demand(request.deed != Deed::add_points ||
         (!request.bytes.empty() && request.bytes.size() % kPointBytes == 0));
}

void check_frame(const Frame& frame) {
  if (frame.kind == Frame::Kind::packet) {
    const std::span<const uint8_t> bytes = frame.bytes;
    demand(bytes[0] == kStartByte && bytes.size() == kPacketOverhead + bytes[2]);
    demand(sum_of(bytes) == static_cast<uint8_t>(kStartByte + 2 * bytes.back()));
    check_request(parse_packet(bytes));
  } else if (frame.kind == Frame::Kind::line || frame.kind == Frame::Kind::bad_line) {
    demand(frame.bytes.size() <= kLongestLine && frame.after_pause.size() <= kLongestLine);
    check_request(parse_line(frame.bytes));
    check_request(parse_line(frame.after_pause));
  }
}

void pause(Framer& framer) {
  for (Frame frame = framer.fall_silent(); frame.kind != Frame::Kind::none;
       frame = framer.fall_silent()) {
    check_frame(frame);
  }
}

// 0xFE stands for a pause. Whatever came before, a packet after a pause is taken.
void feed_framer(std::span<const uint8_t> input) {
  Framer framer;
  for (const uint8_t byte : input) {
    if (byte == 0xFE) {
      pause(framer);
    } else {
      check_frame(framer.take(byte));
    }
  }
  pause(framer);
  Frame last;
  for (const uint8_t byte : std::to_array<uint8_t>({0xAA, 1, 0, 0, 1})) {
    last = framer.take(byte);
  }
  demand(last.kind == Frame::Kind::packet);
}

// Few inputs have the right checksum, so each is also given one.
void feed_as_payload(std::span<const uint8_t> input) {
  if (!input.empty() && input.size() <= 256) {
    std::array<uint8_t, kLongestPacket> packet{kStartByte, 1,
                                               static_cast<uint8_t>(input.size() - 1)};
    std::copy(input.begin(), input.end(), packet.begin() + 3);
    packet[3 + input.size()] = sum_of(std::span(packet).subspan(1));
    check_frame({Frame::Kind::packet, std::span(packet).first(4 + input.size())});
  }
}

}  // namespace
}  // namespace polyaxis::rzt1_serial

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  polyaxis::rzt1_serial::feed_framer({data, size});
  polyaxis::rzt1_serial::feed_as_payload({data, size});
  return 0;
}
