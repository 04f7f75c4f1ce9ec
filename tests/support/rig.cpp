#include "support/rig.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"

namespace polyaxis::test {

const PluginCatalog& catalog() {
  static const PluginCatalog kLoaded = [] {
    PluginCatalog loaded;
    loaded.load_directory(BUILD_DIRECTORY "/lib/polyaxis/plugins");
    loaded.load_directory(BUILD_DIRECTORY "/tests/fixtures");
    return loaded;
  }();
  return kLoaded;
}

std::string file_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

std::string cell_file() { return file_text(SOURCE_DIRECTORY "/configs/cell.toml"); }
std::string cell_job() { return file_text(SOURCE_DIRECTORY "/configs/cell.job"); }

std::string servo_file() {
  return R"(format = 1
machine = { period = "50 us", bus_voltage = 48 }
[axis.a]
unit = "rev"
travel_per_rev = 1
limits = { velocity = 40, acceleration = 400, following_error = 0.05 }
encoder = { plugin = "t_format", port = "enc", single_turn_bits = 17 }
commutation = { plugin = "foc", port = "pwm", phase_offset = 0 }
[axis.a.motor]
pole_pairs = 4
resistance = 0.5
inductance = 1e-3
torque_constant = 0.12
inertia = 1e-4
rated_current = 5
peak_current = 15
)";
}

std::string stepper_file(size_t count) {
  std::string text = "format = 1\nmachine.period = \"1 ms\"\n";
  for (size_t axis = 0; axis < count; ++axis) {
    text += fmt::format(R"([axis.a{0}]
unit = "mm"
travel_per_rev = 8
limits = {{ min = -100, max = 100, velocity = 100, acceleration = 500 }}
pulse = {{ plugin = "step_dir", port = "step{0}", steps_per_rev = 3200 }}
)",
                        axis);
  }
  return text;
}

std::string problems_of(const std::string& text, const Overrides& overrides) {
  return problems_in([&] { const Rig rig(text, overrides); });
}

std::string problems_in(const std::function<void()>& work) {
  try {
    work();
    return "";
  } catch (const BadInput& problems) {
    return problems.what();
  }
}

Rig::Rig(const std::string& text, const Overrides& overrides, const pa_flash_v1* parameter_flash)
    : boards{[&] {
        if (parameter_flash != nullptr) {
          board.keep_parameters_in(*parameter_flash);
        }
        return &board;
      }()},
      controller(text, "m.toml", overrides, catalog(), boards) {}

void Rig::run(const std::string& lines) {
  std::istringstream stream(lines);
  for (std::string line; std::getline(stream, line);) {
    const size_t told = faults().size();
    const std::string failure = attempt(line);
    INFO(line);
    if (!line.starts_with("try ")) {
      REQUIRE(faults().substr(told) + failure == "");
    }
  }
}

std::string Rig::attempt(const std::string& line) {
  pa_line_status status = interpreter.begin(line);
  run_until([&] {
    status = status.state == PA_LINE_RUNNING ? interpreter.progress() : status;
    return status.state != PA_LINE_RUNNING;
  });
  return status.state == PA_LINE_DONE ? "" : status.text;
}

std::vector<std::string> Rig::listing(const std::string& line) {
  std::vector<std::string> lines;
  pa_line_status status = interpreter.begin(line);
  for (; status.state == PA_LINE_RUNNING; status = interpreter.progress()) {
    if (status.text != nullptr && *status.text != '\0') {
      lines.emplace_back(status.text);
    }
    cycle();
  }
  REQUIRE(status.state == PA_LINE_DONE);
  return lines;
}

void Rig::cycle(size_t count) {
  for (; count > 0; --count) {
    machine.cycle();
    machine.poll();
    for (const std::function<void()>& observer : observers_) {
      observer();
    }
  }
}

void Rig::run_until(const std::function<bool()>& done) {
  for (int64_t waited_ns = 0; !done(); waited_ns += machine.period_ns()) {
    if (waited_ns > 600'000'000'000) {
      FAIL("it never ends");
    }
    cycle();
  }
}

std::string Rig::text(const std::string& name) { return value_text(entry(name)); }

const Entry& Rig::entry(const std::string& name) {
  const Entry* const found = machine.dictionary().find(name);
  if (found == nullptr) {
    throw std::runtime_error("no entry " + name);
  }
  return *found;
}

const Extent& Rig::watch(const std::string& name) {
  each_cycle([&extent = extents_.emplace_back(), &watched = entry(name)] {
    const double value = watched.read();
    if (!std::isfinite(value)) {
      FAIL(std::string(watched.name), " is ", value);
    }
    extent = {std::min(extent.low, value), std::max(extent.high, value)};
  });
  return extents_.back();
}

std::string Rig::faults() {
  for (pa_fault fault{}; channel.next_fault(fault);) {
    std::array<char, 512> words{};
    channel.explain(fault.reason, fault.axis, words);
    faults_ += fmt::format("{}: {}: {}\n", channel.axis_name(fault.axis), fault.name, words.data());
  }
  return faults_;
}

}  // namespace polyaxis::test
