// Writes one of the files that a fieldbus hands to `polyaxis gen`.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "polyaxis/abi/files.h"

namespace polyaxis {

struct Decimal {
  uint32_t value;
};

// With no prefix.
struct Hex {
  uint32_t value;
  uint32_t digits;
};

class FileWriter {
 public:
  FileWriter(const pa_file_sink& sink, const char* suffix) : sink_(sink) {
    sink.begin(sink.self, suffix);
  }

  FileWriter& operator<<(std::span<const uint8_t> bytes) {
    sink_.append(sink_.self, bytes.data(), static_cast<uint32_t>(bytes.size()));
    return *this;
  }

  FileWriter& operator<<(std::string_view text) {
    return *this << std::span(reinterpret_cast<const uint8_t*>(text.data()), text.size());
  }

  [[gnu::noinline]] FileWriter& operator<<(const char* text) {
    return *this << std::string_view(text);
  }
  FileWriter& operator<<(char c) { return *this << std::string_view(&c, 1); }

  [[gnu::noinline]] FileWriter& operator<<(Decimal number) {
    uint32_t place = 1;
    while (number.value / place >= 10) {
      place *= 10;
    }
    for (; place > 0; place /= 10) {
      *this << static_cast<char>('0' + number.value / place % 10);
    }
    return *this;
  }

  [[gnu::noinline]] FileWriter& operator<<(Hex number) {
    for (uint32_t digit = number.digits; digit-- > 0;) {
      *this << "0123456789ABCDEF"[number.value >> 4 * digit & 15U];
    }
    return *this;
  }

 private:
  const pa_file_sink& sink_;
};

}  // namespace polyaxis
