// The plugins that a program can use.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "polyaxis/abi.h"

namespace polyaxis {

// "encoder" for PA_KIND_ENCODER; empty for a kind that this version does not know.
std::string_view kind_name(uint32_t kind);

class PluginCatalog {
 public:
  struct Item {
    const pa_plugin_v1* plugin;
    std::string origin;
  };

  // Loads every *.so in a directory. Of two plugins with one kind and name, the first loaded wins.
  // Throws BadInput for a file that is no sound plugin, so that no namesake stands in for it.
  void load_directory(const std::filesystem::path& directory);
  // Throws BadInput.
  void load_file(const std::filesystem::path& file);
  // Adds a library that is linked into the program. Throws BadInput.
  void add(const pa_library_v1* library, const std::string& origin);

  // By kind, and then by name.
  [[nodiscard]] std::vector<Item> sorted() const;
  [[nodiscard]] const pa_plugin_v1* find(uint32_t kind, std::string_view name) const;
  // The same, but it throws BadInput.
  [[nodiscard]] const pa_plugin_v1& require(uint32_t kind, std::string_view name) const;
  // Why `find` gave null, and what would be right. Kind 0 stands for any.
  [[nodiscard]] std::string explain_missing(uint32_t kind, std::string_view name) const;

 private:
  std::vector<std::shared_ptr<void>> libraries_;
  std::vector<std::filesystem::path> directories_;
  std::vector<Item> items_;
};

}  // namespace polyaxis
