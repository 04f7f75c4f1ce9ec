// parsers_fuzz TARGET DIRECTORY [libFuzzer's options]: puts the target's seeds in DIRECTORY/corpus,
// and fuzzes from there. With a file in place of the directory, it runs that one input.
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <filesystem>
#include <fstream>

#include "target.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerRunDriver(int* argc, char*** argv, int (*run)(const uint8_t*, size_t));

namespace polyaxis::fuzz {

void require(bool holds, std::string_view property, std::string_view detail) {
  if (!holds) {
    fmt::print(stderr, "This does not hold: {}\n{}\n", property, detail);
    std::abort();
  }
}

Texts split(std::string_view text, char separator) {
  Texts pieces;
  while (!text.empty()) {
    pieces.emplace_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(pieces.back().size() + 1, text.size()));
  }
  return pieces;
}

std::string sparse_noise(size_t size, uint32_t state) {
  std::string noise(size, '\0');
  for (char& byte : noise) {
    state = state * 1'664'525 + 1'013'904'223;
    byte = static_cast<char>(state >> 30U == 0 ? state >> 16U : 0);
  }
  return noise;
}

namespace {

constexpr size_t kSlowInputsPerRun = 32;
size_t passed_over = 0;

// libFuzzer varies only inputs that reach something of their own, and GCC's code tells it of
// nothing. So each seed reaches one of these.
[[gnu::used, gnu::section("__libfuzzer_extra_counters")]] std::array<uint8_t, 128> seed_counters;

// Returns libFuzzer's arguments for what it has laid out.
Texts lay_out(const Target& target, const Texts& seeds, const std::string& directory) {
  std::filesystem::create_directories(directory + "/corpus");
  size_t count = 0;
  for (const std::string& bytes : seeds) {
    std::ofstream(fmt::format("{}/corpus/seed-{}", directory, ++count)) << bytes;
  }
  Texts arguments{directory + "/corpus", fmt::format("-artifact_prefix={}/", directory),
                  fmt::format("-max_len={}", target.longest_input_bytes)};
  if (target.words != nullptr) {
    std::ofstream words(directory + "/words");
    for (const std::string& word : target.words()) {
      const std::vector<uint8_t> bytes(word.begin(), word.end());
      words << fmt::format("\"\\x{:02x}\"\n", fmt::join(bytes, "\\x"));
    }
    arguments.push_back(fmt::format("-dict={}/words", directory));
  }
  return arguments;
}

int fuzz_one_target(const Texts& given) {
  static const Target* chosen = nullptr;
  std::string names;
  for (const Target* const target :
       {&kBinariesTarget, &kConsoleTarget, &kCsvTarget, &kDevicesTarget, &kEc1Target,
        &kEncodersTarget, &kFreeCurveTarget, &kMachineFileTarget, &kPortsTarget, &kScriptTarget,
        &kStoreTarget}) {
    chosen = given.size() > 2 && given[1] == target->name ? target : chosen;
    names += fmt::format(" {}", target->name);
  }
  if (chosen == nullptr) {
    fmt::print(stderr, "give a target and a directory; the targets are{}\n", names);
    return 2;
  }
  spdlog::set_level(spdlog::level::off);
  static const Texts kSeeds = chosen->seeds();
  Texts arguments = std::filesystem::is_regular_file(given[2]) ? Texts{given[2]}
                                                               : lay_out(*chosen, kSeeds, given[2]);
  arguments.insert(arguments.begin(), given[0]);
  arguments.insert(arguments.end(), given.begin() + 3, given.end());
  std::vector<char*> pointers;
  for (std::string& argument : arguments) {
    pointers.push_back(argument.data());
  }
  std::atexit([] { fmt::print(stderr, "Of those runs, {} were passed over.\n", passed_over); });
  auto count = static_cast<int>(pointers.size());
  char** first = pointers.data();
  return LLVMFuzzerRunDriver(&count, &first, [](const uint8_t* data, size_t size) {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    if (const auto found = std::ranges::find(kSeeds, bytes); found != kSeeds.end()) {
      seed_counters.at(static_cast<size_t>(found - kSeeds.begin())) = 1;
    } else if (chosen->is_slow != nullptr && chosen->is_slow(Input(bytes)) &&
               std::hash<std::string_view>()(bytes) % kSlowInputsPerRun != 0) {
      ++passed_over;
      return 0;
    }
    chosen->run(Input(bytes));
    return 0;
  });
}

}  // namespace
}  // namespace polyaxis::fuzz

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that too is a finding
  return polyaxis::fuzz::fuzz_one_target({argv, argv + argc});
}
