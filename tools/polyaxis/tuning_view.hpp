// What `tune` has found, for the report and the console. Call these only from the thread that polls
// the machine; the cycle may be running.
#pragma once

#include <string>
#include <vector>

#include "core/engine/machine.hpp"
#include "tools/polyaxis/plot.hpp"

namespace polyaxis::cli {

// None until that axis has been tuned.
std::vector<Plot> tuning_plots(const Machine& machine, uint32_t axis);

// The proposal and those plots; "null" until then.
std::string tuning_json(const Machine& machine, uint32_t axis);

}  // namespace polyaxis::cli
