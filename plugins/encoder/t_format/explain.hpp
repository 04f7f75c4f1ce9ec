// A captured T-format reply, field by field.
#pragma once

#include "frame.hpp"

namespace polyaxis::encoders::t_format {

// `turn_bits` is negative if the user has not given them.
inline const char* explain(BitReader bits, int32_t turn_bits, const Fields& fields) {
  std::array<uint8_t, kReadAll.reply_size + 1> bytes{};
  const size_t size = std::min<size_t>(bits.left() / 8, bytes.size());
  std::generate_n(bytes.begin(), size, [&bits] { return static_cast<uint8_t>(bits.take(8)); });
  const auto* const request = std::find_if(kRequests.begin(), kRequests.end(),
                                           [&](Request each) { return each.control == bytes[0]; });
  if (request == kRequests.end() || size != request->reply_size) {
    return "its first byte is no control field, or its length is not that of such a reply";
  }
  const Reply reply({bytes.data(), size});
  const auto is = [request](Request other) { return request->control == other.control; };
  const auto show_turns = [&](uint32_t turns, uint32_t usual_bits) {
    fields.number(
        "multi_turn",
        sign_extended(turns, turn_bits < 0 ? usual_bits : static_cast<uint32_t>(turn_bits)));
  };
  if (is(kReadEeprom) || is(kWriteEeprom)) {
    fields.number("address", reply.address());
    fields.number("data", reply.data());
    fields.flag("busy", reply.is_busy());
  } else {
    if (is(kReadTurns)) {
      show_turns(reply.count(), 16);
    } else if (!is(kReadId)) {
      fields.number("single_turn", reply.count());
    }
    if (is(kReadAll)) {
      show_turns(reply.turns(), reply.encoder_id() == 0x0B ? 13 : 16);
    }
    if (is(kReadAll) || is(kReadId)) {
      fields.number("encoder_id", reply.encoder_id());
    }
    fields.number("status", reply.status());
    fields.flags(reply.status() >> 4U,
                 {"counting_error", "alarm", "request_parity_error", "request_delimiter_error"});
  }
  if (is(kReadAll)) {
    fields.number("alarms", reply.alarms());
    fields.flags(reply.alarms(),
                 {"overspeed", "coarse_angle", "counting_alarm", "overflow", "overheat",
                  "multi_turn_error", "battery_error", "battery_alarm"});
  }
  fields.number("data_id", bytes[0] >> 3U & 0xFU);
  return reply.is_intact(*request) ? nullptr : "its CRC is wrong";
}

}  // namespace polyaxis::encoders::t_format
