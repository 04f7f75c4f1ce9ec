// The command language on a terminal, with history and completion.
#pragma once

#include "core/host/script.hpp"

namespace polyaxis::cli {

// Returns at `quit`, Ctrl-D or a signal. `take_stop` says whether everything has been stopped from
// elsewhere since its last call, which counts as a typed `stop all`.
void run_prompt(const Machine& machine, const Interpreter& interpreter, Run& run,
                const std::function<bool()>& take_stop);

}  // namespace polyaxis::cli
