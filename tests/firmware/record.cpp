// record MACHINE INPUTS OUTPUTS < SCRIPT
// Runs a script through the console of the dynamic host build, on the simulator, and tapes it.
// Lines that set something in the simulator act on it directly. Prints the console's replies.
#include <iostream>

#include "boards/rzt1/paper_board.hpp"
#include "boards/sim/sim_board.hpp"
#include "core/host/controller.hpp"
#include "core/host/text_file.hpp"
#include "tests/firmware/replay/tape_board.hpp"

int main(int argc, char** argv) try {
  using namespace polyaxis;
  if (argc != 4) {
    return 2;
  }
  PluginCatalog catalog;
  catalog.load_directory(BUILD_DIRECTORY "/lib/polyaxis/plugins");
  sim::SimBoard simulator;
  test::TapeBoard board("sim", &simulator, argv[2], argv[3]);
  rzt1::PaperBoard unused;
  const std::array<Board*, 2> boards{&board, &unused};
  Controller controller(read_text_file(argv[1], "a machine", MachineFile::kMaxBytes), argv[1],
                        {"machine.board=sim"}, catalog, boards);
  sim::OpenEnd& console = simulator.open_end("uart0");

  size_t cycles = 0;
  for (std::string line; std::getline(std::cin, line);) {
    if (line.starts_with("set sim.")) {
      const size_t space = line.rfind(' ');
      std::cout << (controller.machine()
                            .dictionary()
                            .find(line.substr(4, space - 4))
                            ->write(std::stod(line.substr(space)))
                            .accepted()
                        ? ""
                        : "error\n");
      continue;
    }
    for (const char c : line + '\n') {
      console.inward.push(static_cast<uint8_t>(c));
    }
    std::string reply;
    while (!reply.ends_with("ok\r\n") && reply.find("error: ") != 0 &&
           reply.find("tried: ") == std::string::npos) {
      cycles += board.in<bool>([] { return true; }) ? 1 : 0;
      controller.machine().cycle();
      controller.machine().poll();
      for (uint8_t byte = 0; console.outward.pop(byte);) {
        reply += static_cast<char>(byte);
      }
    }
    std::cout << reply;
  }
  std::cout << "cycles = " << cycles << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
