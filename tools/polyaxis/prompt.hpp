// The command language on a terminal, with history and completion.
#pragma once

#include "core/host/script.hpp"

namespace polyaxis::cli {

// Returns at `quit`, Ctrl-D or a signal.
void run_prompt(const Machine& machine, const Interpreter& interpreter, Run& run);

}  // namespace polyaxis::cli
