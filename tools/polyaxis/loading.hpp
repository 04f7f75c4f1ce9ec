// What the subcommands share: finding the plugins, and loading the machine and its script.
#pragma once

#include "core/host/controller.hpp"
#include "core/host/script.hpp"
#include "core/host/state_directory.hpp"
#include "tools/polyaxis/host_boards.hpp"
#include "tools/polyaxis/options.hpp"

namespace polyaxis::cli {

// The directory above the program's.
std::filesystem::path installation();

// From --plugin-path, then POLYAXIS_PLUGIN_PATH, then the directory that came with the program.
PluginCatalog load_plugins(const Options& options);

class LoadedMachine {
 public:
  explicit LoadedMachine(const Options& options, bool may_save = false)
      : LoadedMachine(options, load_plugins(options), may_save) {}
  LoadedMachine(const Options& options, PluginCatalog catalog, bool may_save);

  // Throws BadInput if this computer cannot run it, or not in simulated time.
  void refuse_unless_runnable(const Options& options);
  // Nothing outside is touched before this. Throws BadInput.
  void open_ports();

  [[nodiscard]] Machine& machine() { return controller_.machine(); }
  [[nodiscard]] const Controller& controller() const { return controller_; }
  [[nodiscard]] const PluginCatalog& catalog() const { return catalog_; }
  [[nodiscard]] HostBoards& boards() { return boards_; }
  [[nodiscard]] const Interpreter& interpreter() const { return interpreter_; }
  [[nodiscard]] const std::optional<Script>& script() const { return script_; }
  // The machine's name, or else its file's.
  [[nodiscard]] const std::string& title() const { return title_; }

 private:
  std::span<Board* const> prepare_boards(const Options& options, bool may_save);

  PluginCatalog catalog_;
  std::optional<StateDirectory> state_;
  HostBoards boards_;
  Controller controller_;
  Interpreter interpreter_;
  std::optional<Script> script_;
  std::string title_;
};

}  // namespace polyaxis::cli
