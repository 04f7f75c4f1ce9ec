#include "tools/polyaxis/static_build.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "core/engine/tuning.hpp"
#include "core/host/bad_input.hpp"

namespace polyaxis::cli {
namespace {

namespace fs = std::filesystem;

// Anything that could end the literal, or begin an escape or a trigraph, is written in octal.
std::string cpp_text(const char* text) {
  if (text == nullptr) {
    return "nullptr";
  }
  std::string literal = "\"";
  for (const char c : std::string_view(text)) {
    const bool plain =
        c >= ' ' && c <= '~' && c != '"' && c != '\\' && (c != '?' || !literal.ends_with('?'));
    literal += plain ? std::string(1, c) : fmt::format("\\{:03o}", static_cast<uint8_t>(c));
  }
  return literal + '"';
}

// The shortest decimal that gives the same bits.
std::string cpp_number(double number) {
  return std::isnan(number) ? "kNotANumber" : fmt::format("{:#}", number);
}

std::string cmake_text(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    quoted += std::string_view("\"\\$;").find(c) == std::string_view::npos ? std::string(1, c)
                                                                           : std::string{'\\', c};
  }
  return quoted + '"';
}

std::string cmake_list(const std::vector<std::string>& items) {
  std::string list;
  for (const std::string& item : items) {
    list += "\n  " + cmake_text(item);
  }
  return list;
}

}  // namespace

StaticBuild::StaticBuild(Transcript::Answers answers, const PluginCatalog& catalog)
    : answers_(std::move(answers)) {
  std::vector<std::string> problems;
  for (const auto& [plugin, file] : catalog.sorted()) {
    const auto uses = [plugin = plugin](const auto& entry) {
      return entry.second.plugin == plugin;
    };
    if (std::none_of(answers_.begin(), answers_.end(), uses)) {
      continue;
    }
    try {
      if (!libraries_.contains(file)) {
        libraries_.emplace(file, read_library(*plugin, file, libraries_.size()));
      }
      library_of_[plugin] = &libraries_.at(file);
    } catch (const BadInput& problem) {
      problems.emplace_back(problem.what());
    }
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
}

StaticBuild::Library StaticBuild::read_library(const pa_plugin_v1& plugin, const fs::path& file,
                                               size_t number) {
  // Numbered, since two files may have one name, and a name may be no identifier.
  Library library{fmt::format("plugin{}_{}", number, file.stem().string())};
  std::replace_if(
      library.name.begin(), library.name.end(),
      [](char c) { return std::isalnum(static_cast<uint8_t>(c)) == 0; }, '_');
  const fs::path list = fs::path(file).replace_extension(".sources");
  const auto refuse = [&](const std::string& missing) {
    return BadInput(fmt::format(
        "{}: the {} plugin {} has no source, since {} is missing; a static build compiles "
        "each plugin, so build it with polyaxis_add_plugin and leave it where it was built",
        file.string(), kind_name(plugin.kind), plugin.name, missing));
  };
  std::ifstream lines(list);
  for (std::string sort, value; lines >> sort && std::getline(lines, value);) {
    value = value.empty() ? value : value.substr(1);
    const std::string path = (list.parent_path() / value).lexically_normal();
    if (value.empty()) {
      continue;
    }
    if (std::error_code ignored; sort == "source" && !fs::exists(path, ignored)) {
      throw refuse(path);
    }
    if (sort == "define") {
      library.definitions.push_back(value);
    } else {
      (sort == "source" ? library.sources : library.include_directories).push_back(path);
    }
  }
  if (library.sources.empty()) {
    throw refuse(list.string());
  }
  return library;
}

std::string StaticBuild::machine_source(size_t memory_bytes) const {
  std::string entries;
  for (const auto& [file, library] : libraries_) {
    entries += fmt::format("extern \"C\" pa_entry polyaxis_entry_{};\n", library.name);
  }
  std::string facts;
  for (const auto& [place, answer] : answers_) {
    facts += fmt::format("    {{{}, {}, {}, {}, {}, {}}},\n", cpp_text(std::get<0>(place).c_str()),
                         cpp_text(std::get<1>(place).c_str()), cpp_number(answer.value.number),
                         cpp_number(answer.value.upper), cpp_text(answer.value.text),
                         answer.plugin == nullptr
                             ? "nullptr"
                             : "polyaxis_entry_" + library_of_.at(answer.plugin)->name);
  }
  const bool tunes = std::any_of(answers_.begin(), answers_.end(), [](const auto& answer) {
    const auto& [path, key, index] = answer.first;
    return key == StaticFact::kPlugin && answer.second.plugin->kind == PA_KIND_PROCEDURE &&
           path.ends_with(fmt::format(".{}", Tuning::kTable));
  });
  return fmt::format(R"(// {}. Change the machine file, not this.
#include "core/engine/static_machine.hpp"
{}#include "polyaxis/maths.hpp"

{}
namespace polyaxis {{
namespace {{

constexpr StaticFact kFacts[] = {{
{}}};

std::byte memory[{}];

}}  // namespace

constinit const StaticMachine kStaticMachine{{kFacts, memory{}}};

}}  // namespace polyaxis
)",
                     kMark, tunes ? "#include \"core/engine/tuning.hpp\"\n" : "", entries, facts,
                     memory_bytes, tunes ? ", Tuning::add_all" : "");
}

std::string StaticBuild::cmake_project(const fs::path& polyaxis_sources,
                                       std::string_view board) const {
  std::string plugins;
  for (const auto& [file, library] : libraries_) {
    plugins += fmt::format(
        "polyaxis_link_plugin({}\n  SOURCES{}\n  INCLUDE_DIRECTORIES{}\n  DEFINITIONS{})\n",
        library.name, cmake_list(library.sources), cmake_list(library.include_directories),
        cmake_list(library.definitions));
  }
  return fmt::format(R"(# {}. Change the machine file, not this.
cmake_minimum_required(VERSION 3.25)
set(POLYAXIS_SOURCES {})
set(POLYAXIS_BOARD {})
include("${{POLYAXIS_SOURCES}}/tools/cmake/static-toolchain.cmake")
project(machine LANGUAGES C CXX ASM)
include("${{POLYAXIS_SOURCES}}/tools/cmake/static-build.cmake")

{})",
                     kMark, cmake_text(polyaxis_sources.string()), board, plugins);
}

}  // namespace polyaxis::cli
