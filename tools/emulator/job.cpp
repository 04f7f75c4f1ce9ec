#include "tools/emulator/job.hpp"

#include <spdlog/spdlog.h>

#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"

namespace polyaxis::emulator {
namespace {

bool names_simulator(const std::string& line, bool tried) {
  std::istringstream words(line);
  std::string verb;
  std::string name;
  if (tried) {
    words >> verb;
  }
  words >> verb >> name;
  // No axis may be called sim, so only get, set and expect can be followed by such a name.
  return name.starts_with("sim.");
}

}  // namespace

Job::Job(std::string_view text, const std::string& origin, World& world) : world_(world) {
  const Script checked(text, origin, world.interpreter());
  for (const Script::Line& line : checked.lines()) {
    const bool tried = world.interpreter().check(line.text).tried != 0;
    lines_.push_back({fmt::format("{}:{}", origin, line.number), line.text, tried,
                      names_simulator(line.text, tried)});
  }
  lines_.push_back({"after " + origin, "disable all"});
}

bool Job::run(Terminal& terminal, std::ostream& out) const {
  return std::all_of(lines_.begin(), lines_.end(), [&](const Line& line) {
    return line.asks_simulator ? ask_simulator(world_, line, out)
                               : ask_firmware(line, terminal, out);
  });
}

bool Job::Line::forgives(std::string_view trouble) const {
  spdlog::log(tried ? spdlog::level::warn : spdlog::level::err, "{}",
              printable(fmt::format("{}: {}: {}", place, text.substr(0, 80), trouble)));
  return tried;
}

bool Job::answer_alone(World& world, const std::string& place, const std::string& text,
                       std::ostream& out) {
  if (text.find_first_not_of(' ') == std::string::npos) {
    return true;
  }
  const pa_line_status checked = world.interpreter().check(text);
  if (checked.state == PA_LINE_MALFORMED) {
    throw BadInput(fmt::format("{}:{}: {}", place, checked.column, checked.text));
  }
  if (!names_simulator(text, checked.tried != 0)) {
    throw BadInput(place + ": no console is free to take it; get, set or expect a sim.* name");
  }
  return ask_simulator(world, {place, text, checked.tried != 0}, out);
}

bool Job::ask_simulator(World& world, const Line& line, std::ostream& out) {
  const pa_line_status status = world.answer(line.text);
  if (status.state != PA_LINE_DONE) {
    return line.forgives(status.text);
  }
  if (*status.text != '\0') {
    out << status.text << std::endl;
  }
  return true;
}

bool Job::ask_firmware(const Line& line, Terminal& terminal, std::ostream& out) {
  terminal.send_line(line.text);
  for (std::string reply; (reply = terminal.receive_line()) != "ok";) {
    if (const bool is_error = reply.starts_with("error: ");
        is_error || reply.starts_with("tried: ")) {
      return line.forgives(reply.substr(reply.find(' ') + 1)) && !is_error;
    }
    if (reply.starts_with("warning: ")) {
      spdlog::warn("{}", printable(reply.substr(reply.find(' ') + 1)));
    } else if (!reply.starts_with("fault: ")) {
      out << reply << std::endl;
    } else if (!line.forgives(reply)) {
      return false;
    }
  }
  return true;
}

}  // namespace polyaxis::emulator
