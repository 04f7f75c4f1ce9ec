// Reads one value of a machine file for the setting that takes it.
#pragma once

#include <string>

#include "core/host/document.hpp"
#include "polyaxis/abi.h"

namespace polyaxis {

// Returns what is wrong and what would be right; or nothing, having filled in `value`, whose text
// then points into the node.
std::string read_value(const Node& node, const pa_setting& setting, const char* axis_unit,
                       pa_value& value);

// Completes "give ...".
std::string describe_range(const pa_setting& setting, const char* axis_unit);

// "required", "default 3; live".
std::string describe_terms(const pa_setting& setting);

// "is 12", "is a table".
std::string describe_node(const Node& node);

}  // namespace polyaxis
