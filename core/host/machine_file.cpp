#include "core/host/machine_file.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "core/engine/tuning.hpp"
#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "core/host/setting_value.hpp"
#include "polyaxis/internal/text.hpp"
#include "polyaxis/settings.hpp"

namespace polyaxis {
namespace {

constexpr size_t kLongestName = MachineFile::kLongestName;

std::string dotted(std::string_view path, std::string_view key) {
  return fmt::format("{}{}{}", path, path.empty() || key.empty() ? "" : ".", key);
}

// Takes the next key off the front of a path.
std::string_view take_key(std::string_view& path) {
  const std::string_view key = path.substr(0, path.find('.'));
  path = internal::after(path, key.size() + 1);
  return key;
}

// Such a name can stand in a command, a signal's name and a spreadsheet's cell as it is.
bool is_name(std::string_view name) {
  const auto allowed = [](char c) {
    const auto byte = static_cast<uint8_t>(c);
    return byte >= 0x80 || std::isalnum(byte) != 0 || c == '_' || c == '-';
  };
  return !name.empty() && name.size() <= kLongestName && !internal::is_digit(name[0]) &&
         name[0] != '-' && std::all_of(name.begin(), name.end(), allowed);
}

void add_tuning_tables(Node& root) {
  const auto axes = root.children.find("axis");
  if (axes == root.children.end()) {
    return;
  }
  for (auto& [name, axis] : axes->second.children) {
    if (axis.children.contains("commutation")) {
      axis.children.try_emplace(Tuning::kTable,
                                Node{.key_place = axis.key_place, .value_place = axis.value_place});
    }
  }
}

}  // namespace

const char* default_plugin(uint32_t kind, std::string_view path) {
  if (kind == PA_KIND_PROCEDURE) {
    return path.ends_with(std::string(".") + Tuning::kTable) ? "chirp" : nullptr;
  }
  if (kind == PA_KIND_TRAJECTORY) {
    return "trapezoid";
  }
  return kind == PA_KIND_REGULATOR ? "cascade" : nullptr;
}

MachineFile::MachineFile(std::string_view text, std::string origin,
                         const std::vector<std::string>& overrides, const PluginCatalog& catalog,
                         bool tunes_all)
    : origin_(std::move(origin)), catalog_(catalog), root_(parse_document(text, origin_)) {
  if (root_.children.empty()) {
    throw BadInput(located(
        {1, 1}, "", "is empty; a machine file has format = 1, [machine] and an [axis.NAME]"));
  }
  for (const std::string& assignment : overrides) {
    override_key(root_, assignment);
  }
  read_format();
  add_tunings = Tuning::add_all;
  if (tunes_all) {
    add_tuning_tables(root_);
  }
}

void MachineFile::read_format() {
  const Node* const format = ask("format");
  const bool is_number = format != nullptr && format->kind == Node::Kind::number;
  if (is_number && format->number > kFormat) {
    throw BadInput(located(format->value_place, "format",
                           fmt::format("{}, and this polyaxis reads up to {}; upgrade polyaxis",
                                       describe_node(*format), kFormat)));
  }
  if (!is_number || format->number != kFormat) {
    complain("", "format",
             fmt::format("{}; begin the file with format = {}",
                         format == nullptr ? "is missing" : describe_node(*format), kFormat));
  }
  settled_.insert(format);
}

void MachineFile::conclude() {
  find_unknown_keys(root_, "");
  std::vector<std::string> lines;
  for (const auto& [rank, line] : problems_) {
    lines.push_back(line);
  }
  if (!lines.empty()) {
    throw BadInput(lines);
  }
  for (const std::string& warning : std::exchange(warnings_, {})) {
    spdlog::warn("{}", printable(warning));
  }
  for (const std::string& saved : std::exchange(saved_values_, {})) {
    spdlog::info("saved: {}", printable(saved));
  }
}

bool MachineFile::has(const char* path) { return ask(path) != nullptr; }

const char* MachineFile::table_name(const char* path, size_t index) {
  const auto [cached, is_new] = table_names_.try_emplace(path);
  std::vector<const char*>& names = cached->second;
  if (const Node* const table = is_new ? ask_table(path) : nullptr) {
    std::multimap<uint64_t, const char*> in_order;
    for (const auto& [name, child] : table->children) {
      if (is_name(name) && child.kind == Node::Kind::table) {
        in_order.emplace(child.key_place.rank(), name.c_str());
        continue;
      }
      settled_.insert(&child);
      note(child.key_place, dotted(path, name.substr(0, kLongestName)),
           is_name(name)
               ? fmt::format("{}; give a table, as in [{}.NAME]", describe_node(child), path)
               : fmt::format("is no name; give up to {} letters, digits, _ and -, and begin "
                             "with a letter",
                             kLongestName));
    }
    for (const auto& [rank, name] : in_order) {
      names.push_back(name);
    }
  }
  return index < names.size() ? names[index] : nullptr;
}

void MachineFile::read(const char* path, std::span<const pa_setting> settings,
                       const char* axis_unit, std::span<pa_value> values) {
  const bool has_table = ask_table(path) != nullptr;
  std::vector<const pa_setting*> missing;
  for (size_t index = 0; index < settings.size(); ++index) {
    const pa_setting& setting = settings[index];
    value_keys_.emplace(setting.key);
    if (const Node* const node = ask(dotted(path, setting.key))) {
      settled_.insert(node);
      if (const std::string problem = read_value(*node, setting, axis_unit, values[index]);
          !problem.empty()) {
        complain(path, setting.key, problem);
      }
    } else if ((setting.flags & PA_SETTING_REQUIRED) != 0 && values[index].given == 0) {
      missing.push_back(&setting);
    }
  }
  std::vector<std::string_view> keys;
  for (const pa_setting* const setting : missing) {
    keys.emplace_back(setting->key);
    if (has_table) {
      complain(path, setting->key, "is missing; give " + describe_range(*setting, axis_unit));
    }
  }
  if (!keys.empty() && ask(path) == nullptr) {
    complain(path, "", fmt::format("is missing; add this table, with {}", fmt::join(keys, ", ")));
  }
}

const pa_plugin_v1* MachineFile::plugin(const char* path, uint32_t kind, const char* fallback) {
  const size_t problems_before = problem_count_;
  const pa_setting setting = Setting{.key = "plugin", .type = Type::text}.declaration();
  const char* const name = fallback != nullptr ? fallback : default_plugin(kind, path);
  pa_value value{kNotANumber, kNotANumber, name, 1};
  read(path, {&setting, 1}, "", {&value, 1});
  const pa_plugin_v1* found = nullptr;
  if (problem_count_ == problems_before) {
    const std::string_view wanted = value.text == nullptr ? "" : value.text;
    found = catalog_.find(kind, wanted);
    if (found == nullptr) {
      complain(path, setting.key, catalog_.explain_missing(kind, wanted));
    }
  }
  if (found == nullptr) {
    skip(path);  // Only the plugin knows what the other keys should be.
  }
  return found;
}

void MachineFile::skip(const char* path) { settled_.insert(ask(path)); }

void MachineFile::complain(const char* path, const char* key, std::string_view problem) {
  const std::string blamed = dotted(path, key);
  if (*key != '\0') {
    skip(blamed.c_str());
  }
  note(nearest_place(blamed), blamed, problem);
}

void MachineFile::warn(const char* path, const char* key, std::string_view warning) {
  warnings_.push_back(located(nearest_place(dotted(path, key)), dotted(path, key), warning));
}

void MachineFile::tell_of_store(std::string_view text, bool is_problem) {
  if (is_problem) {
    ++problem_count_;
    problems_.emplace(Place{}.rank(), fmt::format("--state: the saved settings {}", text));
  } else {
    saved_values_.emplace_back(text);
  }
}

// Notes each key on the way as one that belongs there.
const Node* MachineFile::ask(std::string_view path) {
  const Node* node = &root_;
  for (std::string_view rest = path; !rest.empty();) {
    const std::string_view parent =
        path.substr(0, std::max<size_t>(path.size() - rest.size(), 1) - 1);
    const std::string_view key = take_key(rest);
    asked_[std::string(parent)].emplace(key);
    if (node != nullptr) {
      const auto child = node->children.find(key);
      node = child == node->children.end() ? nullptr : &child->second;
    }
  }
  return node;
}

const Node* MachineFile::ask_table(const std::string& path) {
  const Node* const node = ask(path);
  if (node != nullptr && node->kind != Node::Kind::table) {
    settled_.insert(node);
    note(node->value_place, path, describe_node(*node) + "; give a table, as in { key = value }");
    return nullptr;
  }
  return node;
}

Place MachineFile::nearest_place(std::string_view path) const {
  const Node* node = &root_;
  while (!path.empty()) {
    const auto child = node->children.find(take_key(path));
    if (child == node->children.end()) {
      break;
    }
    node = &child->second;
  }
  return node->value_place;
}

std::string MachineFile::located(Place place, std::string_view path, std::string_view text) const {
  const std::string where =
      place.line == 0 ? "--set" : fmt::format("{}:{}:{}", origin_, place.line, place.column);
  return fmt::format("{}: {}{}{}", where, path, path.empty() ? "" : ": ", text);
}

void MachineFile::note(Place place, std::string_view path, std::string_view problem) {
  ++problem_count_;
  problems_.emplace(place.rank(), located(place, path, problem));
}

// NOLINTNEXTLINE(misc-no-recursion): it goes no deeper than anyone asked
void MachineFile::find_unknown_keys(const Node& table, const std::string& path) {
  const bool holds_names = table_names_.contains(path);
  for (const auto& [key, child] : table.children) {
    const bool asked = asked_[path].contains(key);
    if (settled_.contains(&child) || (holds_names && !asked) ||
        problems_.size() > 10 * BadInput::kMostListed) {
      continue;
    }
    if (!asked) {
      note(child.key_place, dotted(path, key.substr(0, kLongestName)),
           "is unknown; " + advise(path, key, child));
    } else if (ask_table(dotted(path, key)) != nullptr) {
      find_unknown_keys(child, dotted(path, key));
    }
  }
}

std::string MachineFile::advise(const std::string& path, const std::string& key, const Node& node) {
  const std::set<std::string, std::less<>>& known = asked_[path];
  internal::NearestWord nearest(key);
  for (const std::string& candidate : known) {
    nearest.consider(candidate);
  }
  if (!nearest.best().empty()) {
    return fmt::format("did you mean {}?", nearest.best());
  }
  if (!node.children.empty() && known.contains(node.children.begin()->first) && !path.empty()) {
    return fmt::format("its keys belong directly in [{}]", path);
  }
  // Of the tables that take such a key, the one whose path is most like this one's.
  const std::string* home = nullptr;
  ptrdiff_t longest_match = -1;
  for (const auto& [other, keys] : asked_) {
    const ptrdiff_t match =
        std::mismatch(other.begin(), other.end(), path.begin(), path.end()).first - other.begin();
    // In a plugin's table, a stray value most likely belongs to another plugin.
    const bool fits =
        node.kind == Node::Kind::table ? !value_keys_.contains(key) : !known.contains("plugin");
    if (match > longest_match && keys.contains(key) && fits) {
      longest_match = match;
      home = &other;
    }
  }
  if (home != nullptr) {
    return home->empty() ? "it belongs at the top of the file"
                         : fmt::format("it belongs in [{}]", *home);
  }
  return known.empty() || known.size() > 40
             ? "remove it"
             : fmt::format("the keys here are {}", fmt::join(known, ", "));
}

}  // namespace polyaxis
