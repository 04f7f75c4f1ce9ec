// Where a machine's description comes from. The engine and the board ask it for what they know of,
// by paths such as "axis.x.limits"; whatever nobody asked for is a mistake in the file.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "core/engine/list.hpp"
#include "polyaxis/abi.h"

namespace polyaxis {

class Axis;
class Gear;
class SetupContext;
struct AxisTables;

// Tuning::add_all. It comes with the description, so that only firmware that tunes links it.
using AddTunings = void(SetupContext&, std::span<const AxisTables>, std::span<Axis>,
                        const List<Gear>&);

// All text that a source hands out lives as long as the source.
class MachineSource {
 public:
  virtual bool has(const char* path) = 0;

  // The names of the tables that the user made under `path`, in the file's order; then null.
  virtual const char* table_name(const char* path, size_t index) = 0;

  // Overwrites the values that are given, after checking them. A required setting that is neither
  // given nor already marked so is a problem.
  virtual void read(const char* path, std::span<const pa_setting> settings, const char* axis_unit,
                    std::span<pa_value> values) = 0;

  // The plugin that the table names; or else `fallback`; or else the source's default for the kind,
  // since the engine names no plugin. Null is a problem.
  virtual const pa_plugin_v1* plugin(const char* path, uint32_t kind, const char* fallback) = 0;

  // Passes over a table that cannot be judged because of a problem elsewhere.
  virtual void skip(const char* path) = 0;

  // A problem stops the machine from running; a warning does not. `key` may be empty.
  virtual void complain(const char* path, const char* key, std::string_view problem) = 0;
  virtual void warn(const char* path, const char* key, std::string_view warning) = 0;
  // Of the saved settings: what they override, or, completing "the saved settings ...", why they
  // cannot be used. Firmware has nobody to tell, and runs with its axes locked instead.
  virtual void tell_of_store(std::string_view /*text*/, bool /*is_problem*/) {}
  [[nodiscard]] virtual size_t problem_count() const = 0;

  AddTunings* add_tunings = nullptr;

 protected:
  ~MachineSource() = default;
};

}  // namespace polyaxis
