// A script, as the emulator runs it: on the firmware's console, except for the lines about the
// simulator, which the firmware cannot know.
#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "tools/emulator/terminal.hpp"

namespace polyaxis::emulator {

class Job {
 public:
  // Throws BadInput, with every line that is wrong.
  Job(std::string_view text, const std::string& origin, World& world);

  // Returns whether it ran to its end. Results go to `out`, and failures to the log.
  bool run(Terminal& terminal, std::ostream& out) const;
  // The same for one line, where there is no console. Throws BadInput unless it is about the
  // simulator, or empty.
  static bool answer_alone(World& world, const std::string& place, const std::string& text,
                           std::ostream& out);

 private:
  struct Line {
    std::string place;
    std::string text;
    bool tried = false;
    bool asks_simulator = false;

    // Logs it, and returns whether the job goes on.
    [[nodiscard]] bool forgives(std::string_view trouble) const;
  };

  static bool ask_simulator(World& world, const Line& line, std::ostream& out);
  static bool ask_firmware(const Line& line, Terminal& terminal, std::ostream& out);

  World& world_;
  std::vector<Line> lines_;
};

}  // namespace polyaxis::emulator
