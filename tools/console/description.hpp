// A machine and its values, as JSON.
#pragma once

#include "tools/console/json.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::console {

// Before the first cycle.
Json describe(cli::LoadedMachine& loaded, const cli::Options& options);

// A number, true or false, a word, or null for none.
Json value_of(const Entry& entry, double value);

}  // namespace polyaxis::console
