#include "core/host/plugin_catalog.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <boost/dll/shared_library.hpp>
#include <set>

#include "core/host/bad_input.hpp"
#include "core/host/plugin_check.hpp"
#include "core/host/printable.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis {
namespace {

namespace fs = std::filesystem;

constexpr const char* kEntrySymbol = "polyaxis_entry";

// Boost wraps the loader's words in its own, and ends with a misleading "Bad file descriptor".
std::string loader_words(const std::string& message) {
  constexpr std::string_view kLead = "dlerror system message: ";
  const size_t begin = message.find(kLead);
  const size_t end = message.rfind(')');
  return begin == std::string::npos || end < begin
             ? message
             : message.substr(begin + kLead.size(), end - begin - kLead.size());
}

}  // namespace

std::string_view kind_name(uint32_t kind) {
  return internal::choice_name(
      "|encoder|commutation|trajectory|pulse|fieldbus|regulator|procedure|drive|model|block", kind);
}

void PluginCatalog::load_directory(const fs::path& directory) {
  std::error_code error;
  const fs::path canonical = fs::canonical(directory, error);
  std::set<fs::path> files;
  for (const fs::directory_entry& entry :
       error ? fs::directory_iterator() : fs::directory_iterator(canonical, error)) {
    if (entry.path().extension() == ".so" && !entry.path().filename().string().starts_with('.')) {
      files.insert(entry.path());
    }
  }
  if (error) {
    throw BadInput(
        fmt::format("{}: cannot look for plugins there: {}; name a directory that holds them",
                    directory.string(), error.message()));
  }
  if (std::find(directories_.begin(), directories_.end(), canonical) != directories_.end()) {
    return;
  }
  directories_.push_back(canonical);
  std::vector<std::string> problems;
  for (const fs::path& file : files) {
    try {
      load_file(file);
    } catch (const BadInput& problem) {
      problems.emplace_back(problem.what());
    }
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
}

void PluginCatalog::load_file(const fs::path& file) {
  if (const std::string problem = check_plugin_file(file); !problem.empty()) {
    throw BadInput(fmt::format("{}: {}", file.string(), problem));
  }
  auto library = std::make_shared<boost::dll::shared_library>();
  try {
    // Bound lazily, an unresolved function would kill the program at its first call, mid-move.
    library->load(file, boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local);
  } catch (const std::system_error& error) {
    throw BadInput(
        fmt::format("{}: cannot be loaded: {}; rebuild it for this computer, with every "
                    "function that it calls",
                    file.string(), loader_words(error.what())));
  }
  if (!library->has(kEntrySymbol)) {
    throw BadInput(
        fmt::format("{}: is no plugin, since it exports no {}; register its classes with "
                    "POLYAXIS_PLUGINS, or remove it from the plugin path",
                    file.string(), kEntrySymbol));
  }
  add(library->get<pa_entry>(kEntrySymbol)(), file.string());
  libraries_.push_back(std::move(library));
}

void PluginCatalog::add(const pa_library_v1* library, const std::string& origin) {
  if (const std::string problem = check_library(library); !problem.empty()) {
    throw BadInput(fmt::format("{}: {}", origin, problem));
  }
  for (const pa_plugin_v1* const plugin : std::span(library->plugins, library->plugin_count)) {
    if (find(plugin->kind, plugin->name) == nullptr) {
      items_.push_back({plugin, origin});
    } else {
      spdlog::warn("{}: its {} plugin {} is not used, since an earlier one has that name",
                   printable(origin), kind_name(plugin->kind), plugin->name);
    }
  }
}

std::vector<PluginCatalog::Item> PluginCatalog::sorted() const {
  std::vector<Item> items = items_;
  const auto rank = [](const Item& item) {
    return std::pair(kind_name(item.plugin->kind), std::string_view(item.plugin->name));
  };
  std::sort(items.begin(), items.end(),
            [&](const Item& a, const Item& b) { return rank(a) < rank(b); });
  return items;
}

const pa_plugin_v1* PluginCatalog::find(uint32_t kind, std::string_view name) const {
  const auto found = std::find_if(items_.begin(), items_.end(), [&](const Item& item) {
    return item.plugin->kind == kind && item.plugin->name == name;
  });
  return found == items_.end() ? nullptr : found->plugin;
}

const pa_plugin_v1& PluginCatalog::require(uint32_t kind, std::string_view name) const {
  const pa_plugin_v1* const plugin = find(kind, name);
  if (plugin == nullptr) {
    throw BadInput(explain_missing(kind, name));
  }
  return *plugin;
}

std::string PluginCatalog::explain_missing(uint32_t kind, std::string_view name) const {
  internal::NearestWord nearest(name);
  std::set<std::string_view> known;
  for (const Item& item : items_) {
    if (kind == 0 || item.plugin->kind == kind) {
      nearest.consider(item.plugin->name);
      known.insert(item.plugin->name);
    }
  }
  if (name.empty()) {
    return fmt::format("is missing; give one of {}", fmt::join(known, ", "));
  }
  std::vector<std::string> places(directories_.begin(), directories_.end());
  if (places.empty()) {
    places.emplace_back("this program");
  }
  std::string advice = "add its directory with --plugin-path";
  if (!nearest.best().empty()) {
    advice = fmt::format("did you mean {}? Or {}", nearest.best(), advice);
  } else if (!known.empty()) {
    advice = fmt::format("use one of {}, or {}", fmt::join(known, ", "), advice);
  }
  return fmt::format(R"(no {}{}plugin is named "{}" (looked in {}); {})", kind_name(kind),
                     kind == 0 ? "" : " ", name.substr(0, 64), fmt::join(places, ", "), advice);
}

}  // namespace polyaxis
