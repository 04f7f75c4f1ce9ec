// Turns one line of the command language into a command for the engine.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "polyaxis/internal/text.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::commands {

inline constexpr const char* kVerbs =
    "enable|disable|reset|home|tune|move|start|step|jog|velocity|torque|point|engage|disengage|"
    "stop|"
    "abort|"
    "wait|get|set|expect|"
    "changes|save|history|record|play|try";

struct Expectation {
  double value = 0;
  std::optional<double> tolerance;
  bool text_matches = false;  // Text never changes, so the parser can tell.
};

struct Statement {
  pa_command command{};  // Its verb is 0 for an empty line.
  bool tried = false;
  bool lists_changes = false;
  pa_entry_info entry{};  // For get, set and expect; for tune, the proposal.
  std::optional<Expectation> expectation;
};

// For one line. The statement's operands are in the room given to the constructor.
class Parser {
 public:
  Parser(MachineChannel machine, std::span<pa_operand> room, internal::TextWriter& problem)
      : machine_(machine), room_(room), problem_(problem) {}

  std::optional<Statement> parse(std::string_view line);

  // Where the mistake is, counting characters from 1.
  [[nodiscard]] uint32_t column() const;

 private:
  bool parse_verb(std::string_view verb);
  bool parse_axes(uint32_t verb, bool wait);
  bool parse_assignments(uint32_t verb, bool wait);
  bool parse_sleep();
  bool parse_entry(uint32_t verb);
  bool parse_settings();
  bool parse_set(std::string_view text);
  bool parse_get();
  bool parse_point();
  bool parse_record();
  bool parse_tune();
  bool parse_bare(uint32_t verb);
  bool parse_expect();

  std::string_view take_word();
  std::string_view take_value();
  void add_all_axes();
  bool add_axis(std::string_view name);
  std::optional<double> quantity(std::string_view text, std::string_view unit,
                                 std::string_view axis_unit);
  std::optional<double> entry_value(std::string_view text);
  [[nodiscard]] uint32_t axis_entry(uint32_t axis, std::string_view key) const;
  internal::TextWriter& complain(std::string_view about);
  void suggest(const internal::NearestWord& nearest);

  MachineChannel machine_;
  std::span<pa_operand> room_;
  internal::TextWriter& problem_;
  Statement statement_;
  std::string_view line_;
  std::string_view rest_;
  std::string_view blamed_;
};

}  // namespace polyaxis::commands
