#include "encoder_end.hpp"

#include <cmath>

namespace polyaxis::fuzz {
namespace {

std::string lowest_first(uint64_t value, size_t count) {
  std::string bits(count, '0');
  for (char& bit : bits) {
    bit = (value & 1U) != 0 ? '1' : '0';
    value >>= 1U;
  }
  return bits;
}

std::string highest_first(uint64_t value, size_t count) {
  const std::string bits = lowest_first(value, count);
  return {bits.rbegin(), bits.rend()};
}

// By long division. The polynomial leaves out its top term.
uint64_t crc_of(std::string_view bits, uint32_t width, uint64_t polynomial, uint64_t state = 0) {
  for (const char bit : bits) {
    const bool carries = ((state >> (width - 1) & 1U) != 0) != (bit == '1');
    state = state << 1U ^ (carries ? polynomial : 0);
  }
  return state;
}

std::string packed(std::string_view bits, bool is_lowest_first) {
  std::string bytes((bits.size() + 7) / 8, '\0');
  for (size_t index = 0; index < bits.size(); ++index) {
    const size_t place = is_lowest_first ? index % 8 : 7 - index % 8;
    bytes[index / 8] = static_cast<char>(bytes[index / 8] | (bits[index] - '0') << place);
  }
  return bytes;
}

EncoderEnd& end_at(void* self) { return instance<EncoderEnd>(self); }

}  // namespace

EncoderEnd::EncoderEnd(std::string_view protocol, const Settings& settings, Input& input)
    : protocol_(protocol),
      settings_(settings),
      input_(input),
      byte_stream_{sizeof(pa_byte_stream_v1), this,
                   [](void* /*self*/, const pa_serial_format* /*format*/) { return 1U; },
                   [](void* self, const uint8_t* bytes, uint32_t count) {
                     return end_at(self).take_request(bytes, count);
                   },
                   [](void* self, uint8_t* bytes, uint32_t capacity) {
                     return end_at(self).give_reply(bytes, capacity);
                   }},
      shared_line_{sizeof(pa_shared_line_v1),
                   this,
                   [](void* /*self*/, const pa_serial_format* /*format*/, uint32_t /*address*/,
                      uint32_t /*user_count*/) { return 1U; },
                   [](void* /*self*/) { return 1U; },
                   [](void* /*self*/) {},
                   byte_stream_.write,
                   byte_stream_.read},
      bit_stream_{sizeof(pa_bit_stream_v1), this,
                  [](void* /*self*/, const pa_bit_format* format) { return format->clock_hz; },
                  [](void* self, const pa_bit_transfer* transfer) {
                    end_at(self).transfer(*transfer);
                    return 1U;
                  },
                  [](void* /*self*/) { return 0U; }},
      window_{sizeof(pa_register_window_v1), this,
              [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
                std::ranges::copy(std::span(end_at(self).registers_).subspan(address, count),
                                  bytes);
              },
              [](void* self, uint32_t address, const uint8_t* /*bytes*/, uint32_t count) {
                require(address + count <= end_at(self).registers_.size(), "a register exists");
              }},
      counter_{sizeof(pa_counter_v1), 16, this,
               [](void* self, pa_counter_sample* sample) {
                 Input& rest = end_at(self).input_;
                 *sample = {static_cast<uint32_t>(rest.whole(2)), rest.byte(), rest.byte() % 2U,
                            rest.byte() / 255U};
               }},
      line_{sizeof(pa_input_v1), this, [](void* self) { return end_at(self).input_.byte() % 2U; }} {
}

const void* EncoderEnd::port(std::string_view type) const {
  const std::array<std::pair<std::string_view, const void*>, 6> ports{
      {{PA_BYTE_STREAM, &byte_stream_},
       {PA_SHARED_LINE, &shared_line_},
       {PA_BIT_STREAM, &bit_stream_},
       {PA_REGISTER_WINDOW, &window_},
       {PA_COUNTER, &counter_},
       {PA_INPUT, &line_}}};
  for (const auto& [known, table] : ports) {
    if (known == type) {
      return table;
    }
  }
  return nullptr;
}

uint32_t EncoderEnd::setting(const char* key, uint32_t otherwise) const {
  const pa_value* const value = settings_.find(key);
  return value == nullptr || std::isnan(value->number) ? otherwise
                                                       : static_cast<uint32_t>(value->number);
}

void EncoderEnd::step() {
  if (protocol_ == "hiperface_dsl") {
    fill_dsl_registers();
  }
}

// From 0x80 a byte of a field changes, from 0xD0 the reply is damaged, and from 0xE8 it is noise.
uint8_t EncoderEnd::take_form() {
  const uint8_t form = input_.byte();
  if (form >= 0x80 && form < 0xD0) {
    const size_t shift = 8 * input_.below(8);
    fields_[form % kFieldCount] ^= uint64_t{input_.byte()} << shift;
  }
  truth = {fields_[kPosition]};
  return form;
}

void EncoderEnd::spoil(Bits& bits, uint8_t form, size_t first_checked_bit) {
  if (form >= 0xE8) {
    truth = {};
    bits.clear();
    for (const char byte : input_.take(form - 0xE8U)) {
      bits += highest_first(static_cast<uint8_t>(byte), 8);
    }
  } else if (form >= 0xD0 && first_checked_bit < bits.size()) {
    truth.is_damaged = true;
    bits[first_checked_bit + input_.below(bits.size() - first_checked_bit)] ^= 1;
  }
}

uint32_t EncoderEnd::take_request(const uint8_t* bytes, uint32_t count) {
  const uint8_t form = take_form();
  Bits bits =
      protocol_ == "a_format" ? a_format_reply({bytes, count}) : t_format_reply({bytes, count});
  spoil(bits, form, 0);
  unread_ = packed(bits, true);
  return count;
}

uint32_t EncoderEnd::give_reply(uint8_t* bytes, uint32_t capacity) {
  const size_t count = unread_.copy(reinterpret_cast<char*>(bytes), capacity);
  unread_.erase(0, count);
  return static_cast<uint32_t>(count);
}

void EncoderEnd::transfer(const pa_bit_transfer& transfer) {
  require(transfer.received_count <= PA_MAX_RECEIVED_BITS, "a transfer fits the port");
  const uint8_t form = take_form();
  Bits bits;
  if (protocol_ == "biss_c") {
    bits = biss_frame(form % 2 != 0);
    spoil(bits, form, bits.find("01") + 3);
  } else if (protocol_ == "endat") {
    bits = endat_reply(transfer);
    spoil(bits, form, 1);
  } else {
    bits = ssi_frame();
    spoil(bits, form, setting("parity", 0) == PA_PARITY_NONE ? bits.size() : 0);
  }
  bits.resize(transfer.received_count, '0');
  std::ranges::copy(packed(bits, false), transfer.received);
  *transfer.awaited_count = static_cast<uint8_t>(fields_[kDelay]);
}

EncoderEnd::Bits EncoderEnd::t_format_reply(std::span<const uint8_t> request) const {
  const Bits status = lowest_first(fields_[kStatus], 8);
  const Bits angle = lowest_first(fields_[kPosition], 24);
  const Bits identity = lowest_first(angle_bits_ ^ fields_[kIdentity], 8);
  Bits bits = lowest_first(request[0], 8);
  if (request.size() > 1) {
    const uint8_t written = request.size() > 3 ? request[2] : 0;
    bits +=
        lowest_first(request[1] ^ fields_[kEcho], 8) + lowest_first(written ^ fields_[kData], 8);
  } else if (request[0] == 0x1A) {
    bits += status + angle + identity + lowest_first(fields_[kPosition] >> 24U, 24) +
            lowest_first(fields_[kAlarms], 8);
  } else {
    bits += status + (request[0] == 0x92 ? identity : angle);
  }
  return bits + highest_first(crc_of(bits, 8, 0x01), 8);
}

EncoderEnd::Bits EncoderEnd::a_format_reply(std::span<const uint8_t> request) const {
  const auto byte_of_word = [request](size_t word) {
    return static_cast<uint64_t>(request[2 * word] >> 5U | request[2 * word + 1] << 3U) & 0xFFU;
  };
  const uint64_t command = byte_of_word(0) >> 3U;
  Bits bits = "001" + lowest_first(byte_of_word(0) ^ fields_[kEcho], 8) + '0' +
              lowest_first(fields_[kStatus], 4);
  if (command == 0) {
    bits += lowest_first(fields_[kPosition], 40);
  } else if (request.size() > 2) {
    bits += lowest_first(fields_[kData] ^ byte_of_word(request.size() / 2 - 1) << 16U, 24);
  } else {
    bits += lowest_first(fields_[command == 3 ? kAlarms : kIdentity], 24);
  }
  return bits + highest_first(crc_of(bits, 8, 0x1D), 8);
}

EncoderEnd::Bits EncoderEnd::biss_frame(bool control_bit) {
  const bool is_safe = setting("safety", 0) != 0;
  life_ += 1 + fields_[kAlarms];
  const Bits word = highest_first(fields_[kPosition], angle_bits_ + turn_bits_) +
                    highest_first(~fields_[kStatus], 2) + highest_first(life_, is_safe ? 6 : 0);
  const uint32_t width = is_safe ? 16 : 6;
  return "110" + Bits(fields_[kDelay] % 16, '0') + (control_bit ? "11" : "10") + word +
         highest_first(~crc_of(word, width, is_safe ? 0x90D9 : 0x03), width);
}

EncoderEnd::Bits EncoderEnd::endat_reply(const pa_bit_transfer& transfer) {
  Bits body;
  if (transfer.sent_count == 10) {
    const bool is_22 = transfer.sent >> 2U == 0b111000;
    body = lowest_first(fields_[kStatus] ^ 2U, is_22 ? 2 : 1);
    body += lowest_first(fields_[kPosition], transfer.received_count - 6 - body.size());
  } else {
    const uint64_t code = transfer.sent >> 18U & 0xFFU;
    area_ = transfer.sent >> 26U == 0b001110 ? code : area_;
    const std::array<std::array<uint64_t, 2>, 4> words{
        {{0xA10D, (angle_bits_ + turn_bits_) ^ fields_[kIdentity]},
         {0xA301, 1U << turn_bits_ ^ fields_[kIdentity] >> 16U},
         {0xA505, 1U ^ fields_[kIdentity] >> 32U},
         {0xB900, fields_[kAlarms]}}};
    uint64_t data = fields_[kData];
    for (const auto& [address, word] : words) {
      data = address == (area_ << 8U | code) ? word : data;
    }
    body = highest_first(code ^ fields_[kEcho], 8) + highest_first(data, 16);
  }
  return '1' + body + highest_first(~crc_of(body, 5, 0x0B, 0x1F), 5);
}

EncoderEnd::Bits EncoderEnd::ssi_frame() const {
  const uint32_t count = angle_bits_ + turn_bits_;
  const uint64_t position = fields_[kPosition] % (uint64_t{1} << count);
  Bits word = highest_first(setting("gray", 0) != 0 ? position ^ position >> 1U : position, count) +
              highest_first(fields_[kStatus], setting("error_bit", 0));
  if (const uint32_t parity = setting("parity", 0); parity != PA_PARITY_NONE) {
    word += (std::ranges::count(word, '1') % 2 == 0) == (parity == PA_PARITY_ODD) ? '1' : '0';
  }
  return '1' + word + '0';
}

// A damaged safe position is borne for a while, so it is not counted as damage.
void EncoderEnd::fill_dsl_registers() {
  const uint8_t form = take_form();
  const auto put = [this](size_t address, const Bits& bits) {
    std::ranges::copy(packed(bits, false), &registers_.at(address));
  };
  put(0x03, highest_first(0x8F0002 ^ fields_[kStatus], 24));
  put(0x0D, highest_first((angle_bits_ + turn_bits_ - 8) << 4U ^ fields_[kIdentity], 24));
  put(0x10, highest_first(fields_[kPosition], 40));
  Bits safe =
      highest_first(fields_[kAlarms], 8) + highest_first(fields_[kPosition] + fields_[kDelay], 40);
  safe += highest_first(crc_of(safe, 16, 0x90D9) ^ 0xFFU, 16);
  spoil(safe, form, 0);
  put(0x18, safe.substr(0, 64));
  put(0x20, highest_first(uint64_t{1} << angle_bits_ << 32U ^ fields_[kData], 64));
  put(0x28, highest_first(fields_[kEcho], 8));
  put(0x3D, highest_first(1U ^ fields_[kEcho] >> 8U, 8));
  truth = {fields_[kPosition]};
}

}  // namespace polyaxis::fuzz
