// The far end of every encoder's port. It answers soundly from fields that the fuzzer alters, with
// checksums of its own making; or else with one bit flipped, or with noise.
#pragma once

#include <array>
#include <optional>

#include "polyaxis/plugin.hpp"
#include "target.hpp"

namespace polyaxis::fuzz {

class EncoderEnd {
 public:
  // What the driver may make of the latest reply.
  struct Truth {
    std::optional<uint64_t> position;
    bool is_damaged = false;
  };

  EncoderEnd(std::string_view protocol, const Settings& settings, Input& input);
  EncoderEnd(const EncoderEnd&) = delete;
  EncoderEnd& operator=(const EncoderEnd&) = delete;

  [[nodiscard]] const void* port(std::string_view type) const;
  // Before each of the driver's cycles.
  void step();

  Truth truth;

 private:
  // As the characters 0 and 1, in the wire's order.
  using Bits = std::string;
  // Each is 0 for a sound encoder.
  enum Field : size_t { kPosition, kStatus, kAlarms, kIdentity, kData, kEcho, kDelay, kFieldCount };

  uint8_t take_form();
  void spoil(Bits& bits, uint8_t form, size_t first_checked_bit);
  uint32_t take_request(const uint8_t* bytes, uint32_t count);
  uint32_t give_reply(uint8_t* bytes, uint32_t capacity);
  void transfer(const pa_bit_transfer& transfer);

  [[nodiscard]] Bits t_format_reply(std::span<const uint8_t> request) const;
  [[nodiscard]] Bits a_format_reply(std::span<const uint8_t> request) const;
  [[nodiscard]] Bits biss_frame(bool control_bit);
  [[nodiscard]] Bits endat_reply(const pa_bit_transfer& transfer);
  [[nodiscard]] Bits ssi_frame() const;
  void fill_dsl_registers();
  [[nodiscard]] uint32_t setting(const char* key, uint32_t otherwise) const;

  std::string_view protocol_;
  Settings settings_;
  Input& input_;
  uint32_t angle_bits_ = setting("single_turn_bits", 17);
  uint32_t turn_bits_ = setting("multi_turn_bits", 12);
  std::array<uint64_t, kFieldCount> fields_{};
  std::string unread_;
  uint64_t life_ = 0;
  uint64_t area_ = 0;
  std::array<uint8_t, 128> registers_{};

  pa_byte_stream_v1 byte_stream_;
  pa_shared_line_v1 shared_line_;
  pa_bit_stream_v1 bit_stream_;
  pa_register_window_v1 window_;
  pa_counter_v1 counter_;
  pa_input_v1 line_;
};

}  // namespace polyaxis::fuzz
