// A reply in either protocol, and its way out of the port.
#pragma once

#include "polyaxis/internal/text.hpp"
#include "polyaxis/plugin.hpp"
#include "protocol.hpp"

namespace polyaxis::rzt1_serial {

class Reply {
 public:
  enum class Form : uint8_t { none, text, packet };

  explicit Reply(uint32_t code_bytes) : code_bytes_(code_bytes) {}

  [[nodiscard]] bool is_text() const { return form_ == Form::text; }
  [[nodiscard]] bool is_silent() const { return form_ == Form::none; }

  void expect(Form form) { form_ = form; }

  void begin(Code code) {
    code_ = code;
    sum_ = 0;
    if (form_ == Form::packet) {
      put_number(static_cast<uint8_t>(code), code_bytes_);
    }
  }
  // As text it is decimal, unless it is given hexadecimal digits.
  void put_number(int64_t value, uint32_t bytes, uint32_t hexadecimal_digits = 0) {
    const auto bits = static_cast<uint64_t>(value);
    for (uint32_t index = 0; index < bytes && !is_text(); ++index) {
      put(static_cast<uint8_t>(bits >> (8 * index)));
    }
    for (uint32_t digit = hexadecimal_digits; digit-- > 0;) {
      put_text(internal::first(internal::after("0123456789ABCDEF", bits >> (4 * digit) & 0xFU), 1));
    }
    if (hexadecimal_digits == 0) {
      put_text(value < 0 ? "-" : "");
      put_decimal(static_cast<uint32_t>(value < 0 ? 0 - bits : bits));
    }
  }
  // Packets have none.
  void put_text(std::string_view text) {
    for (const char c : is_text() ? text : "") {
      put(static_cast<uint8_t>(c));
    }
  }
  void end() {
    put_text(code_ == Code::accepted ? "\r\n>" : "\r\n?");
    if (form_ == Form::packet) {
      put(sum_);
    }
  }

  // Returns how many bytes the port took.
  uint32_t send(const ByteStream& port) {
    const uint32_t count =
        has_gone() ? 0 : port.write(std::span(bytes_).subspan(sent_, size_ - sent_));
    sent_ += count;
    if (sent_ == size_) {
      drop();
    }
    return count;
  }
  [[nodiscard]] bool has_gone() const { return size_ == 0; }
  void drop() { size_ = sent_ = 0; }

 private:
  void put(uint8_t byte) {
    if (form_ != Form::none && size_ < bytes_.size()) {
      bytes_[size_++] = byte;
      sum_ = static_cast<uint8_t>(sum_ + byte);
    }
  }
  void put_decimal(uint32_t value) {
    std::array<char, 10> digits{};
    size_t first = digits.size();
    do {
      digits[--first] = static_cast<char>('0' + value % 10);
    } while ((value /= 10) != 0);
    put_text(internal::after({digits.data(), digits.size()}, first));
  }

  std::array<uint8_t, 256> bytes_{};
  size_t size_ = 0;
  size_t sent_ = 0;
  uint32_t code_bytes_;
  Form form_ = Form::none;
  Code code_ = Code::accepted;
  uint8_t sum_ = 0;
};

}  // namespace polyaxis::rzt1_serial
