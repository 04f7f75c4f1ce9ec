// The [port.NAME] and [linux] tables, as `polyaxis check` takes them: nothing is ever opened.
#include <fcntl.h>
#include <unistd.h>

#include <set>

#include "bench.hpp"
#include "boards/linux/linux_board.hpp"
#include "boards/linux/outside_board.hpp"
#include "boards/linux/settings.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis::fuzz::ports {
namespace {

enum Way : char { kText, kChanges, kOverridesAlone, kWayCount };

// Each has users of some kinds of port, and then tables that bind them, which the fuzzer replaces.
struct Variant {
  const char* users;
  const char* tables;
};

constexpr const char* kAxis = R"(format = 1
machine.period = "2 ms"
axis.a = { unit = "mm", travel_per_rev = 1, limits = { velocity = 2, acceleration = 10 }, pulse = { plugin = "ppmc312", mode = "serial", port = "chips", steps_per_rev = 200 } }
)";

constexpr std::array kVariants{
    Variant{"machine.board=linux",
            "[linux]\npriority = 50\ncpu = 1\nlock_memory = false\n"
            "[linux.port.chips]\ndevice = 'none/a'\nrs485 = 'rts_high'\n"},
    Variant{"machine.board=linux\nmachine.emergency_stop=stop\naxis.a.brake.output=brake",
            "port.chips.pty = 'none/a'\n"
            "port.stop = { device = 'none/g', line = 1, bias = 'pull_up', timeout = '50 ms' }\n"
            "port.brake = { device = 'none/g', line = 2, active_low = true }\n"},
    Variant{"fieldbus.tty={plugin='commands', port='tty'}",
            "sim.port.tty.pty = 'none/../none/t'\nlinux.port.chips.device = 'none/a'\n"},
    Variant{"fieldbus.can={plugin='canopen', port='can', node_id=5}",
            "port.can = { device = 'none/c', adapter_baud = 921600 }\n"},
    Variant{"fieldbus.can={plugin='canopen', port='can', node_id=5}",
            "port.can = { interface = 'none0', timeout = 1 }\n"},
    Variant{"fieldbus.plc={plugin='ethercat', port='esc'}", "port.esc.interface = 'none0'\n"},
    Variant{"fieldbus.plc={plugin='ethercat', port='spi', controller='ec1'}",
            "port.spi.device = 'none/s'\n"}};

int lowest_free_descriptor() {
  const int descriptor = fcntl(STDERR_FILENO, F_DUPFD, 0);  // NOLINT(*-vararg)
  close(descriptor);
  return descriptor;
}

void check_bindings(const outside::OutsidePorts& ports) {
  std::set<std::string> names;
  std::set<std::pair<std::string, double>> targets;
  for (const outside::OutsidePorts::Port& port : ports.all()) {
    const outside::Binding& binding = port.binding;
    const Table& table = binding.table;
    require(port.link != nullptr && names.insert(binding.name).second,
            "a port has a user, and one table", binding.name);
    const std::array ways{table.given(outside::kDevice), table.given(outside::kPty),
                          table.given(outside::kInterface)};
    require(std::ranges::count(ways, true) == 1 && *binding.target != '\0', "a port leads one way",
            binding.name);
    const double line = table.given(outside::kLine) ? table.number(outside::kLine) : -1;
    require(
        targets.emplace((ways[2] ? "net " : "path ") + std::string(binding.target), line).second,
        "nothing is bound twice", binding.target);
  }
}

// Throws BadInput.
void load(const Variant& variant, std::string_view tables, const std::string& overrides = "") {
  sim::SimBoard simulator;
  outside::LinuxBoard computer;
  GuardedArena arena;
  std::array around{outside::OutsideBoard(simulator), outside::OutsideBoard(computer)};
  const std::array<Board*, 2> boards{&around.front(), &around.back()};
  MachineFile file(kAxis + decode_text(tables), "m.toml", split(variant.users + overrides, '\n'),
                   catalog());
  const int free_before = lowest_free_descriptor();
  const Machine machine(arena, file, boards);
  require(lowest_free_descriptor() == free_before, "loading opens nothing");
  for (outside::OutsideBoard& board : around) {
    board.ports.refuse_unused();
  }
  file.conclude();
  check_settings(machine);
  for (const outside::OutsideBoard& board : around) {
    check_bindings(board.ports);
  }
}

// Altered text is seldom TOML, so these get further.
std::string any_overrides(Input& input) {
  static const std::array kParts{
      split("port.|linux.port.|sim.port.", '|'),
      split("chips.|stop.|brake.|tty.|can.|esc.|spi.", '|'),
      split("device=|pty=|interface=|rs485=|adapter_baud=|line=|active_low=|bias=|timeout=", '|'),
      split("none/a|none/g|./none/g|none0|''|none/56789abcdef|1|2|9600|true|off|none|1 ms", '|')};
  std::string overrides;
  for (int count = 0; count < 8 && !input.empty(); ++count) {
    overrides += '\n';
    for (const Texts& choices : kParts) {
      overrides += choices[input.below(choices.size())];
    }
  }
  return overrides;
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  const Variant& variant = kVariants[input.below(kVariants.size())];
  is_accepted([&] {
    way == kText ? load(variant, input.rest())
                 : load(variant, way == kChanges ? variant.tables : "", any_overrides(input));
  });
}

Texts seeds() {
  Texts all;
  for (char index = 0; const Variant& variant : kVariants) {
    load(variant, variant.tables);  // A seed that is refused would teach the fuzzer little.
    all.push_back(seed(kText, index + std::string(variant.tables)));
    all.push_back({kChanges, index, 1, 0, 0, 0});
    all.push_back({kOverridesAlone, index++, 1, 0, 0, 0});
  }
  return all;
}

Texts words() {
  Texts all =
      split("\nport.|\nlinux.|\nsim.port.|chips.|stop.|brake.|'none/a'|'none0'|''|65535", '|');
  for (const std::span settings : {std::span<const pa_setting>(outside::kBinding),
                                   std::span<const pa_setting>(outside::kScheduling)}) {
    for (const pa_setting& setting : settings) {
      all.push_back(setting.key + std::string(" = "));
    }
  }
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::ports

const polyaxis::fuzz::Target polyaxis::fuzz::kPortsTarget{"ports", ports::run, ports::seeds,
                                                          ports::words, 400};
