#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/interruption.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/serve_console.hpp"
#include "tools/polyaxis/served_model.hpp"

namespace polyaxis::cli {
namespace {

void announce(const ServingBoard& board) {
  std::vector<std::string> targets;
  for (const auto& port : board.ports.all()) {
    if (board.serves(port.binding.name)) {
      targets.push_back(printable(port.binding.target));
    } else {
      spdlog::info("port {}: is not served, since no simulated device is on its wire",
                   port.binding.name);
    }
  }
  std::cout << fmt::format("ready on {}", fmt::join(targets, ", ")) << std::endl;
}

ExitStatus keep_serving(ServingBoard& board) {
  const SetupContext& context = board.context();
  ServeConsole console(context.dictionary);
  MonotonicClock clock;
  Pacer pacer = Pacer::for_simulation(clock, context.period_ns);
  announce(board);
  while (!Interruption::happened()) {
    pacer.wait();
    for (uint32_t count = 0; count < pacer.cycles_per_beat(); ++count) {
      board.begin_cycle();
    }
    board.ports.wake();
    log_news(board.ports);
    console.poll();
  }
  for (const AxisTables& axis : board.axes()) {
    print_entry(*context.dictionary.find(fmt::format("sim.{}.position", axis.scope.name)));
  }
  return console.understood_all() ? kDone : kFailed;
}

ExitStatus serve_machine(const Options& options, const PluginCatalog& catalog) {
  std::vector<std::string> overrides = options.overrides;
  overrides.emplace_back("machine.board=sim");
  ServingBoard board(outside::OutsidePorts::End::far);
  outside::LinuxBoard computer;
  rzt1::PaperBoard chip;
  // The other two are there so that their tables are passed over.
  const std::array<Board*, 3> boards{&board, &computer, &chip};
  Controller controller(read_text_file(options.machine, "a machine file", MachineFile::kMaxBytes),
                        options.machine, overrides, catalog, boards);
  board.ports.refuse_unused();
  controller.conclude();
  const auto& ports = board.ports.all();
  if (std::none_of(ports.begin(), ports.end(),
                   [&](const auto& port) { return board.serves(port.binding.name); })) {
    throw BadInput(fmt::format(
        "{}: has nothing to serve; bind the serial or CAN port of an encoder, a pulse chip or a "
        "drive, as in [linux.port.NAME] device = \"/tmp/NAME\"",
        options.machine));
  }
  board.open();
  controller.conclude();
  return keep_serving(board);
}

}  // namespace

ExitStatus serve_devices(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  const bool is_model = catalog.find(PA_KIND_MODEL, options.machine) != nullptr;
  std::error_code ignored;
  const bool is_file = std::filesystem::is_regular_file(options.machine, ignored);
  if (options.pty ? is_file && !is_model : is_model && !is_file) {
    throw BadInput(
        fmt::format("{}: {}", options.machine,
                    is_model ? "is a model; add --pty PATH, where its pseudo-terminal shall appear"
                             : "is a machine file, which binds its own ports; leave out --pty"));
  }
  const Interruption interruption;
  if (!options.pty) {
    return serve_machine(options, catalog);
  }
  ServedModel model(options, catalog);
  model.board.open();
  model.conclude();
  return keep_serving(model.board);
}

}  // namespace polyaxis::cli
