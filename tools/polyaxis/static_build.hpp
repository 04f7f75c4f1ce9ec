// The two files of a static build: the machine as constant tables, and a CMake project.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "core/host/plugin_catalog.hpp"
#include "core/host/transcript.hpp"

namespace polyaxis::cli {

class StaticBuild {
 public:
  // Each file's first line has this, which is how gen knows what it may overwrite.
  static constexpr std::string_view kMark = "Made by polyaxis gen";

  // Throws BadInput for a plugin that has no sources.
  StaticBuild(Transcript::Answers answers, const PluginCatalog& catalog);

  [[nodiscard]] std::string machine_source(size_t memory_bytes) const;
  [[nodiscard]] std::string cmake_project(const std::filesystem::path& polyaxis_sources,
                                          std::string_view board) const;

 private:
  // What polyaxis_add_plugin wrote beside the plugin's file.
  struct Library {
    std::string name;
    std::vector<std::string> sources;
    std::vector<std::string> include_directories;
    std::vector<std::string> definitions;
  };

  static Library read_library(const pa_plugin_v1& plugin, const std::filesystem::path& file,
                              size_t number);

  Transcript::Answers answers_;
  std::map<std::string, Library> libraries_;  // By file.
  std::map<const pa_plugin_v1*, const Library*> library_of_;
};

}  // namespace polyaxis::cli
