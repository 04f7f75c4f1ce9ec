#include <fmt/format.h>
#include <spawn.h>
#include <spdlog/spdlog.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/output_file.hpp"
#include "core/host/printable.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/plugin_files.hpp"
#include "tools/polyaxis/static_build.hpp"

namespace polyaxis::cli {
namespace {

namespace fs = std::filesystem;

// The set-up here took as much as it will there, or more, except for the board's drivers.
constexpr size_t kDriverBytes = size_t{12} << 10U;

std::string text_of(const fs::path& file) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return text.str();
}

bool is_listed(const std::string& list, const std::string& name) {
  return list.find('\n' + name + '\n') != std::string::npos;
}

// Adds the list of them, which keeps the names of earlier runs.
Files with_their_list(const fs::path& directory, Files files) {
  if (!files.empty()) {
    std::string list = text_of(directory / kFileList);
    list = list.empty() ? fmt::format("{}, which may replace these:\n", StaticBuild::kMark) : list;
    for (const auto& [name, contents] : files) {
      list += is_listed(list, name) ? "" : name + '\n';
    }
    files[kFileList] = list;
  }
  return files;
}

void write_files(const fs::path& directory, const Files& files) {
  const std::string list = text_of(directory / kFileList);
  for (const auto& [name, text] : files) {
    const std::string old = text_of(directory / name);
    if (!old.empty() && !is_listed(list, name) &&
        old.substr(0, old.find('\n')).find(StaticBuild::kMark) == std::string::npos) {
      throw BadInput(
          fmt::format("{}: was not made by polyaxis gen, and would be lost; name another directory",
                      (directory / name).string()));
    }
  }
  std::error_code ignored;  // Opening the file says what is wrong.
  fs::create_directories(directory, ignored);
  for (const auto& [name, text] : files) {
    if (text_of(directory / name) != text) {
      OutputFile file(directory / name);
      file.write(text);
      file.close();
    }
  }
}

// Its output is a log, so it goes to standard error.
void run_cmake(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "cmake");
  std::vector<char*> words;
  words.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) {
    words.push_back(argument.data());
  }
  words.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, "cmake", &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  int status = 0;
  if (error != 0 || waitpid(child, &status, 0) != child || status != 0) {
    throw std::runtime_error(error != 0
                                 ? "cmake could not be started; install cmake and ninja-build"
                                 : "the build failed; its messages are above");
  }
}

void warn_of_guesses(const Transcript::Answers& answers, const rzt1::Wiring& wiring) {
  std::vector<std::string_view> guessed;
  for (const rzt1::Connection& connection : wiring.connections()) {
    if (connection.unit != rzt1::Unit::input && connection.pin_count > 0 &&
        !answers.contains({rzt1::kBoardName, connection.pins_key, 0})) {
      guessed.emplace_back(connection.pins_key);
    }
  }
  spdlog::warn(
      "the RZ/T1 port has run only in an emulator; follow the bring-up checklist in rzt1.md");
  if (!guessed.empty()) {
    spdlog::warn("these pins are guesses, since [rzt1] does not give them: {}",
                 fmt::join(guessed, ", "));
  }
}

}  // namespace

ExitStatus generate_sources(const Options& options) {
  LoadedMachine loaded(options);
  const std::string board = loaded.machine().board_name();
  const bool is_firmware = board == rzt1::kBoardName;
  const fs::path directory = fs::absolute(options.output);
  Files files = with_their_list(directory, collect_plugin_files(loaded.machine()));
  if (const std::string tie = loaded.boards().tie_to_real_time(loaded.machine()); !tie.empty()) {
    if (files.empty() || options.build) {
      throw BadInput(
          fmt::format("{}: a static build has no outside ports, and {}", options.machine, tie));
    }
    write_files(directory, files);
    spdlog::info("the fieldbuses' files are in {}; a machine with outside ports gets no sources",
                 printable(options.output));
    return kDone;
  }
  Transcript::Answers answers = loaded.controller().answers();
  if (is_firmware) {
    warn_of_guesses(answers, loaded.boards().rzt1().wiring());
  } else {
    const pa_plugin_v1* const language =
        loaded.catalog().find(PA_KIND_FIELDBUS, Interpreter::kPluginName);
    answers[{"", StaticFact::kPlugin, 0}] = {{kNotANumber, kNotANumber, language->name, 1},
                                             language};
  }
  const StaticBuild build(answers, loaded.catalog());
  // The need was measured with this computer's pointers. On the chip, most of the excess is here.
  const size_t spared_bytes = is_firmware ? loaded.machine().dictionary().entries().size() *
                                                (sizeof(Entry) - Entry::kBytesOn32Bits)
                                          : 0;
  files["machine.cpp"] =
      build.machine_source(loaded.controller().memory_bytes() + kDriverBytes - spared_bytes);
  files["CMakeLists.txt"] = build.cmake_project(installation() / POLYAXIS_SOURCE_DIRECTORY, board);
  write_files(directory, files);
  if (!options.build) {
    spdlog::info("the sources are in {}; --build would also compile them",
                 printable(options.output));
    return kDone;
  }
  // An image of an earlier machine must not pass for this one's if the build fails.
  for (const char* const product : {"firmware.elf", "firmware.bin", "size.txt", "machine"}) {
    if (fs::is_regular_file(directory / product) && fs::exists(directory / "objects")) {
      fs::remove(directory / product);
    }
  }
  const fs::path objects = directory / "objects" / board;
  run_cmake({"-S", directory, "-B", objects, "-G", "Ninja", "--log-level=WARNING"});
  run_cmake({"--build", objects});
  std::cout << (is_firmware ? text_of(directory / "size.txt") : "");
  spdlog::info(
      "made {}",
      printable((fs::path(options.output) / (is_firmware ? "firmware.bin" : "machine")).string()));
  return kDone;
}

}  // namespace polyaxis::cli
