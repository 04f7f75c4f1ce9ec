#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "polyaxis/kinds.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::cli {
namespace {

constexpr size_t kMostFrameBits = 4096;

struct CapturedFrame {
  void append(size_t value, uint32_t count) {
    while (count-- > 0) {
      bytes.resize(bit_count / 8 + 1);
      bytes.back() |= static_cast<uint8_t>((value >> count & 1U) << (7 - bit_count++ % 8));
    }
  }

  std::vector<uint8_t> bytes;
  uint32_t bit_count = 0;
};

// Without the separators and prefixes that analysers put in.
std::string digits_of(const std::vector<std::string>& words) {
  const std::string text = fmt::format("{}", fmt::join(words, " "));
  std::string digits;
  for (std::string_view rest = text; !rest.empty();) {
    size_t skipped = std::string_view(" \t\r\n,:_").find(rest.front()) != std::string::npos ? 1 : 0;
    for (const std::string_view mark : {"0x", "0X", "\u00A0", "\u3000"}) {
      skipped = rest.starts_with(mark) ? mark.size() : skipped;
    }
    // Of a byte such as 0x2, whose leading zero was left out.
    const auto is_digit = [rest](size_t at) {
      return at < rest.size() && std::isxdigit(static_cast<unsigned char>(rest[at])) != 0;
    };
    digits += skipped == 2 && rest.front() == '0' && is_digit(2) && !is_digit(3) ? "0" : "";
    if (skipped == 0) {
      digits += internal::lower_case(rest.front());
    }
    rest.remove_prefix(std::max<size_t>(skipped, 1));
  }
  return digits;
}

CapturedFrame parse_frame(const std::vector<std::string>& words, bool takes_bytes) {
  const std::string digits = digits_of(words);
  // No frame of bytes is this long with only these two digits, unless it is written in bits.
  const bool is_hex =
      takes_bytes && !(digits.size() >= 24 && digits.find_first_not_of("01") == std::string::npos);
  const std::string_view alphabet = is_hex ? "0123456789abcdef" : "01";
  const char* const remedy = takes_bytes ? R"(give hex bytes, as in "02 20 B4")"
                                         : R"(give its bits in the wire's order, as in "010 1101")";
  if (const size_t wrong = digits.find_first_not_of(alphabet); wrong != std::string::npos) {
    throw BadInput(fmt::format(R"(FRAME: digit {} is "{}"; {})", wrong + 1, digits[wrong], remedy));
  }
  if (digits.empty() || (is_hex && digits.size() % 2 != 0)) {
    throw BadInput(fmt::format("FRAME: has {} digits; {}", digits.size(), remedy));
  }
  if (digits.size() * (is_hex ? 4 : 1) > kMostFrameBits) {
    throw BadInput(fmt::format("FRAME: has over {} bits; give one reply", kMostFrameBits));
  }
  CapturedFrame frame;
  for (const char digit : digits) {
    frame.append(alphabet.find(digit), is_hex ? 4 : 1);
  }
  return frame;
}

}  // namespace

ExitStatus decode_frame(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  const pa_plugin_v1& plugin = catalog.require(PA_KIND_ENCODER, options.plugin);
  const LoneSettings settings(plugin, options.overrides, catalog);
  const LonePlugin lone(plugin, settings.values, {.axis_number = [](std::string_view key) {
                          return key == "motor.pole_pairs" ? 1 : kNotANumber;
                        }});
  if (!lone.refusals.empty()) {
    throw BadInput(lone.refusals);
  }
  const auto* const decoder = lone.extension<pa_decoder_v1>(PA_DECODER);
  if (decoder == nullptr || decoder->struct_size < sizeof(pa_decoder_v1)) {
    throw BadInput(fmt::format("{}: explains no frames; that needs the extension {}", plugin.name,
                               PA_DECODER));
  }
  const CapturedFrame frame = parse_frame(options.frame, decoder->takes_bytes != 0);

  std::string lines;
  const pa_field_sink sink{&lines,
                           [](void* self, const char* key, int64_t value) {
                             instance<std::string>(self) += fmt::format("{} = {}\n", key, value);
                           },
                           [](void* self, const char* key, uint32_t value) {
                             instance<std::string>(self) +=
                                 fmt::format("{} = {}\n", key, value != 0);
                           }};
  const char* const problem =
      decoder->decode(lone.self(), frame.bytes.data(), frame.bit_count, &sink);
  std::cout << fmt::format("valid = {}\n{}", problem == nullptr, lines);
  if (problem != nullptr) {
    std::cout << fmt::format("problem = {}\n", problem);
  }
  return problem == nullptr ? kDone : kFailed;
}

}  // namespace polyaxis::cli
