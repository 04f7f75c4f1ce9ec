// A script in the command language: checked whole, and then run line by line.
#pragma once

#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "core/host/plugin_catalog.hpp"
#include "core/host/run.hpp"

namespace polyaxis {

// The command language, as the host calls it.
class Interpreter {
 public:
  static constexpr const char* kPluginName = "commands";
  static constexpr size_t kLongestLine = 65'536;

  // Before the first cycle. Throws BadInput if the plugin is missing, or is no interpreter.
  Interpreter(Machine& machine, const pa_plugin_v1& plugin);
  Interpreter(Machine& machine, const PluginCatalog& catalog)
      : Interpreter(machine, catalog.require(PA_KIND_FIELDBUS, kPluginName)) {}

  [[nodiscard]] pa_line_status check(std::string_view line) const;
  [[nodiscard]] pa_line_status begin(std::string_view line) const;
  [[nodiscard]] pa_line_status progress() const;
  [[nodiscard]] bool overtake(std::string_view line) const;
  [[nodiscard]] std::string_view verbs() const { return plugin_->verbs; }
  [[nodiscard]] const Machine& machine() const { return machine_; }

 private:
  const Machine& machine_;
  Bound<pa_interpreter_v1> plugin_;
};

class Script {
 public:
  static constexpr size_t kMaxBytes = size_t{16} << 20U;

  struct Line {
    size_t number;
    std::string text;
  };

  // Why a script ended early.
  struct Failure {
    enum class Cause : uint8_t { refusal, fault, interruption };

    Cause cause;
    std::string place;  // "FILE:LINE: the line"
    std::string refusal;
    size_t new_faults;  // The last so many of Run::faults came during the line.
    bool line_still_runs;
  };

  // Called while a line runs, with its number. Returning false ends the script.
  using Watch = std::function<bool(size_t line)>;

  // `text` is decoded. Throws BadInput, with every line that is wrong.
  Script(std::string_view text, std::string origin, const Interpreter& interpreter);

  // Returns whether it ran to its end. Results go to `out`, and failures to the log.
  bool run(Run& run, std::ostream& out, const Watch& watch) const;
  // The same, but the failure that ends it is left to the caller.
  std::optional<Failure> attempt(Run& run, std::ostream& out, const Watch& watch) const;

  [[nodiscard]] const std::vector<Line>& lines() const { return lines_; }
  [[nodiscard]] size_t line_count() const { return line_count_; }

 private:
  std::string origin_;
  const Interpreter& interpreter_;
  std::vector<Line> lines_;
  size_t line_count_ = 0;
};

// A line without its comment, and with plain spaces.
std::string tidy_line(std::string_view line);

}  // namespace polyaxis
