#include "core/engine/plugin_slot.hpp"

#include <bit>

#include "polyaxis/kinds.hpp"

namespace polyaxis {
namespace {

constexpr uint32_t kLargestAllocation = PluginSlot::kLargestAllocation;
constexpr uint32_t kLargestAlignment = 4096;

constexpr pa_setting kPluginName =
    Setting{.key = "plugin", .type = Type::text, .help = "The plugin in use."}.declaration();

// The far side of pa_setup_v1.
struct Creation {
  SetupContext& context;
  Surroundings& surroundings;
  const Table& table;

  [[nodiscard]] void* allocate(uint32_t size, uint32_t alignment) const {
    if (size > kLargestAllocation || !std::has_single_bit(alignment) ||
        alignment > kLargestAlignment) {
      context.complain(
          table.scope(), "",
          {"the plugin asks for {value} bytes, or for an odd alignment; it may have {limit}",
           static_cast<double>(size), kLargestAllocation});
      return nullptr;
    }
    return context.arena.allocate(size, alignment);
  }

  pa_setup_v1 services() {
    return {
        sizeof(pa_setup_v1),
        context.period_ns,
        this,
        table.values().data(),
        [](void* self, const char* key) {
          return instance<Creation>(self).surroundings.axis_number(key);
        },
        [](void* self, uint32_t size, uint32_t alignment) {
          return instance<Creation>(self).allocate(size, alignment);
        },
        [](void* self, const char* key, const char* type) {
          const Creation& creation = instance<Creation>(self);
          return creation.context.open_port(creation.table, key, type);
        },
        [](void* self, const char* id) {
          return instance<Creation>(self).surroundings.service(id);
        },
        [](void* self, const pa_signal* signal) {
          const Creation& creation = instance<Creation>(self);
          creation.context.dictionary.add_variable(creation.table.scope(), *signal);
        },
        [](void* self, const char* key, const pa_reason* reason) {
          const Creation& creation = instance<Creation>(self);
          creation.context.complain(creation.table.scope(), key, *reason);
        },
        [](void* self, const char* key, const pa_reason* reason) {
          const Creation& creation = instance<Creation>(self);
          creation.context.warn(creation.table.scope(), key, *reason);
        },
    };
  }
};

}  // namespace

bool PluginSlot::read(SetupContext& context, const Scope& scope, uint32_t kind,
                      const char* fallback, const Table* inherited) {
  const pa_plugin_v1* const plugin = context.source.plugin(scope.path, kind, fallback);
  if (plugin == nullptr) {
    return false;
  }
  assign(context.arena, scope, *plugin);
  if (inherited != nullptr) {
    settings_.inherit(*inherited);
  }
  return settings_.read(context.source);
}

void PluginSlot::assign(Arena& arena, const Scope& scope, const pa_plugin_v1& plugin) {
  plugin_ = &plugin;
  settings_ = Table(arena, scope, {plugin.settings, plugin.setting_count});
}

bool PluginSlot::create(SetupContext& context, Surroundings& surroundings) {
  const size_t problems_before = context.source.problem_count();
  Creation creation{context, surroundings, settings_};
  self_ = creation.allocate(plugin_->instance_size, plugin_->instance_alignment);
  if (self_ != nullptr) {
    const pa_setup_v1 services = creation.services();
    plugin_->create(self_, &services);
    context.adopt(*plugin_, self_);
  }
  context.dictionary.add_text(settings_.scope(), kPluginName, plugin_->name);
  settings_.publish(context.dictionary, this);
  if (context.source.problem_count() != problems_before) {
    return false;
  }
  const auto* const kept = static_cast<const pa_keepsake_v1*>(extension(PA_KEEPSAKE));
  if (kept != nullptr && kept->struct_size >= sizeof(pa_keepsake_v1)) {
    context.keepsakes.add(context.arena, std::string_view(settings_.scope().name),
                          const_cast<pa_keepsake_v1&>(*kept));
  }
  return true;
}

Reason PluginSlot::retune() {
  Reason refusal{};
  plugin_->retune(self_, settings_.values().data(), &refusal);
  return refusal.text == nullptr && dependant_ != nullptr ? dependant_->retune() : refusal;
}

}  // namespace polyaxis
