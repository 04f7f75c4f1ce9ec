// Homes a machine, and visits three points. With --fast, time is simulated.
#include <iostream>
#include <polyaxis/embed.hpp>

int main(int argc, char** argv) try {
  const bool fast = argc > 1 && std::string_view(argv[1]) == "--fast";
  polyaxis::embed::Machine machine("machine.toml", {.fast = fast});

  machine.run("enable all");
  machine.run("home z");
  for (const double x_mm : {10, 20, 30}) {
    machine.run("move", {{"x", x_mm}, {"z", x_mm / 10}});
    std::cout << "x is " << machine.text("x.state") << " at " << machine.number("x.position")
              << " mm\n";
  }
  return 0;  // However this block is left, the machine brakes and switches off.
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
