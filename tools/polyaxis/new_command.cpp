// The projects are put together from tools/templates, where the plugin is called my_plugin.
#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <map>

#include "core/host/bad_input.hpp"
#include "core/host/output_file.hpp"
#include "core/host/text_file.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {
namespace {

namespace fs = std::filesystem;

struct Template {
  std::string_view kind;
  std::string_view machine_parts;  // Of tools/templates/machine; the kind's own tables follow.
};

constexpr auto kTemplates = std::to_array<Template>({
    {"encoder", "axis|motor|foc"},
    {"commutation", "axis|motor|t_format"},
    {"regulator", "axis|motor|t_format|foc"},
    {"trajectory", "axis|step_dir"},
    {"pulse", "axis"},
    {"drive", "axis"},
    {"procedure", "axis|step_dir"},
    {"block", "axis|step_dir"},
    {"fieldbus", "axis|step_dir"},
    {"model", "axis|step_dir"},
});

const Template& template_for(std::string_view kind) {
  std::vector<std::string_view> kinds;
  for (const Template& each : kTemplates) {
    if (each.kind == kind) {
      return each;
    }
    kinds.push_back(each.kind);
  }
  throw BadInput(fmt::format("{}: is no kind of plugin; give one of {}", kind.substr(0, 64),
                             fmt::join(kinds, ", ")));
}

void check_new_name(const std::string& name, const PluginCatalog& catalog) {
  const auto is_letter = [](char c) {
    return internal::lower_case(c) >= 'a' && internal::lower_case(c) <= 'z';
  };
  const auto is_allowed = [&](char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_' || c == '-';
  };
  if (name.empty() || name.size() > 40 || !is_letter(name.front()) ||
      !std::all_of(name.begin(), name.end(), is_allowed)) {
    throw BadInput(fmt::format(
        R"("{}" is no name for a plugin; give a letter, and then up to 39 letters, digits, _ and -)",
        name.substr(0, 64)));
  }
  const std::vector<PluginCatalog::Item> items = catalog.sorted();
  const auto clashes = [&name](const PluginCatalog::Item& item) {
    return item.plugin->name == name || fs::path(item.origin).stem() == name;
  };
  constexpr std::string_view kCmakeTargets =
      "all|clean|help|install|test|package|package_source|edit_cache|rebuild_cache|list_install_"
      "components|preinstall";
  if (std::any_of(items.begin(), items.end(), clashes) ||
      internal::choice_index(kCmakeTargets, name) >= 0) {
    throw BadInput(fmt::format("{}: is taken by a plugin or by CMake; give another name", name));
  }
  if (std::error_code ignored; fs::exists(fs::symlink_status(name, ignored))) {
    throw BadInput(fmt::format("{}: exists already; give another name, or move it away", name));
  }
}

std::string camel_case(std::string_view name) {
  std::string joined;
  bool begins_word = true;
  for (const char letter : name) {
    if (letter != '_' && letter != '-') {
      joined += begins_word && letter >= 'a' ? static_cast<char>(letter - 'a' + 'A') : letter;
    }
    begins_word = letter == '_' || letter == '-';
  }
  return joined;
}

std::string cmake_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    quoted += letter == '"' || letter == '\\' || letter == '$' ? "\\" : "";
    quoted += letter;
  }
  return quoted + '"';
}

// In one pass, so that nothing that was filled in is taken for a blank.
std::string filled_in(std::string_view text,
                      const std::map<std::string_view, std::string>& blanks) {
  std::string result;
  while (!text.empty()) {
    const auto blank = std::find_if(blanks.begin(), blanks.end(), [text](const auto& each) {
      return text.starts_with(each.first);
    });
    result += blank == blanks.end() ? text.substr(0, 1) : blank->second;
    text.remove_prefix(blank == blanks.end() ? 1 : blank->first.size());
  }
  return result;
}

}  // namespace

ExitStatus start_project(const Options& options) {
  const Template& chosen = template_for(options.kind);
  const std::string& name = options.plugin;
  check_new_name(name, load_plugins(options));

  const fs::path templates = installation() / POLYAXIS_SOURCE_DIRECTORY / "tools" / "templates";
  const auto read = [](const fs::path& file) {
    return read_text_file(file, "a template", MachineFile::kMaxBytes);
  };
  std::map<std::string, std::string> files;
  for (std::string_view parts = chosen.machine_parts; !parts.empty();) {
    files["machine.toml"] +=
        read(templates / "machine" / fmt::format("{}.toml", internal::take_choice(parts))) + '\n';
  }
  for (const fs::path& folder : {templates / "project", templates / chosen.kind}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      files[entry.path().filename()] += read(entry.path());
    }
  }
  const std::map<std::string_view, std::string> blanks{
      {"my_plugin", name},
      {"MyPlugin", camel_case(name) + camel_case(chosen.kind)},
      {"INSTALLATION", cmake_quoted(installation().string())}};

  if (std::error_code error; !fs::create_directory(name, error)) {
    throw BadInput(fmt::format("{}: cannot be made: {}; work in a directory that you can write to",
                               name, error.message()));
  }
  for (const auto& [file, text] : files) {
    OutputFile output(fs::path(name) / filled_in(file, blanks));
    output.write(filled_in(text, blanks));
    output.close();
  }
  std::cout << fmt::format(
      "made {0}/. To build and test it:\n  cd {0} && cmake -B build && cmake --build build && "
      "ctest --test-dir build\n",
      name);
  return kDone;
}

}  // namespace polyaxis::cli
