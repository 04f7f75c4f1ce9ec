// What Tab offers at the prompt.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/engine/machine.hpp"

namespace polyaxis::cli {

struct Completion {
  std::string insertion;                // What all candidates agree on.
  std::vector<std::string> candidates;  // Names are offered one part at a time.
};

// For the word at the end of `line`. `verbs` is "first|second".
Completion complete(std::string_view line, std::string_view verbs, const Machine& machine);

}  // namespace polyaxis::cli
