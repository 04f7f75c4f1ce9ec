// The dictionary's entries for those who show them.
#pragma once

#include <string>

#include "core/engine/machine.hpp"

namespace polyaxis {

// The entry `AXIS.key`, or with a prefix `sim.AXIS.key`; null if there is none.
const Entry* axis_entry(const Machine& machine, const AxisTables& axis, std::string_view key,
                        std::string_view prefix = "");

// As `get` prints it. No cycle may be running.
std::string value_text(const Entry& entry);
// The same for a value that the cycle has read.
std::string value_text(const Entry& entry, double value);

// With the axis's unit filled in.
std::string unit_text(const pa_setting& setting, const char* axis_unit);

}  // namespace polyaxis
