// Runs cortex/replay.cpp on Unicorn's Cortex-R.
#pragma once

#include "tools/benchmarks/machines.hpp"

namespace polyaxis::bench {

// The instructions of each cycle. Throws unless the last duties have the recording's bits.
std::vector<uint32_t> count_on_cortex(const std::string& program_path, const Recording& recording);

}  // namespace polyaxis::bench
