// How the host refuses what a user gave it.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace polyaxis {

// Thrown only before anything has moved. The message has one line for each problem.
class BadInput : public std::runtime_error {
 public:
  static constexpr size_t kMostListed = 100;

  explicit BadInput(const std::string& problem) : BadInput(std::vector{problem}) {}
  explicit BadInput(const std::vector<std::string>& problems);
};

// The user's text, with control characters and broken UTF-8 written as \xNN, for a terminal.
std::string printable(std::string_view text);

}  // namespace polyaxis
