// Machine files, --set, quantities and text encodings.
#include <fmt/format.h>

#include <cmath>

#include "bench.hpp"
#include "core/host/setting_value.hpp"
#include "core/host/text_file.hpp"
#include "core/host/toml_guard.hpp"
#include "polyaxis/internal/units.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis::fuzz::machine_file {
namespace {

enum Way : char { kFile, kOverrides, kExtremes, kValue, kQuantity, kEncoding, kWayCount };

// Between them and the shipped machines, every text with a syntax of its own.
constexpr std::array kVariants{
    "axis.z.gear={leader='x', cam='0:0, 90:10, 180:10, 360:0'}",
    "axis.z.gear={leader='x', travel=2, leader_travel=3}",
    "axis.z.trajectory={plugin='ramp', shape='free', curve='0, 0.2, 0.7, 1'}",
    "axis.x.trajectory.plugin=jerk_limited\naxis.x.limits.jerk=1e5 mm/s^3",
    "path.past={plugin='compare', from='x.position', above=9, command='start', axis='z', value=2}",
    "axis.x.encoder={plugin='biss_c', port='e', single_turn_bits=19, multi_turn_bits=12}",
    "sim.x.hard_stops=[-5, '40 cm']"};

const Texts& machines() {
  static const Texts kTexts = [] {
    Texts texts = shipped(".toml");
    texts.insert(texts.begin(), kServoAndStepper);
    return texts;
  }();
  return kTexts;
}

void load(std::string_view text, const Texts& overrides) {
  is_accepted([&] {
    Bench bench(text, overrides);
    // The other board is only on paper.
    bench.cycle(std::string_view(bench.machine.board_name()) == "sim" ? 10 : 0);
    bench.check_numbers();
  });
}

void load_file(std::string_view bytes) {
  const std::string text = decode_text(bytes);
  is_accepted([&] {
    const std::string kept = guard_toml(text, "m.toml");
    require(std::ranges::count(kept, '\n') == std::ranges::count(text, '\n'),
            "the guard keeps every line");
    require(guard_toml(kept, "m.toml") == kept, "the guard leaves no comment");
  });
  load(text, {});
}

struct Key {
  std::string path;
  pa_setting setting;
};

// The numbers and choices of a machine's axes and of the simulator, as --set calls them.
std::vector<Key> keys_of(const Machine& machine) {
  std::vector<Key> keys;
  for (const Entry* const entry : machine.dictionary().entries()) {
    const std::string name = entry->name;
    const std::string path =
        entry->axis == PA_NONE || name.starts_with("sim.") ? name : "axis." + name;
    const bool is_signal = entry->writer != nullptr ||
                           (entry->setting->flags == 0 && std::isnan(entry->setting->fallback) &&
                            std::isinf(entry->setting->min));
    if (!internal::is_textual(*entry->setting) && !is_signal) {
      keys.push_back({path, *entry->setting});
    }
  }
  return keys;
}

// Values that are each in range get past the file's checks, to the code that works with them.
void load_extremes(Input& input) {
  const size_t chosen = input.below(machines().size() + kVariants.size());
  const bool is_variant = chosen >= machines().size();
  const std::string& text = machines()[is_variant ? 0 : chosen];
  Texts overrides = split(is_variant ? kVariants[chosen - machines().size()] : "", '\n');
  // The keys point into their machines. One that needs the outside has none.
  static std::list<Bench> benches;
  static std::map<size_t, std::vector<Key>> keys_by_machine;
  if (keys_by_machine.try_emplace(chosen).second) {
    const bool loads = is_accepted(
        [&] { keys_by_machine[chosen] = keys_of(benches.emplace_back(text, overrides).machine); });
    require(loads || !is_variant, "each variant loads",
            fmt::format("{}", fmt::join(overrides, " ")));
  }
  const std::vector<Key>& keys = keys_by_machine[chosen];
  while (!input.empty() && !keys.empty() && overrides.size() < 6) {
    const auto& [path, setting] = keys[input.whole(2) % keys.size()];
    const double value = value_for(setting, input);
    const std::string_view words = internal::words_of(setting);
    overrides.push_back(
        words.empty() ? fmt::format("{}={:e}", path, value)
                      : fmt::format("{}={}", path,
                                    internal::choice_name(words, static_cast<uint32_t>(value))));
  }
  load(text, overrides);
}

// Any TOML value, for any setting of any plugin.
void read_one_value(Input& input) {
  static const std::vector<PluginCatalog::Item> kItems = catalog().sorted();
  const pa_plugin_v1& plugin = *kItems[input.below(kItems.size())].plugin;
  if (plugin.setting_count == 0) {
    return;
  }
  const pa_setting& setting = plugin.settings[input.below(plugin.setting_count)];
  is_accepted([&] {
    Node root;
    override_key(root, "key=" + std::string(input.rest()));
    pa_value value{};
    const std::string problem = read_value(root.children.at("key"), setting, "mm", value);
    require(problem.empty() == (value.given != 0), "a value is either taken or explained");
    require(!problem.empty() || internal::is_textual(setting) || is_in_range(setting, value.number),
            "a value that is taken is in range", setting.key);
  });
}

std::optional<double> quantity(std::string_view text, std::string_view unit) {
  std::array<char, 256> buffer{};
  internal::TextWriter problem(buffer);
  const std::optional<double> value = internal::parse_quantity(text, unit, "mm", problem);
  require(value.has_value() == problem.view().empty(), "a quantity is either read or explained");
  return value;
}

// Below the smallest normal number, a double has fewer digits.
bool agree(double ours, double reference, double share) {
  return ours == reference || std::abs(ours - reference) <= share * std::abs(reference) + 1e-307;
}

void read_quantity(Input& input) {
  const std::string_view unit = input.line();
  const std::string text(input.rest());
  const std::optional<double> value = quantity(text, unit);
  if (!value || !(std::abs(*value) < 1e308)) {
    return;
  }
  char* end = nullptr;
  const double reference = std::strtod(text.c_str(), &end);
  require(end != text.c_str() + text.size() || agree(*value, reference, 1e-14),
          "a bare number is what the C library reads", text);
  std::array<char, 32> buffer{};
  internal::TextWriter printed(buffer);
  require(agree(quantity((printed << *value).view(), "").value_or(kNotANumber), *value, 1e-6),
          "a number that is printed reads back", printed.view());
}

// The input as characters of one UTF-16 unit each, saved in four ways.
void decode_encodings(Input& input) {
  std::array<std::string, 4> saved{"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF", {"\0\0\xFE\xFF", 4}};
  while (!input.empty()) {
    const uint64_t code = 1 + input.whole(2) % 0xD7FF;
    const auto part = [code](uint32_t mark, uint32_t shift, uint32_t mask) {
      return static_cast<char>(mark | (code >> shift & mask));
    };
    if (code >= 0x800) {
      saved[0] += {part(0xE0, 12, 15), part(0x80, 6, 63)};
    } else if (code >= 0x80) {
      saved[0] += part(0xC0, 6, 31);
    }
    saved[0] += code >= 0x80 ? part(0x80, 0, 63) : part(0, 0, 127);
    saved[1] += {part(0, 0, 255), part(0, 8, 255)};
    saved[2] += {part(0, 8, 255), part(0, 0, 255)};
    saved[3] += {'\0', '\0', part(0, 8, 255), part(0, 0, 255)};
  }
  for (const std::string& bytes : saved) {
    require(decode_text(bytes) == decode_text(saved[0]), "every encoding gives the same text");
  }
}

void run(Input input) {
  switch (input.below(kWayCount)) {
    case kFile:
      return load_file(input.rest());
    case kOverrides: {
      const std::string& text = machines()[input.below(machines().size())];
      return load(text, split(input.rest(), '\n'));
    }
    case kExtremes:
      return load_extremes(input);
    case kValue:
      return read_one_value(input);
    case kQuantity:
      return read_quantity(input);
    default:
      return decode_encodings(input);
  }
}

bool is_slow(Input input) { return input.below(kWayCount) <= kExtremes; }

Texts seeds() {
  Texts all{seed(kQuantity, "unit/s^2\n-1.5e3 in/min^2"), seed(kQuantity, "\n12.5"),
            seed(kValue, "\1\1'50 us'"), seed(kEncoding, {"a\0\f\0\t\0\xFF\x30", 8})};
  for (const std::string& text : machines()) {
    all.push_back(seed(kFile, text));
  }
  for (size_t index = 0; index < machines().size() + kVariants.size(); ++index) {
    all.push_back(std::string{kExtremes, static_cast<char>(index)} + "\x40\1\1\2");
  }
  for (const char* const variant : kVariants) {
    all.push_back(std::string{kOverrides, 0} + variant);
  }
  return all;
}

Texts words() {
  Texts all = split("nan|inf|1e308|1e-320|'''|\"\"\"|\\u0000|\r\n|\u00A0|\xFF\xFE|^-2|\u00B7", '|');
  for (const internal::NamedUnit& unit : internal::kUnits) {
    all.push_back(' ' + split(unit.names, '|').back());
  }
  for (const PluginCatalog::Item& item : catalog().sorted()) {
    all.emplace_back(item.plugin->name);
    for (const pa_setting& setting : std::span(item.plugin->settings, item.plugin->setting_count)) {
      all.push_back(setting.key + std::string("="));
    }
  }
  for (const Key& key : keys_of(Bench(kServoAndStepper).machine)) {
    all.push_back('\n' + key.path + '=');
  }
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::machine_file

const polyaxis::fuzz::Target polyaxis::fuzz::kMachineFileTarget{
    "machine_file", machine_file::run,    machine_file::seeds, machine_file::words,
    4096,           machine_file::is_slow};
