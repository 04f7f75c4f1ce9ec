#include "core/host/text_file.hpp"

#include <fmt/format.h>

#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>

#include "core/host/bad_input.hpp"

namespace polyaxis {
namespace {

using namespace std::string_view_literals;

template <class Unit>
std::string from_wide(std::string_view bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (size_t index = 0; index < units.size() * sizeof(Unit); ++index) {
    const size_t place = index % sizeof(Unit);
    const size_t shift = 8 * (big_endian ? sizeof(Unit) - 1 - place : place);
    units[index / sizeof(Unit)] |=
        static_cast<Unit>(uint32_t{static_cast<uint8_t>(bytes[index])} << shift);
  }
  try {
    if (bytes.size() % sizeof(Unit) == 0) {
      return boost::locale::conv::utf_to_utf<char>(units, boost::locale::conv::stop);
    }
  } catch (const boost::locale::conv::conversion_error&) {
    // Not text of this kind after all; its zero bytes will have it refused.
  }
  return std::string(bytes);
}

std::string to_utf8(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return from_wide<char32_t>(bytes, bytes[0] == '\0');
  }
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return from_wide<char16_t>(bytes, bytes[0] == '\xFE');
  }
  // Without a mark, UTF-16 shows by the zero halves of its ASCII characters.
  std::array<size_t, 2> zeros{};
  for (size_t index = 0; index < bytes.size(); ++index) {
    zeros[index % 2] += bytes[index] == '\0' ? 1 : 0;
  }
  return zeros[0] + zeros[1] > bytes.size() / 16 ? from_wide<char16_t>(bytes, zeros[0] > zeros[1])
                                                 : std::string(bytes);
}

}  // namespace

std::string read_text_file(const std::string& path, std::string_view what, size_t most_bytes) {
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
    throw BadInput(fmt::format("{}: is a directory; name {}", path, what));
  }
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  FILE* const file = path == "-" ? stdin : opened.get();
  std::string bytes;
  std::array<char, 65536> block{};
  for (size_t count = block.size();
       file != nullptr && count == block.size() && bytes.size() <= most_bytes;) {
    count = std::fread(block.data(), 1, block.size(), file);
    bytes.append(block.data(), count);
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw BadInput(fmt::format("{}: cannot be read: {}; name {}", path,
                               std::generic_category().message(errno), what));
  }
  if (bytes.size() > most_bytes) {
    throw BadInput(
        fmt::format("{}: is too large; {} may have {} MiB", path, what, most_bytes >> 20U));
  }
  std::string text = decode_text(bytes);
  if (text.find('\0') != std::string::npos) {
    throw BadInput(fmt::format("{}: is not text; name {}, saved as UTF-8 or UTF-16", path, what));
  }
  return text;
}

std::string decode_text(std::string_view bytes) {
  const std::string decoded = to_utf8(bytes);
  std::string_view rest = decoded;
  while (rest.starts_with("\uFEFF")) {
    rest.remove_prefix("\uFEFF"sv.size());
  }
  if (rest.ends_with('\x1A')) {  // The end-of-file mark of DOS tools.
    rest.remove_suffix(1);
  }
  std::string text;
  text.reserve(rest.size());
  for (size_t index = 0; index < rest.size(); ++index) {
    if (rest[index] != '\r') {
      text += rest[index];
    } else if (!rest.substr(index + 1).starts_with('\n')) {
      text += '\n';
    }
  }
  return text;
}

size_t odd_space_length(std::string_view text) {
  for (const std::string_view space : {"\u00A0"sv, "\u202F"sv, "\u3000"sv}) {
    if (text.starts_with(space)) {
      return space.size();
    }
  }
  return 0;
}

}  // namespace polyaxis
