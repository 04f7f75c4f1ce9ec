// Runs lines of the command language, one at a time, through a channel to the engine.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "listing.hpp"
#include "parser.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::commands {

// The calls are those of pa_interpreter_v1.
class Interpreter {
 public:
  static constexpr size_t kLongestText = 384;

  // `room` has an operand for each axis.
  Interpreter(MachineChannel machine, std::span<pa_operand> room)
      : machine_(machine), room_(room) {}

  pa_line_status check(std::string_view line);
  pa_line_status begin(std::string_view line);
  pa_line_status progress();
  bool overtake(std::string_view line);

 private:
  pa_line_status submit(const pa_command& command);
  pa_line_status conclude(const pa_reply& reply);
  pa_line_status print_line();
  [[nodiscard]] pa_line_status status(uint32_t state) const;

  MachineChannel machine_;
  std::span<pa_operand> room_;
  Statement statement_;
  std::optional<Listing> listing_;
  std::string_view unprinted_;  // Of a text with several lines.
  uint32_t ticket_ = PA_NONE;
  std::array<char, kLongestText> text_{};
};

}  // namespace polyaxis::commands
