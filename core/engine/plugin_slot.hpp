// One use of a plugin: its table in the machine file, and then its instance.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/engine/setup_context.hpp"

namespace polyaxis {

// What a plugin can ask about the place where it is used.
class Surroundings {
 public:
  [[nodiscard]] virtual double axis_number(std::string_view /*key*/) const { return kNotANumber; }
  virtual const void* service(std::string_view /*id*/) { return nullptr; }

 protected:
  ~Surroundings() = default;
};

// An instance, as the cycle calls it.
template <class Functions>
class Bound {
 public:
  Bound() = default;
  Bound(const Functions* functions, void* self) : functions_(functions), self_(self) {}

  explicit operator bool() const { return functions_ != nullptr; }
  const Functions* operator->() const { return functions_; }

  template <auto Member, class... Arguments>
  auto call(Arguments... arguments) const {  // NOLINT(modernize-use-nodiscard): may be void
    return (functions_->*Member)(self_, arguments...);
  }

 private:
  const Functions* functions_ = nullptr;
  void* self_ = nullptr;
};

class PluginSlot final : private Retunable {
 public:
  static constexpr uint32_t kLargestAllocation = 16U << 20U;

  // Finds the plugin that the table names and reads its settings, which may inherit from another
  // table. Returns whether there was no problem, like `create`.
  bool read(SetupContext& context, const Scope& scope, uint32_t kind, const char* fallback,
            const Table* inherited = nullptr);
  // Takes a plugin that no table names, with its fallbacks.
  void assign(Arena& arena, const Scope& scope, const pa_plugin_v1& plugin);
  bool create(SetupContext& context, Surroundings& surroundings);

  // It has its say after the plugin has taken a change of its settings.
  void report_changes_to(Retunable& dependant) { dependant_ = &dependant; }

  explicit operator bool() const { return plugin_ != nullptr; }
  [[nodiscard]] const char* name() const { return plugin_->name; }
  [[nodiscard]] const Table& settings() const { return settings_; }

  // Empty if the slot is.
  template <class Functions>
  [[nodiscard]] Bound<Functions> bound() const {
    return {plugin_ == nullptr ? nullptr : static_cast<const Functions*>(plugin_->table), self_};
  }
  // Empty if the plugin has no such extension.
  template <class Functions>
  [[nodiscard]] Bound<Functions> bound(const char* id) const {
    return {static_cast<const Functions*>(extension(id)), self_};
  }
  [[nodiscard]] const void* extension(const char* id) const {
    return plugin_->extension(self_, id);
  }

 private:
  Reason retune() override;

  const pa_plugin_v1* plugin_ = nullptr;
  void* self_ = nullptr;
  Table settings_;
  Retunable* dependant_ = nullptr;
};

}  // namespace polyaxis
