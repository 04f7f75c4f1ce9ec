// A machine as constant tables, which `polyaxis gen` writes after checking it.
#pragma once

#include <cstddef>
#include <span>

#include "core/engine/arena.hpp"
#include "core/engine/source.hpp"

namespace polyaxis {

// One answer that the machine file gave. The list is sorted by path, and then by key.
struct StaticFact {
  // Keys that no setting can have.
  static constexpr const char* kPresent = "?";
  static constexpr const char* kPlugin = "!";     // `text` names it, and `entry` is its library.
  static constexpr const char* kTableName = "#";  // One fact for each name, in the file's order.

  const char* path;
  const char* key;
  double number;
  double upper;
  const char* text;
  pa_entry* entry;
};

struct StaticMachine {
  std::span<const StaticFact> facts;
  std::span<std::byte> memory;  // Zeroed, and enough for the set-up.
  AddTunings* add_tunings = nullptr;
};

// Defined by the generated file.
extern const StaticMachine kStaticMachine;

class StaticSource final : public MachineSource {
 public:
  explicit StaticSource(const StaticMachine& machine) : facts_(machine.facts) {
    add_tunings = machine.add_tunings;
  }

  bool has(const char* path) override { return !find(path, StaticFact::kPresent).empty(); }
  const char* table_name(const char* path, size_t index) override;
  void read(const char* path, std::span<const pa_setting> settings, const char* axis_unit,
            std::span<pa_value> values) override;
  const pa_plugin_v1* plugin(const char* path, uint32_t kind, const char* fallback) override;
  void skip(const char* /*path*/) override {}
  void complain(const char* /*path*/, const char* /*key*/, std::string_view /*problem*/) override {
    ++problem_count_;
  }
  void warn(const char* /*path*/, const char* /*key*/, std::string_view /*warning*/) override {}
  [[nodiscard]] size_t problem_count() const override { return problem_count_; }

 private:
  [[nodiscard]] std::span<const StaticFact> find(const char* path, const char* key) const;

  std::span<const StaticFact> facts_;
  size_t problem_count_ = 0;
};

class FixedArena final : public Arena {
 public:
  // `on_exhaustion` does not return.
  FixedArena(std::span<std::byte> memory, void (*on_exhaustion)())
      : free_(memory), on_exhaustion_(on_exhaustion) {}

  void* allocate(size_t size, size_t alignment) override;

 private:
  std::span<std::byte> free_;
  void (*on_exhaustion_)();
};

}  // namespace polyaxis
