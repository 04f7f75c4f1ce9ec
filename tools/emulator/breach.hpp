// How a run ends when the firmware breaks a rule of the chip or of the board.
#pragma once

#include <fmt/core.h>

#include <stdexcept>

namespace polyaxis::emulator {

// Whoever catches one on its way up adds what it knows: the access, and then the PC.
class Breach : public std::runtime_error {
 public:
  template <class... Arguments>
  explicit Breach(fmt::format_string<Arguments...> rule, Arguments&&... arguments)
      : std::runtime_error(fmt::format(rule, std::forward<Arguments>(arguments)...)) {}
};

template <class... Arguments>
void require(bool kept, fmt::format_string<Arguments...> rule, Arguments&&... arguments) {
  if (!kept) [[unlikely]] {
    throw Breach(rule, std::forward<Arguments>(arguments)...);
  }
}

}  // namespace polyaxis::emulator
