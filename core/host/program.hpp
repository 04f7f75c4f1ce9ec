// What the main function of each of our programs does around its work.
#pragma once

#include <functional>

namespace polyaxis {

// Returns the work's exit status; or 2 if it throws BadInput, and 1 for any other failure.
int run_as_program(const std::function<int()>& work) noexcept;

}  // namespace polyaxis
