// Counts the calls to the heap, of the program that links it and of its plugins.
#pragma once

#include <cstddef>

namespace polyaxis {

size_t allocation_count();

}  // namespace polyaxis
