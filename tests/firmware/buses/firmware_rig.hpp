// The image that FIRMWARE_IMAGE names, booted in the emulator, in the test's own process.
#pragma once

#include <cstdlib>

#include "support/rig.hpp"
#include "tools/emulator/terminal.hpp"

namespace polyaxis::test {

class FirmwareRig {
 public:
  // `prepare` comes before power-up.
  explicit FirmwareRig(const std::function<void(emulator::Buses&)>& prepare = {})
      : terminal_(prepared(prepare), processor_, world.console().format) {}
  FirmwareRig(const FirmwareRig&) = delete;
  FirmwareRig& operator=(const FirmwareRig&) = delete;
  ~FirmwareRig() = default;

  void pass(double time_s) { processor_.run_for(std::llround(time_s * emulator::kSecondPs)); }

  // From the simulator.
  double truth(const std::string& name) {
    return std::stod(value_of(world.answer("get " + name).text));
  }

  // From the firmware's console.
  std::string get(const std::string& name) {
    terminal_.send_line("get " + name);
    std::string value;
    for (std::string line; (line = terminal_.receive_line()) != "ok";) {
      REQUIRE_MESSAGE(!line.starts_with("error"), line);
      value = line.starts_with(name) ? value_of(line) : value;
    }
    return value;
  }

  // Prints the figures, and checks that the cycle and the stack kept within their room.
  void check_load(const char* job) {
    const emulator::Processor::Figures& figures = processor_.figures();
    fmt::print("{}: worst interrupt {}, mean {}, stack {}\n", job, figures.worst_cycle_instructions,
               figures.all_cycle_instructions / figures.cycles, processor_.worst_stack_bytes());
    CHECK(figures.worst_cycle_instructions <= 7500);
    CHECK(processor_.worst_stack_bytes() < 8192);
    CHECK(get("machine.overruns") == "0");
  }

  emulator::World world{
      file_text(SOURCE_DIRECTORY "/configs/rzt1-buses.toml"), "buses", {}, catalog()};

 private:
  static std::string value_of(const std::string& line) { return line.substr(line.find('=') + 2); }

  static std::vector<uint8_t> read_image() {
    const char* const path = std::getenv("FIRMWARE_IMAGE");  // NOLINT(concurrency-mt-unsafe)
    return emulator::read_image(path == nullptr ? "$FIRMWARE_IMAGE" : path);
  }

  emulator::Chip& prepared(const std::function<void(emulator::Buses&)>& prepare) {
    if (prepare) {
      prepare(world.buses());
    }
    return chip;
  }

  std::vector<uint8_t> image_ = read_image();

 public:
  emulator::Chip chip{world, image_};

 private:
  emulator::Processor processor_{chip, emulator::find_loader(image_, "the image")};
  emulator::Terminal terminal_;
};

}  // namespace polyaxis::test
