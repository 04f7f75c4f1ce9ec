#include "core/host/printable.hpp"

#include <fmt/format.h>

#include <boost/locale/utf.hpp>

namespace polyaxis {

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto byte = static_cast<uint8_t>(text.front());
    const size_t length = byte < 0x20 || byte == 0x7F ? 0 : utf8_length(text);
    shown += length == 0 ? fmt::format("\\x{:02X}", byte) : std::string(text.substr(0, length));
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return shown;
}

size_t utf8_length(std::string_view text) {
  namespace utf = boost::locale::utf;
  const char* next = text.data();
  const utf::code_point character = utf::utf_traits<char>::decode(next, text.data() + text.size());
  return character == utf::illegal || character == utf::incomplete
             ? 0
             : static_cast<size_t>(next - text.data());
}

}  // namespace polyaxis
