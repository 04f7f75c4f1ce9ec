// polyaxis-emulator: runs an RZ/T1 flash image against the simulator.
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/program.hpp"
#include "core/host/text_file.hpp"
#include "tools/emulator/job.hpp"
#include "tools/emulator/real_time.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::emulator {
namespace {

constexpr int kBreached = 3;

void print_figures(const Processor& processor, size_t image_bytes) {
  const Processor::Figures& figures = processor.figures();
  const auto print = [](const char* key, uint64_t value) {
    std::cout << key << " = " << value << '\n';
  };
  print("cycles", figures.cycles);
  print("worst_cycle_instructions", figures.worst_cycle_instructions);
  print("mean_cycle_instructions", (figures.all_cycle_instructions + figures.cycles / 2) /
                                       std::max<uint64_t>(figures.cycles, 1));
  print("worst_other_interrupt_instructions", figures.worst_other_interrupt_instructions);
  print("worst_stack_bytes", processor.worst_stack_bytes());
  print("image_bytes", image_bytes);
}

enum class Copy : uint8_t { into_flash, into_files };

void copy_parameters(Chip& chip, const StateDirectory& state, Copy way) {
  const pa_flash_v1& files = state.port;
  for (uint32_t slot = 0; slot < 2; ++slot) {
    const std::span<uint8_t> cells = chip.parameter_sector(slot);
    const auto size = static_cast<uint32_t>(cells.size());
    const uint32_t offset = slot * files.sector_bytes;
    if ((way == Copy::into_flash ? files.read(files.self, offset, cells.data(), size)
                                 : files.program(files.self, offset, cells.data(), size)) != size) {
      throw std::runtime_error(
          "--state: the saved settings could not be copied; check the directory");
    }
  }
}

// Nothing, if the run is to go without a script on the console.
std::optional<Job> read_job(const cli::Options& options, World& world) {
  if (options.script && world.has_console()) {
    return Job(read_text_file(*options.script, "a script", Script::kMaxBytes),
               origin_of(*options.script), world);
  }
  if (world.buses().outside.all().empty()) {
    throw BadInput(
        world.has_console()
            ? "--script is missing, and no port leads outside; give one or the other"
            : origin_of(options.machine) +
                  R"(: fieldbus: has no console to take a script; add one with plugin = )"
                  R"("commands" and port = "uart0", or bind a port with [sim.port.NAME])");
  }
  if (options.script && *options.script != "-") {
    throw BadInput(
        "--script: no console is free to take it; leave it out, or give - for lines about sim.*");
  }
  return std::nullopt;
}

int emulate(const cli::Options& options, const std::string& image_path) {
  if (options.machine == "-" && options.script == "-") {
    throw BadInput(
        "--script -: standard input already holds the machine; put one of them in a file");
  }
  const PluginCatalog catalog = cli::load_plugins(options);
  World world(read_text_file(options.machine, "a machine file", MachineFile::kMaxBytes),
              origin_of(options.machine), options.overrides, catalog);
  const std::optional<Job> job = read_job(options, world);
  const std::vector<uint8_t> image = read_image(image_path);
  const Loader loader = find_loader(image, image_path);

  Chip chip(world, image);
  std::optional<StateDirectory> state;
  if (options.state) {
    copy_parameters(chip, state.emplace(*options.state, true), Copy::into_flash);
  }
  Processor processor(chip, loader);
  std::optional<RealTime> real_time;
  if (!world.buses().outside.all().empty()) {
    real_time.emplace(world);
  }
  try {
    bool succeeded = false;
    if (job) {
      Terminal terminal(chip, processor, world.console().format);
      succeeded = job->run(terminal, std::cout);
    } else if (real_time) {
      succeeded = real_time->run_freely(processor, options.script.has_value(), std::cout);
    }
    if (state) {
      copy_parameters(chip, *state, Copy::into_files);
    }
    print_figures(processor, image.size());
    return succeeded ? cli::kDone : cli::kFailed;
  } catch (const Breach& breach) {
    spdlog::error("at {:.6f} s, in the block at PC 0x{:08X}: {}",
                  static_cast<double>(chip.time().now_ps()) / kSecondPs, processor.block_address(),
                  breach.what());
    return kBreached;
  }
}

int parse_and_emulate(int argc, char** argv) {
  CLI::App app("Runs RZ/T1 firmware against the simulator.", "polyaxis-emulator");
  app.footer(
      "Exit status: 0 done; 1 a command was refused, an axis faulted or an expectation failed;\n"
      "2 bad input; 3 the firmware broke a rule of the chip, or hung.");
  cli::Options options;
  std::string image_path;
  app.add_option("MACHINE", options.machine, "The machine file")->required();
  app.add_option("IMAGE", image_path, "Its flash image, firmware.bin")->required();
  app.add_option("--script", options.script, "Run these commands (- is standard input)")
      ->type_name("FILE");
  app.add_option("--state", options.state, "Keep the flash's saved settings here")
      ->type_name("DIR");
  app.add_option("--set", options.overrides, "Override or add a key of the machine file")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_option("--plugin-path", options.plugin_paths,
                 "Look here for plugins first; also POLYAXIS_PLUGIN_PATH")
      ->type_name("DIR")
      ->allow_extra_args(false);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? cli::kDone : cli::kBadInput;
  }
  return emulate(options, image_path);
}

}  // namespace
}  // namespace polyaxis::emulator

int main(int argc, char** argv) {
  return polyaxis::run_as_program(
      [&] { return polyaxis::emulator::parse_and_emulate(argc, argv); });
}
