// The plugins that are linked into a program that embeds a machine.
#pragma once

#include <span>

#include "polyaxis/abi.h"

namespace polyaxis::embed {

// CMake writes its definition.
std::span<pa_entry* const> built_in_libraries();

}  // namespace polyaxis::embed
