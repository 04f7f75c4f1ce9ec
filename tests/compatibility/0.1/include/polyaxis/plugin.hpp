// All that a plugin includes. A plugin is a class with a base from kinds.hpp, a `kName`, a
// `kSummary`, its `kSettings` and a constructor from `Setup&`; POLYAXIS_PLUGINS registers it.
#pragma once

#include <array>
#include <new>

#include "polyaxis/abi.h"
#include "polyaxis/filters.hpp"
#include "polyaxis/kinds.hpp"
#include "polyaxis/maths.hpp"
#include "polyaxis/ports.hpp"
#include "polyaxis/position.hpp"
#include "polyaxis/settings.hpp"
#include "polyaxis/setup.hpp"

namespace polyaxis::internal {

// Flattened, so that each setting is looked up when it is compiled.
template <class T>
[[gnu::flatten]] void retune(void* self, pa_value* values, pa_reason* refusal) {
  Settings settings(T::kSettings, values);
  *refusal = instance<T>(self).retune(settings);
}

template <class T>
inline constexpr pa_plugin_v1 kDescriptor{
    sizeof(pa_plugin_v1),
    T::kKind,
    T::kName,
    T::kSummary,
    T::kSettings.data(),
    static_cast<uint32_t>(T::kSettings.size()),
    sizeof(T),
    alignof(T),
    [](void* self, const pa_setup_v1* engine) {
      Setup setup(*engine, T::kSettings);
      new (self) T(setup);
    },
    [](void* self) { instance<T>(self).~T(); },
    retune<T>,
    [](void* self, const char* id) -> const void* { return instance<T>(self).extension(id); },
    &T::template kTable<T>,
};

template <class... Each>
struct Library {
  static constexpr std::array<const pa_plugin_v1*, sizeof...(Each)> kPlugins{&kDescriptor<Each>...};
  static constexpr pa_library_v1 kTable{sizeof(pa_library_v1), PA_ABI_VERSION, sizeof...(Each),
                                        kPlugins.data()};
};

}  // namespace polyaxis::internal

// A linked build gives each library's entry a name of its own.
#ifndef POLYAXIS_ENTRY
#define POLYAXIS_ENTRY polyaxis_entry
#endif

// Registers the plugin classes of one library. Write it once, outside any namespace.
#define POLYAXIS_PLUGINS(...)                                                       \
  extern "C" [[gnu::visibility("default")]] const pa_library_v1* POLYAXIS_ENTRY() { \
    return &::polyaxis::internal::Library<__VA_ARGS__>::kTable;                     \
  }
