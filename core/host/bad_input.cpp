#include "core/host/bad_input.hpp"

#include "core/host/printable.hpp"

namespace polyaxis {
namespace {

std::string listed(const std::vector<std::string>& problems) {
  std::string text;
  for (size_t index = 0; index < std::min(problems.size(), BadInput::kMostListed); ++index) {
    text += (index == 0 ? "" : "\n") + printable(problems[index]);
  }
  return problems.size() > BadInput::kMostListed ? text + "\nand more; correct these first" : text;
}

}  // namespace

BadInput::BadInput(const std::vector<std::string>& problems)
    : std::runtime_error(listed(problems)) {}

}  // namespace polyaxis
