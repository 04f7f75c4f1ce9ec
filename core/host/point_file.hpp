// A script's line `follow AXIS FILE`: a CSV file of points, checked whole against the axis's
// limits.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/engine/machine.hpp"

namespace polyaxis {

// The commands that move to its first point, stream the others, and wait. `arguments` is the line
// after its verb, and a relative path starts at `directory`. Throws BadInput.
std::vector<std::string> commands_to_follow(std::string_view arguments,
                                            const std::filesystem::path& directory,
                                            const Machine& machine);

}  // namespace polyaxis
