#include "core/host/script.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "core/host/bad_input.hpp"
#include "core/host/point_file.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

uint32_t length_of(std::string_view line) { return static_cast<uint32_t>(line.size()); }

std::optional<std::string_view> after_follow(std::string_view line) {
  line = internal::trimmed(line);
  const std::string_view verb = line.substr(0, line.find_first_of(" \t"));
  return internal::same_word(verb, "follow")
             ? std::optional(internal::trimmed(line.substr(verb.size())))
             : std::nullopt;
}

}  // namespace

Interpreter::Interpreter(Machine& machine, const pa_plugin_v1& plugin)
    : machine_(machine), plugin_(machine.open_interpreter(plugin)) {
  if (!plugin_) {
    throw BadInput(
        fmt::format("the fieldbus plugin {} cannot run scripts; rename the one that "
                    "hides the built-in plugin",
                    kPluginName));
  }
}

pa_line_status Interpreter::check(std::string_view line) const {
  pa_line_status status{};
  plugin_.call<&pa_interpreter_v1::check>(line.data(), length_of(line), &status);
  return status;
}

pa_line_status Interpreter::begin(std::string_view line) const {
  pa_line_status status{};
  plugin_.call<&pa_interpreter_v1::begin>(line.data(), length_of(line), &status);
  return status;
}

pa_line_status Interpreter::progress() const {
  pa_line_status status{};
  plugin_.call<&pa_interpreter_v1::progress>(&status);
  return status;
}

bool Interpreter::overtake(std::string_view line) const {
  return plugin_.call<&pa_interpreter_v1::overtake>(line.data(), length_of(line)) != 0;
}

Script::Script(std::string_view text, std::string origin, const Interpreter& interpreter)
    : origin_(std::move(origin)), interpreter_(interpreter) {
  std::vector<std::string> problems;
  while (!text.empty() && problems.size() <= BadInput::kMostListed) {
    const std::string_view raw = text.substr(0, text.find('\n'));
    text = internal::after(text, raw.size() + 1);
    ++line_count_;
    std::string line = tidy_line(raw);
    if (line.size() > Interpreter::kLongestLine) {
      problems.push_back(fmt::format("{}:{}:1: the line is too long; the limit is {} bytes",
                                     origin_, line_count_, Interpreter::kLongestLine));
    } else if (const std::optional<std::string_view> arguments = after_follow(line)) {
      try {
        for (std::string& command : commands_to_follow(
                 *arguments, std::filesystem::path(origin_).parent_path(), interpreter.machine())) {
          lines_.push_back({line_count_, std::move(command)});
        }
      } catch (const BadInput& problem) {
        const std::string_view all = problem.what();
        problems.push_back(
            fmt::format("{}:{}:1: {}", origin_, line_count_, all.substr(0, all.find('\n'))));
      }
    } else if (const pa_line_status status = interpreter.check(line);
               status.state == PA_LINE_MALFORMED) {
      problems.push_back(
          fmt::format("{}:{}:{}: {}", origin_, line_count_, status.column, status.text));
    } else if (!internal::trimmed(line).empty()) {
      lines_.push_back({line_count_, std::string(internal::trimmed(line))});
    }
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
  if (lines_.empty()) {
    spdlog::warn("{}: has no commands", printable(origin_));
  }
}

bool Script::run(Run& run, std::ostream& out, const Watch& watch) const {
  const std::optional<Failure> failure = attempt(run, out, watch);
  if (failure && failure->cause == Failure::Cause::interruption) {
    spdlog::warn("{}: interrupted; braking and switching off", printable(failure->place));
  } else if (failure && failure->cause == Failure::Cause::fault) {
    spdlog::error("{}: an axis faulted, so the script ends here", printable(failure->place));
  } else if (failure) {
    spdlog::error("{}: {}", printable(failure->place), printable(failure->refusal));
  }
  return !failure;
}

std::optional<Script::Failure> Script::attempt(Run& run, std::ostream& out,
                                               const Watch& watch) const {
  size_t forgiven_faults = run.collect_faults();
  for (const Line& line : lines_) {
    pa_line_status status = interpreter_.begin(line.text);
    const auto faulted = [&] {
      return run.collect_faults() > forgiven_faults && status.tried == 0;
    };
    const auto failure = [&](Failure::Cause cause) {
      return Failure{cause, fmt::format("{}:{}: {}", origin_, line.number, line.text.substr(0, 80)),
                     status.text, run.fault_count() - forgiven_faults,
                     status.state == PA_LINE_RUNNING};
    };
    while (status.state == PA_LINE_RUNNING && !faulted()) {
      if (!watch(line.number)) {
        return failure(Failure::Cause::interruption);
      }
      run.tick();
      status = interpreter_.progress();
      if (status.state == PA_LINE_RUNNING && *status.text != '\0') {
        out << status.text << '\n';
      }
    }
    if (faulted()) {
      return failure(Failure::Cause::fault);
    }
    forgiven_faults = run.fault_count();
    if (status.state != PA_LINE_DONE) {
      Failure refused = failure(Failure::Cause::refusal);
      if (status.tried == 0) {
        return refused;
      }
      spdlog::warn("{}: {}", printable(refused.place), printable(refused.refusal));
    } else if (*status.text != '\0') {
      out << status.text << std::endl;
    }
  }
  return std::nullopt;
}

std::string tidy_line(std::string_view line) {
  std::string tidied;
  for (line = line.substr(0, line.find('#')); !line.empty();) {
    const size_t space = odd_space_length(line);
    tidied += space > 0 ? ' ' : line.front();
    line.remove_prefix(std::max<size_t>(space, 1));
  }
  return tidied;
}

}  // namespace polyaxis
