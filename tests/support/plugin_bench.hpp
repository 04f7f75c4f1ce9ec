// Runs one plugin through its C tables, with no engine: the test supplies the ports and services.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "polyaxis/plugin.hpp"

namespace polyaxis::test {

struct BenchOptions {
  uint32_t period_ns = 50'000;
  std::map<std::string, double> settings = {};
  std::map<std::string, double> axis = {};         // What `axis_number` answers.
  std::map<std::string, const void*> tables = {};  // Ports and services, by type.
};

template <class Table>
class PluginBench {
 public:
  // Takes the first plugin of the library.
  PluginBench(pa_entry& entry, BenchOptions options)
      : plugin_(*entry()->plugins[0]), options_(std::move(options)) {
    for (const pa_setting& setting : std::span(plugin_.settings, plugin_.setting_count)) {
      const auto given = options_.settings.find(setting.key);
      const bool is_given = given != options_.settings.end();
      values_.push_back(
          {is_given ? given->second : setting.fallback, NAN, "test", is_given ? 1U : 0U});
    }
    self_ = allocate(plugin_.instance_size);
    const pa_setup_v1 setup{
        sizeof(pa_setup_v1),
        options_.period_ns,
        this,
        values_.data(),
        [](void* self, const char* key) -> double {
          const auto& axis = instance<PluginBench>(self).options_.axis;
          return axis.contains(key) ? axis.at(key) : NAN;
        },
        [](void* self, uint32_t size, uint32_t) {
          return instance<PluginBench>(self).allocate(size);
        },
        [](void* self, const char*, const char* type) {
          return instance<PluginBench>(self).options_.tables[type];
        },
        [](void* self, const char* id) { return instance<PluginBench>(self).options_.tables[id]; },
        [](void* self, const pa_signal* signal) {
          instance<PluginBench>(self).signals_[signal->key] = signal->address;
        },
        [](void* self, const char* key, const pa_reason* reason) {
          instance<PluginBench>(self).refusal_ += std::string(key) + ": " + reason->text;
        },
    };
    plugin_.create(self_, &setup);
  }
  PluginBench(const PluginBench&) = delete;
  PluginBench& operator=(const PluginBench&) = delete;
  ~PluginBench() { plugin_.destroy(self_); }

  // bench.call(&pa_model_v1::step, now_ns)
  template <class Function, class... Arguments>
  auto call(Function Table::*member, Arguments... arguments) {
    return (static_cast<const Table*>(plugin_.table)->*member)(self_, arguments...);
  }

  // A published variable, which the test may also write.
  template <class T>
  T& signal(const std::string& key) {
    return *static_cast<T*>(signals_.at(key));
  }

  // Changes a live setting.
  Reason set(const char* key, double number) {
    *Settings({plugin_.settings, plugin_.setting_count}, values_.data()).find(key) = {number, NAN,
                                                                                      nullptr, 1};
    Reason refusal{};
    plugin_.retune(self_, values_.data(), &refusal);
    return refusal;
  }

  [[nodiscard]] const void* extension(const char* id) const { return plugin_.extension(self_, id); }

  // "key: text", or empty if creation succeeded.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  void* allocate(size_t size) {
    return memory_.emplace_back(size / sizeof(std::max_align_t) + 1).data();
  }

  const pa_plugin_v1& plugin_;
  BenchOptions options_;
  std::vector<pa_value> values_;
  std::list<std::vector<std::max_align_t>> memory_;
  std::map<std::string, void*> signals_;
  std::string refusal_;
  void* self_ = nullptr;
};

}  // namespace polyaxis::test
