// Both ends of slcan, on a terminal that is only memory.
#pragma once

#include "target.hpp"

namespace polyaxis::fuzz {

void feed_slcan(Input& input);

}  // namespace polyaxis::fuzz
