#include "bench.hpp"

#include <cmath>
#include <filesystem>
#include <set>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/embed/built_in.hpp"

namespace polyaxis::fuzz {

const char* const kServoAndStepper = R"(format = 1
machine = { period = "100 us", bus_voltage = 48 }
recorder.samples = 16
[axis.x]
unit = "mm"
travel_per_rev = 10
limits = { min = -1, max = 400, velocity = 400, acceleration = 4000, following_error = 0.5 }
encoder = { plugin = "t_format", port = "enc0", single_turn_bits = 17 }
commutation = { plugin = "foc", port = "pwm0", phase_offset = 0 }
[axis.x.motor]
pole_pairs = 4
resistance = "0.5 ohm"
inductance = "1 mH"
torque_constant = 0.12
inertia = "1e-4 kg*m^2"
rated_current = 5
peak_current = 15
[axis.z]
unit = "mm"
travel_per_rev = 8
limits = { min = -100, max = 100, velocity = 50, acceleration = 1000 }
pulse = { plugin = "step_dir", port = "step0", steps_per_rev = 3200 }
trajectory.plugin = "pvt"
)";

const PluginCatalog& catalog() {
  static const PluginCatalog kLinked = [] {
    PluginCatalog linked;
    for (pa_entry* const library : embed::built_in_libraries()) {
      linked.add(library(), "built in");
    }
    return linked;
  }();
  return kLinked;
}

Texts shipped(std::string_view extension) {
  std::set<std::string> paths;
  for (const auto& file : std::filesystem::directory_iterator(SOURCE_DIRECTORY "/configs")) {
    paths.insert(file.path());
  }
  Texts texts;
  for (const std::string& path : paths) {
    if (path.ends_with(extension)) {
      texts.push_back(read_text_file(path, "a seed", MachineFile::kMaxBytes));
    }
  }
  return texts;
}

bool is_accepted(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const BadInput& refusal) {
    const Texts lines = split(refusal.what(), '\n');
    require(!lines.empty() && lines.size() <= BadInput::kMostListed + 1,
            "a refusal has a message of bounded length");
    for (const std::string& line : lines) {
      require(!line.empty() && printable(line) == line, "a refusal is plain text", line);
    }
    return false;
  }
}

namespace {

size_t word_count(const pa_setting& setting) {
  return split(internal::words_of(setting), '|').size();
}

}  // namespace

bool is_in_range(const pa_setting& setting, double value) {
  if (const size_t words = word_count(setting); words > 0) {
    return value >= 0 && value < static_cast<double>(words) && value == std::floor(value);
  }
  return std::isfinite(value) && value >= setting.min && value <= setting.max &&
         (setting.type != PA_TYPE_INTEGER || value == std::floor(value));
}

void check_settings(const Machine& machine) {
  for (const Entry* const entry : machine.dictionary().entries()) {
    if (entry->setting_value != nullptr && entry->setting_value->given != 0) {
      require(is_in_range(*entry->setting, entry->read()), "a setting is in range", entry->name);
    }
  }
}

double value_for(const pa_setting& setting, Input& input) {
  if (const size_t words = word_count(setting); words > 0) {
    return static_cast<double>(input.below(words));
  }
  const double low = std::max(setting.min, std::numeric_limits<double>::lowest());
  const double high = std::min(setting.max, std::numeric_limits<double>::max());
  const auto small = static_cast<int8_t>(input.byte());
  const std::array<double, 6> values{
      static_cast<double>(small), low, high, small * std::pow(10, small / 8), std::pow(300, small),
      -std::pow(300, small)};
  const double value = std::clamp(values[input.below(values.size())], low, high);
  return setting.type == PA_TYPE_INTEGER ? std::floor(value) : value;
}

std::vector<pa_value> values_of(const pa_plugin_v1& plugin,
                                const std::map<std::string, double>& given) {
  std::vector<pa_value> values;
  for (const pa_setting& setting : std::span(plugin.settings, plugin.setting_count)) {
    if (const auto found = given.find(setting.key); found != given.end()) {
      values.push_back({found->second, kNotANumber, nullptr, 1});
    } else if (internal::is_textual(setting) && (setting.flags & PA_SETTING_REQUIRED) != 0) {
      values.push_back({kNotANumber, kNotANumber, "port", 1});
    } else {
      values.push_back({setting.fallback, kNotANumber, nullptr, 0});
    }
  }
  return values;
}

void* GuardedArena::allocate(size_t size, size_t alignment) {
  const size_t padding = alignment > alignof(std::max_align_t) ? alignment : 0;
  size_t room = std::max<size_t>(size + padding, 1);
  void* block = blocks_.emplace_back(room).data();
  return std::align(alignment, size, block, room);
}

Bench::Bench(std::string_view text, const Texts& overrides, const pa_flash_v1* flash)
    : file_(text, "m.toml", overrides, catalog()), machine(arena_, file_, [&] {
        if (flash != nullptr) {
          simulator.keep_parameters_in(*flash);
        }
        return std::span(boards_);
      }()) {
  file_.conclude();
}

void Bench::cycle(size_t count) {
  for (; count > 0; --count) {
    machine.cycle();
    machine.poll();
  }
}

void Bench::check_numbers() const {
  check_settings(machine);
  for (const AxisTables& axis : machine.axes()) {
    const std::string name = axis.scope.name + std::string(".command");
    require(std::isfinite(machine.dictionary().find(name)->read()), "a command is finite", name);
  }
}

}  // namespace polyaxis::fuzz
