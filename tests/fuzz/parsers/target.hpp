// What every target of the program `parsers_fuzz` is made of.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace polyaxis::fuzz {

// The fuzzer's bytes, taken from the front. Past their end, all is 0.
class Input {
 public:
  explicit Input(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  std::string_view take(size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  std::string_view rest() { return take(rest_.size()); }
  std::string_view line() {
    const std::string_view taken = take(rest_.find('\n'));
    take(1);
    return taken;
  }
  uint64_t whole(size_t byte_count) {
    uint64_t value = 0;
    take(byte_count).copy(reinterpret_cast<char*>(&value), sizeof(value));
    return value;
  }
  uint8_t byte() { return static_cast<uint8_t>(whole(1)); }
  size_t below(size_t count) { return whole(count > 256 ? 2 : 1) % count; }
  double any_double() { return std::bit_cast<double>(whole(8)); }

 private:
  std::string_view rest_;
};

using Texts = std::vector<std::string>;

struct Target {
  std::string_view name;
  void (*run)(Input input);
  Texts (*seeds)();
  Texts (*words)();  // For the fuzzer to splice in; may be null.
  size_t longest_input_bytes;
  // Such inputs would leave no time for the quick ones, so most are passed over. May be null.
  bool (*is_slow)(Input input);
};

extern const Target kBinariesTarget;
extern const Target kConsoleTarget;
extern const Target kCsvTarget;
extern const Target kDevicesTarget;
extern const Target kEc1Target;
extern const Target kEncodersTarget;
extern const Target kFreeCurveTarget;
extern const Target kMachineFileTarget;
extern const Target kPortsTarget;
extern const Target kScriptTarget;
extern const Target kStoreTarget;

// Ends the program with these words, so that the fuzzer keeps the input.
void require(bool holds, std::string_view property, std::string_view detail = "");

// The pieces between the separators.
Texts split(std::string_view text, char separator);
// The first byte of an input chooses one of its target's ways in.
inline std::string seed(char way, std::string_view rest) { return way + std::string(rest); }
// The same on every run. Most bytes are 0, which the targets take for "go on soundly".
std::string sparse_noise(size_t size, uint32_t state);

}  // namespace polyaxis::fuzz
