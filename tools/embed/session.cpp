#include "tools/embed/session.hpp"

#include <fmt/format.h>

#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/embed/built_in.hpp"
#include "tools/embed/exit_guard.hpp"

namespace polyaxis::embed {
namespace {

cli::Options as_command_line(const std::string& file, const Options& options) {
  return {.plugin_paths = options.plugin_path,
          .overrides = options.set,
          .machine = file,
          .state = options.state.empty() ? std::nullopt : std::optional(options.state),
          .fast = options.fast};
}

PluginCatalog gather_plugins(const cli::Options& options) {
  PluginCatalog catalog;
  for (const std::string& directory : options.plugin_paths) {
    catalog.load_directory(directory);
  }
  for (pa_entry* const library : built_in_libraries()) {
    catalog.add(library(), "this program");
  }
  return catalog;
}

}  // namespace

Session::Session(const std::string& file, const Options& options, Condition is_closing)
    : Session(as_command_line(file, options), std::move(is_closing)) {}

Session::Session(const cli::Options& options, Condition is_closing)
    : is_closing_(std::move(is_closing)),
      loaded_(options, gather_plugins(options), true),
      channel_(loaded_.machine().open_channel()) {
  loaded_.refuse_unless_runnable(options);
  loaded_.open_ports();
  polyaxis::Machine& machine = loaded_.machine();
  run_.emplace(machine);
  if (!options.fast) {
    Run::Pace pace = loaded_.boards().pace(machine);
    // On the cycle's thread, so that it works while the background is stuck.
    pace.wait = [&machine, wait = pace.wait] {
      if (const int alarms = ExitGuard::alarms(); alarms > 0) {
        machine.shut_down(alarms == 1 ? Braking::normal : Braking::hard);
      }
      return wait();
    };
    run_->start(pace);
  }
}

Session::~Session() { run_->finish(); }

void Session::tick() {
  run_->tick();
  run_->collect_faults();
}

std::string Session::run(std::string_view commands, const Condition& is_stopped) {
  const Script script(decode_text(commands), "commands", loaded_.interpreter());
  if (is_stopped()) {
    throw Failure("the commands were not run, since stop() overtook them");
  }
  std::ostringstream printed;
  const std::optional<Script::Failure> failure = script.attempt(
      *run_, printed, [&](size_t /*line*/) { return !is_stopped() && !is_closing_(); });
  if (failure) {
    const std::string why = explain(*failure);
    stop_all(failure->line_still_runs);
    throw Failure(printable(fmt::format("{}: {}", failure->place, why)));
  }
  return printed.str();
}

std::string Session::explain(const Script::Failure& failure) const {
  if (failure.cause == Script::Failure::Cause::fault) {
    const std::vector<FaultRecord>& faults = run_->faults();
    const FaultRecord& fault = faults[faults.size() - std::min(failure.new_faults, faults.size())];
    return fmt::format("{} faulted: {}: {}", channel_.axis_name(fault.axis), fault.name,
                       fault.explanation);
  }
  if (failure.cause == Script::Failure::Cause::interruption) {
    return is_closing_() ? "cut short, since the machine is closing" : "cut short by stop()";
  }
  return failure.refusal;
}

void Session::stop_all(bool overtakes_line) {
  constexpr std::string_view kStop = "stop all";
  const Interpreter& interpreter = loaded_.interpreter();
  bool runs = overtakes_line ? interpreter.overtake(kStop)
                             : interpreter.begin(kStop).state == PA_LINE_RUNNING;
  while (runs && !is_closing_()) {
    tick();
    runs = interpreter.progress().state == PA_LINE_RUNNING;
  }
}

const Entry& Session::entry_named(std::string_view name) {
  const Dictionary& dictionary = loaded_.machine().dictionary();
  if (const Entry* const entry = dictionary.find(name)) {
    return *entry;
  }
  internal::NearestWord nearest(name);
  for (const Entry* const entry : dictionary.entries()) {
    nearest.consider(entry->name);
  }
  throw polyaxis::BadInput(fmt::format(R"("{}" is no setting or signal; {})", name.substr(0, 80),
                                       nearest.best().empty()
                                           ? "polyaxis check --names lists them"
                                           : fmt::format("did you mean {}?", nearest.best())));
}

// Only the cycle may touch an entry.
double Session::read(const Entry& entry) {
  const pa_operand operand{.subject = channel_.find_entry(entry.name)};
  const uint32_t ticket = channel_.submit({PA_VERB_GET, 0, 1, &operand});
  while (!is_closing_()) {
    tick();
    if (pa_reply reply{};
        channel_.collect(reply) && reply.ticket == ticket && reply.outcome == PA_OUTCOME_DONE) {
      return reply.value;
    }
  }
  throw Failure(kClosed);
}

double Session::number(std::string_view name) {
  const Entry& entry = entry_named(name);
  if (internal::is_textual(*entry.setting) || entry.setting->type == PA_TYPE_CHOICE) {
    throw polyaxis::BadInput(fmt::format("{} is no number; read it with text()", name));
  }
  return read(entry);
}

std::string Session::text(std::string_view name) {
  const Entry& entry = entry_named(name);
  const double value = read(entry);
  return internal::is_textual(*entry.setting) && entry.text != nullptr ? entry.text
                                                                       : value_text(entry, value);
}

}  // namespace polyaxis::embed
