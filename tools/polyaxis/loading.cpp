#include "tools/polyaxis/loading.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <cstdlib>
#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis::cli {
namespace {

namespace fs = std::filesystem;

}  // namespace

fs::path installation() { return fs::canonical("/proc/self/exe").parent_path().parent_path(); }

PluginCatalog load_plugins(const Options& options) {
  PluginCatalog catalog;
  for (const std::string& directory : options.plugin_paths) {
    catalog.load_directory(directory);
  }
  const char* const variable =
      std::getenv("POLYAXIS_PLUGIN_PATH");  // NOLINT(concurrency-mt-unsafe)
  std::istringstream directories(variable == nullptr ? "" : variable);
  for (std::string directory; std::getline(directories, directory, ':');) {
    if (std::error_code ignored; fs::exists(directory, ignored)) {
      catalog.load_directory(directory);
    } else if (!directory.empty()) {
      spdlog::warn("POLYAXIS_PLUGIN_PATH: {} does not exist", printable(directory));
    }
  }
  catalog.load_directory(installation() / POLYAXIS_PLUGIN_DIRECTORY);
  return catalog;
}

std::span<Board* const> LoadedMachine::prepare_boards(const Options& options, bool may_save) {
  if (options.state) {
    boards_.keep_parameters_in(state_.emplace(*options.state, may_save).port);
  }
  return boards_.all();
}

LoadedMachine::LoadedMachine(const Options& options, PluginCatalog catalog, bool may_save)
    : catalog_(std::move(catalog)),
      controller_(read_text_file(options.machine, "a machine file", MachineFile::kMaxBytes),
                  origin_of(options.machine), options.overrides, catalog_,
                  prepare_boards(options, may_save),
                  // A static build holds only what its file asks for.
                  options.output.empty()),
      interpreter_(machine(), catalog_),
      title_(machine().name() != nullptr
                 ? machine().name()
                 : printable(fs::path(options.machine).filename().string())) {
  boards_.outside(machine()).ports.refuse_unused();
  controller_.conclude();
  if (options.script) {
    if (*options.script == "-" && options.machine == "-") {
      throw BadInput(
          "--script -: standard input already holds the machine; put one of them in a file");
    }
    script_.emplace(read_text_file(*options.script, "a script", Script::kMaxBytes),
                    origin_of(*options.script), interpreter_);
  }
}

void LoadedMachine::refuse_unless_runnable(const Options& options) {
  if (std::string_view(machine().board_name()) == rzt1::kBoardName) {
    throw BadInput(
        fmt::format("{}: machine.board: rzt1 runs as firmware; make that with polyaxis gen, or "
                    "simulate the machine with --set machine.board=sim",
                    options.machine));
  }
  if (const std::string tie = boards_.tie_to_real_time(machine()); options.fast && !tie.empty()) {
    throw BadInput("--fast: real devices keep real time, and " + tie);
  }
}

void LoadedMachine::open_ports() {
  boards_.outside(machine()).open(machine());
  controller_.conclude();
}

}  // namespace polyaxis::cli
