// A plugin on its own, with no machine around it.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/host/heap_arena.hpp"
#include "core/host/machine_file.hpp"

namespace polyaxis::cli {

// A plugin's settings from --set, checked as those of a machine file are. Ports need none.
class LoneSettings {
 public:
  // Throws BadInput. Unless `wants_all`, a required one may be missing.
  LoneSettings(const pa_plugin_v1& plugin, const std::vector<std::string>& assignments,
               const PluginCatalog& catalog, bool wants_all = true);

  std::vector<pa_value> values;

 private:
  MachineFile file_;  // Holds the text of the values.
};

class LonePlugin {
 public:
  struct World {
    uint32_t period_ns = 1'000'000;
    std::function<double(std::string_view key)> axis_number;
    // Of a port or a service; null for none.
    std::function<const void*(std::string_view type)> table = [](std::string_view /*type*/) {
      return nullptr;
    };
  };

  LonePlugin(const pa_plugin_v1& plugin, std::span<const pa_value> given, World world);
  LonePlugin(const LonePlugin&) = delete;
  LonePlugin& operator=(const LonePlugin&) = delete;
  ~LonePlugin() { plugin_.destroy(self_); }

  [[nodiscard]] void* self() const { return self_; }
  template <class Table>
  [[nodiscard]] const Table& table() const {
    return *static_cast<const Table*>(plugin_.table);
  }
  template <class Table>
  [[nodiscard]] const Table* extension(const char* id) const {
    return static_cast<const Table*>(plugin_.extension(self_, id));
  }

  std::vector<pa_value> values;
  std::vector<std::string> refusals;       // Each after the plugin's name.
  std::vector<std::string> missing_ports;  // Their types.

 private:
  pa_setup_v1 services();
  void refuse(const char* key, const pa_reason& reason);

  const pa_plugin_v1& plugin_;
  World world_;
  HeapArena arena_;
  void* self_;
};

}  // namespace polyaxis::cli
