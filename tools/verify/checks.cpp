#include "tools/verify/checks.hpp"

#include <fmt/format.h>
#include <link.h>

#include <algorithm>
#include <cmath>

#include "polyaxis/internal/values.hpp"
#include "tools/verify/allocations.hpp"
#include "tools/verify/exercise.hpp"

namespace polyaxis::verify {
namespace {

// Past any start-up of ours.
constexpr uint32_t kCycles = 30'000;

void run_cycles(Exercise& exercise, uint32_t count = kCycles) {
  for (uint32_t cycle = 0; cycle < count; ++cycle) {
    exercise.cycle();
  }
}

// For the required settings, and for the one at `extra` if it has no value.
std::vector<pa_value> with_guesses(const Subject& subject, double guess, size_t extra) {
  std::vector<pa_value> values = subject.values;
  for (size_t index = 0; index < values.size(); ++index) {
    const pa_setting& setting = subject.plugin.settings[index];
    const bool is_wanted = (setting.flags & PA_SETTING_REQUIRED) != 0 ||
                           (index == extra && std::isnan(setting.fallback));
    if (is_wanted && values[index].given == 0) {
      const double number = internal::words_of(setting).empty()
                                ? std::min(std::max(guess, setting.min), setting.max)
                                : 0;
      values[index] = {number, std::min(number + 1, setting.max), "1", 1};
    }
  }
  return values;
}

// Runs a check with values that the plugin accepts, if there are any.
template <Finding (*kCheck)(const Subject&)>
Finding with_accepted_values(const Subject& subject) {
  Finding finding;
  constexpr std::array kGuesses{17.0, 1.0, 1000.0, 1e-3, -1.0};
  for (size_t attempt = 0; attempt < kGuesses.size() * (subject.values.size() + 1); ++attempt) {
    const size_t extra = attempt / kGuesses.size() - 1;  // None at first.
    const Subject completed{subject.file, subject.plugin,
                            with_guesses(subject, kGuesses[attempt % kGuesses.size()], extra)};
    const Exercise exercise(subject.plugin, completed.values, Lines::low);
    if (exercise.stands()) {
      return kCheck(completed);
    }
    if (!exercise.lone.missing_ports.empty()) {
      return {Finding::untried, fmt::format("there is no stand-in for a port of type {}",
                                            exercise.lone.missing_ports.front())};
    }
    finding = {Finding::failed,
               fmt::format(
                   "it refuses to start ({}); if a guessed value is to blame, give --set KEY=VALUE",
                   exercise.lone.refusals.front())};
  }
  return finding;
}

// Each end of each range, which it may refuse but must survive.
Finding try_extremes(const Subject& subject) {
  for (size_t index = 0; index < subject.values.size(); ++index) {
    const pa_setting& setting = subject.plugin.settings[index];
    const std::string_view words = internal::words_of(setting);
    const auto last_word = static_cast<double>(std::count(words.begin(), words.end(), '|'));
    for (const double end :
         {words.empty() ? setting.min : 0, words.empty() ? setting.max : last_word}) {
      if (!internal::is_textual(setting) && setting.type != PA_TYPE_RANGE &&
          internal::accepts(setting, end)) {
        std::vector<pa_value> values = subject.values;
        values[index] = {end, kNotANumber, nullptr, 1};
        Exercise exercise(subject.plugin, values, Lines::low);
        run_cycles(exercise, exercise.stands() ? 100 : 0);
      }
    }
  }
  return {};
}

Finding check_settings(const Subject& subject) {
  for (const pa_setting& setting :
       std::span(subject.plugin.settings, subject.plugin.setting_count)) {
    if (*setting.help == '\0' || !(setting.min <= setting.max) ||
        (setting.type == PA_TYPE_CHOICE && *setting.choices == '\0')) {
      return {Finding::failed,
              fmt::format("{} has no help, no choices, or a min above its max", setting.key)};
    }
  }
  return with_accepted_values<try_extremes>(subject);
}

// A sanitizer would take the gaps between a file's variables for overruns.
[[gnu::no_sanitize_address]] uint64_t digest_of(const volatile uint8_t* bytes, size_t size) {
  uint64_t digest = 0;
  for (size_t index = 0; index < size; ++index) {
    digest = digest * 1099511628211U + bytes[index];
  }
  return digest;
}

// Of all the variables of a loaded file.
uint64_t variables_digest(const std::filesystem::path& file) {
  struct Search {
    const std::filesystem::path& file;
    uint64_t digest = 0;
  } search{file};
  dl_iterate_phdr(
      [](dl_phdr_info* loaded, size_t /*size*/, void* self) {
        auto& found = *static_cast<Search*>(self);
        if (std::error_code ignored;
            !std::filesystem::equivalent(loaded->dlpi_name, found.file, ignored)) {
          return 0;
        }
        for (const ElfW(Phdr) & segment : std::span(loaded->dlpi_phdr, loaded->dlpi_phnum)) {
          if (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) != 0) {
            const uintptr_t address = loaded->dlpi_addr + segment.p_vaddr;
            // NOLINTNEXTLINE(performance-no-int-to-ptr)
            found.digest += digest_of(reinterpret_cast<const uint8_t*>(address), segment.p_memsz);
          }
        }
        return 1;
      },
      &search);
  return search.digest;
}

Finding compare_instances(const Subject& subject) {
  Exercise alone(subject.plugin, subject.values, Lines::low);
  run_cycles(alone);
  Exercise first(subject.plugin, subject.values, Lines::low);
  Exercise second(subject.plugin, subject.values, Lines::high, 2);
  for (uint32_t cycle = 0; cycle < kCycles; ++cycle) {
    first.cycle();
    run_cycles(second, second.stands() ? 1 : 0);
  }
  if (first.digest != alone.digest) {
    return {Finding::failed,
            "an instance gives other results beside a second one; keep all state in the instance"};
  }
  return {};
}

Finding check_instances(const Subject& subject) {
  const uint64_t before = variables_digest(subject.file);
  Finding finding = with_accepted_values<compare_instances>(subject);
  if (finding.verdict != Finding::failed && variables_digest(subject.file) != before) {
    return {Finding::failed,
            "it writes to a global or static variable; keep all state in the instance"};
  }
  return finding;
}

Finding count_allocations(const Subject& subject) {
  for (const Lines lines : {Lines::low, Lines::high}) {
    Exercise exercise(subject.plugin, subject.values, lines);
    const size_t before = allocation_count();
    run_cycles(exercise, exercise.stands() ? kCycles : 0);
    if (const size_t count = allocation_count() - before; count > 0) {
      return {Finding::failed,
              fmt::format("it allocates {} times in {} cycles; take memory from setup.allocate",
                          count, kCycles)};
    }
  }
  return {};
}

Finding judge_outputs(const Subject& subject) {
  for (const Lines lines : {Lines::low, Lines::high}) {
    Exercise exercise(subject.plugin, subject.values, lines);
    run_cycles(exercise, exercise.stands() ? kCycles : 0);
    if (exercise.flaw != nullptr) {
      return {Finding::failed, fmt::format("with its lines {}, {}",
                                           lines == Lines::low ? "low" : "high", exercise.flaw)};
    }
  }
  // A port that fails to open must not crash its constructor.
  const Exercise refused(subject.plugin, subject.values, Lines::absent);
  return {};
}

}  // namespace

const std::array<Check, 4> kChecks{{
    {"settings", check_settings},
    {"two instances", check_instances},
    {"no allocation", with_accepted_values<count_allocations>},
    {"dead port", with_accepted_values<judge_outputs>},
}};

}  // namespace polyaxis::verify
