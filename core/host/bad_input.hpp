// How the host refuses what a user gave it.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace polyaxis {

// Thrown only before anything has moved. The message has one line for each problem.
class BadInput : public std::runtime_error {
 public:
  static constexpr size_t kMostListed = 100;

  explicit BadInput(const std::string& problem) : BadInput(std::vector{problem}) {}
  explicit BadInput(const std::vector<std::string>& problems);
};

}  // namespace polyaxis
