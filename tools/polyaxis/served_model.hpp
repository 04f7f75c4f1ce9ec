// One model on an axis of its own, named `shaft`, with a motor if it works one and with no driver.
#pragma once

#include "core/host/heap_arena.hpp"
#include "core/host/machine_file.hpp"
#include "tools/polyaxis/options.hpp"
#include "tools/polyaxis/serving_board.hpp"

namespace polyaxis::cli {

class ServedModel {
 public:
  // Throws BadInput.
  ServedModel(const Options& options, const PluginCatalog& catalog);
  ServedModel(const ServedModel&) = delete;
  ServedModel& operator=(const ServedModel&) = delete;
  ~ServedModel() { board.switch_off(); }

  // As Controller's.
  void conclude() { file_.conclude(); }

  ServingBoard board{outside::OutsidePorts::End::near};

 private:
  // What the model asks of its surroundings.
  struct Needs {
    const char* port_type = nullptr;
    schema::Role role = schema::encoder;
    std::vector<std::string> settings;
  };

  static Needs probe(const pa_plugin_v1& model, const std::vector<std::string>& settings,
                     const PluginCatalog& catalog);
  static Needs find_wire(const pa_plugin_v1& model, const Options& options,
                         const PluginCatalog& catalog);
  [[nodiscard]] std::vector<std::string> overrides(const Options& options) const;
  void describe_axis();

  const pa_plugin_v1& model_;
  Needs needs_;
  pa_plugin_v1 absent_driver_{};
  HeapArena arena_;
  MachineFile file_;
  AxisTables axis_;
  SetupContext context_{arena_, file_};
};

}  // namespace polyaxis::cli
