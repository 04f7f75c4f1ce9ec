// Uses all of release 0.1's polyaxis/embed.hpp.
#include <cmath>
#include <iostream>
#include <polyaxis/embed.hpp>

namespace embed = polyaxis::embed;

template <class Error>
bool throws(embed::Machine& machine, const char* commands) {
  try {
    machine.run(commands);
  } catch (const Error& error) {
    std::cout << error.what() << '\n';
    return true;
  }
  return false;
}

int main() {
  const embed::Options options{
      .fast = true, .set = {"sim.x.start=5"}, .plugin_path = {}, .state = ""};
  embed::Machine machine("machine.toml", options);
  const std::string printed = machine.run("enable x\nhome x\nget x.homed");
  machine.run("move", {embed::Operand{.name = "x", .value = 12.5}});
  const bool moved = std::abs(machine.number("sim.x.position") - 12.5) < 0.02;
  machine.run("jog", {{"x", 10}});
  machine.stop();
  machine.run("wait x");
  const bool stands = machine.text("x.state") == "ready";
  const bool refuses =
      throws<embed::BadInput>(machine, "fly x") && throws<embed::Failure>(machine, "move y=1");
  machine.close();
  return printed == "x.homed = true\n" && moved && stands && refuses ? 0 : 1;
}
