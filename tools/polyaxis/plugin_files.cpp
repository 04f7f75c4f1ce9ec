#include "tools/polyaxis/plugin_files.hpp"

#include <fmt/format.h>

#include <vector>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "polyaxis/abi/files.h"
#include "polyaxis/kinds.hpp"

namespace polyaxis::cli {
namespace {

struct HandedFile {
  std::string suffix;
  std::string contents;
};
using HandedFiles = std::vector<HandedFile>;

HandedFiles ask_for_files(const PluginSlot& slot) {
  HandedFiles files;
  const pa_file_sink sink{&files,
                          [](void* self, const char* suffix) {
                            instance<HandedFiles>(self).push_back({suffix, ""});
                          },
                          [](void* self, const uint8_t* bytes, uint32_t count) {
                            auto& begun = instance<HandedFiles>(self);
                            if (begun.empty()) {
                              begun.emplace_back();
                            }
                            begun.back().contents.append(bytes, bytes + count);
                          }};
  if (const auto writer = slot.bound<pa_files_v1>(PA_FILES)) {
    writer.call<&pa_files_v1::write>(&sink);
  }
  return files;
}

// The last two could take the name of one of gen's own files.
bool is_file_suffix(std::string_view suffix) {
  return suffix.starts_with('.') &&
         suffix.find_first_not_of(".abcdefghijklmnopqrstuvwxyz0123456789") == std::string::npos &&
         suffix != ".cpp" && suffix != ".txt";
}

}  // namespace

Files collect_plugin_files(const Machine& machine) {
  Files files;
  for (const PluginSlot& slot : machine.fieldbuses()) {
    const std::string_view path = slot.settings().scope().path;
    for (HandedFile& file : ask_for_files(slot)) {
      const std::string name = std::string(path.substr(path.find('.') + 1)) + file.suffix;
      if (!is_file_suffix(file.suffix) || !files.emplace(name, std::move(file.contents)).second) {
        throw BadInput(fmt::format(
            "{}: the plugin {} cannot name a file {}; give each a suffix of its own, such as .xml",
            path, slot.name(), printable(name)));
      }
    }
  }
  return files;
}

}  // namespace polyaxis::cli
