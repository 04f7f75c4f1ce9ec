// Turns a line or a packet into a request, and refuses what no machine could take.
#pragma once

#include <optional>
#include <string_view>

#include "polyaxis/internal/text.hpp"
#include "protocol.hpp"
#include "table.hpp"

namespace polyaxis::rzt1_serial {

inline Request play_request(int64_t selector) {
  return (selector & ~kPlayWide) < kTraceChannels && selector >= 0
             ? Request{.deed = Deed::play, .value = selector}
             : refusal_of(Code::out_of_range);
}

inline Request set_request(uint8_t id, int64_t value) {
  const Parameter& parameter = kParameters[id];
  if (parameter.access != Access::read_write) {
    return refusal_of(parameter.access == Access::command ? Code::invalid_parameter
                                                          : Code::read_only);
  }
  if (value < parameter.range.min || value > parameter.range.max) {
    return refusal_of(Code::out_of_range);
  }
  return id == id_of("PLAY") ? play_request(value)
                             : Request{.deed = Deed::set, .id = id, .value = value};
}

// A number too long for any parameter gives one that is merely too large.
inline std::optional<int64_t> parse_number(std::string_view text, bool is_hexadecimal) {
  const bool is_negative = text.starts_with('-');
  text = internal::after(text, is_negative || text.starts_with('+') ? 1 : 0);
  if (internal::same_word(internal::first(text, 2), "0x")) {
    is_hexadecimal = true;
    text = internal::after(text, 2);
  }
  const std::string_view digits = internal::first("0123456789abcdef", is_hexadecimal ? 16 : 10);
  int64_t size = 0;
  for (const char c : text) {
    const size_t digit = digits.find(internal::lower_case(c));
    if (digit == std::string_view::npos) {
      return std::nullopt;
    }
    size = std::min(size * static_cast<int64_t>(digits.size()) + static_cast<int64_t>(digit),
                    int64_t{1} << 40U);
  }
  return text.empty() ? std::nullopt : std::optional(is_negative ? -size : size);
}

inline Request parse_line(std::span<const uint8_t> bytes) {
  const std::string_view line =
      internal::trimmed({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  const std::string_view name = internal::first(line, line.find_first_of(" \t"));
  const std::string_view argument = internal::trimmed(internal::after(line, name.size()));
  if (name.empty()) {
    return {};
  }
  if (internal::same_word(name, "AXIS")) {
    return {.deed = argument.empty() ? Deed::tell_axis : Deed::select_axis,
            .value = parse_number(argument, false).value_or(0),
            .bytes = {reinterpret_cast<const uint8_t*>(argument.data()), argument.size()}};
  }
  const auto* const found =
      std::find_if(kParameters.begin(), kParameters.end(),
                   [name](const Parameter& each) { return internal::same_word(each.name, name); });
  if (found == kParameters.end()) {
    return refusal_of(Code::invalid_parameter);
  }
  const auto id = static_cast<uint8_t>(found - kParameters.begin());
  if (argument.empty() && id == id_of("PLAY")) {
    return {.deed = Deed::play, .value = kPlayAllChannels};
  }
  if (argument.empty()) {
    return {.deed = found->access == Access::command ? Deed::call : Deed::get, .id = id};
  }
  const std::optional<int64_t> value = parse_number(argument, found->has(kHexadecimal));
  return value ? set_request(id, *value) : refusal_of(Code::invalid_format);
}

// Packets 2, 5 and 6.
inline Request parse_parameter_packet(Deed deed, std::span<const uint8_t> payload) {
  const uint8_t id = payload[0];
  if (id >= kParameterCount ||
      (kParameters[id].access == Access::command) != (deed == Deed::call)) {
    return refusal_of(Code::invalid_parameter);
  }
  const Parameter& parameter = kParameters[id];
  if (deed != Deed::set) {
    return {.deed = deed, .id = id};
  }
  if (parameter.access == Access::read_write && payload.size() != 1U + parameter.bytes) {
    return refusal_of(Code::invalid_format);
  }
  const int64_t bits = little_endian(payload.subspan(1));
  const Range capacity = parameter.capacity();
  return set_request(id, bits > capacity.max ? bits + 2 * capacity.min : bits);
}

// A whole one, with the right checksum.
inline Request parse_packet(std::span<const uint8_t> packet) {
  const std::span<const uint8_t> payload = packet.subspan(4, packet.size() - kPacketOverhead);
  if (const Code code = check_shape(packet[3], payload.size()); code != Code::accepted) {
    return refusal_of(code);
  }
  const auto deed = static_cast<Deed>(packet[3]);
  switch (deed) {
    case Deed::identify:
    case Deed::report:
      return {.deed = deed, .value = little_endian(payload)};
    case Deed::begin_stream:
      return payload[0] > 0 ? Request{.deed = deed, .value = payload[0]}
                            : refusal_of(Code::out_of_range);
    case Deed::add_points:
      return payload[0] == payload.size() / kPointBytes
                 ? Request{.deed = deed, .bytes = payload.subspan(1)}
                 : refusal_of(Code::invalid_format);
    case Deed::play:
      return play_request(payload[0]);
    case Deed::set_baud:
      return payload[0] < kBaudRates.size() ? Request{.deed = deed, .value = kBaudRates[payload[0]]}
                                            : refusal_of(Code::out_of_range);
    default:
      return parse_parameter_packet(deed, payload);
  }
}

}  // namespace polyaxis::rzt1_serial
