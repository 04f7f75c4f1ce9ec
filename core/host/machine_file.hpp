// A machine file, as the engine's source. It notes what is asked of it, and so knows at the end
// which keys nobody wanted and what they might have meant.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/engine/source.hpp"
#include "core/host/document.hpp"
#include "core/host/plugin_catalog.hpp"

namespace polyaxis {

// The plugin of the table at `path` if that names none; null if it must.
const char* default_plugin(uint32_t kind, std::string_view path);

class MachineFile final : public MachineSource {
 public:
  static constexpr int kFormat = 1;
  static constexpr size_t kMaxBytes = size_t{4} << 20U;
  static constexpr size_t kLongestName = 48;

  // `text` is decoded; `overrides` are as for --set. Throws BadInput if it is not TOML, or if its
  // format is a newer one. With `tunes_all`, a servo with no tuning table has an empty one.
  MachineFile(std::string_view text, std::string origin, const std::vector<std::string>& overrides,
              const PluginCatalog& catalog, bool tunes_all = false);

  // After set-up: logs the warnings, and throws BadInput with all problems in the file's order.
  void conclude();

  bool has(const char* path) override;
  const char* table_name(const char* path, size_t index) override;
  void read(const char* path, std::span<const pa_setting> settings, const char* axis_unit,
            std::span<pa_value> values) override;
  const pa_plugin_v1* plugin(const char* path, uint32_t kind, const char* fallback) override;
  void skip(const char* path) override;
  void complain(const char* path, const char* key, std::string_view problem) override;
  void warn(const char* path, const char* key, std::string_view warning) override;
  void tell_of_store(std::string_view text, bool is_problem) override;
  [[nodiscard]] size_t problem_count() const override { return problem_count_; }

 private:
  void read_format();
  const Node* ask(std::string_view path);
  const Node* ask_table(const std::string& path);
  [[nodiscard]] Place nearest_place(std::string_view path) const;
  [[nodiscard]] std::string located(Place place, std::string_view path,
                                    std::string_view text) const;
  void note(Place place, std::string_view path, std::string_view problem);
  void find_unknown_keys(const Node& table, const std::string& path);
  [[nodiscard]] std::string advise(const std::string& path, const std::string& key,
                                   const Node& node);

  std::string origin_;
  const PluginCatalog& catalog_;
  Node root_;

  std::map<std::string, std::set<std::string, std::less<>>, std::less<>> asked_;  // Keys, by table.
  std::set<const Node*> settled_;     // Read or judged, with all below them.
  std::set<std::string> value_keys_;  // Of settings, in any table.
  std::map<std::string, std::vector<const char*>> table_names_;
  std::set<std::pair<uint64_t, std::string>> problems_;
  size_t problem_count_ = 0;  // With repeats.
  std::vector<std::string> warnings_;
  std::vector<std::string> saved_values_;
};

}  // namespace polyaxis
