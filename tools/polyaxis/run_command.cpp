#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"
#include "core/host/interruption.hpp"
#include "core/host/printable.hpp"
#include "tools/console/console.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/progress.hpp"
#include "tools/polyaxis/prompt.hpp"
#include "tools/polyaxis/report.hpp"
#include "tools/polyaxis/summary.hpp"
#include "tools/polyaxis/tracing.hpp"

namespace polyaxis::cli {
namespace {

namespace fs = std::filesystem;

bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  return fs::equivalent(a, b, ignored) ||
         fs::path(a).lexically_normal() == fs::path(b).lexically_normal();
}

void refuse_overwriting(const Options& options) {
  std::vector<std::string> taken{options.machine, options.script.value_or(options.machine)};
  for (const std::optional<std::string>& output : {options.trace, options.report}) {
    for (const std::string& other : taken) {
      if (output && is_same_file(*output, other)) {
        throw BadInput(
            fmt::format("{}: this run already uses that file; write to another", *output));
      }
    }
    taken.push_back(output.value_or(options.machine));
  }
}

// Returns whether all went well up to the shutdown.
bool serve(LoadedMachine& loaded, Run& run, const std::function<bool()>& take_stop) {
  const std::optional<Script>& script = loaded.script();
  Progress progress(loaded.machine(), script ? script->line_count() : 0);
  const auto goes_on = [&](size_t line) {
    if (!run.in_real_time()) {
      progress.update(line);
    }
    return !Interruption::happened();
  };
  if (script) {
    return script->run(run, std::cout, [&](size_t line) { return goes_on(line) && !take_stop(); });
  }
  if (isatty(STDIN_FILENO) != 0) {
    run_prompt(loaded.machine(), loaded.interpreter(), run, take_stop);
    return true;
  }
  spdlog::info(
      "running until SIGINT or SIGTERM; --script - would read commands from standard input");
  while (goes_on(0)) {
    run.tick();
    run.collect_faults();
  }
  return true;
}

bool has_fault(const Machine& machine) {
  return std::any_of(machine.axes().begin(), machine.axes().end(), [&](const AxisTables& axis) {
    return axis_entry(machine, axis, "fault")->read() != 0;
  });
}

}  // namespace

ExitStatus run_machine(const Options& options) {
  LoadedMachine loaded(options, true);
  Machine& machine = loaded.machine();
  loaded.refuse_unless_runnable(options);
  refuse_overwriting(options);
  const Interruption interruption(machine);
  const auto web = options.ui ? std::make_unique<console::Console>(loaded, options) : nullptr;
  loaded.open_ports();
  Tracing tracing(options, loaded);
  const std::unique_ptr<Report> report =
      options.report ? std::make_unique<Report>(*options.report, machine) : nullptr;

  Run run(machine);
  tracing.attach(run);
  if (report) {
    run.record(report->signals(), 1, *report);
  }
  if (!options.fast) {
    const Run::Pace pace = loaded.boards().pace(machine);
    run.start(web ? web->join(pace) : pace);
  }
  if (web) {
    web->announce();
  }

  bool succeeded = serve(loaded, run, [&web] { return web && web->take_stop(); });
  const bool ended_well = run.finish();
  // A script answers for the faults during its lines, and may have forgiven them.
  succeeded = succeeded && (loaded.script() ? ended_well : !has_fault(machine));

  log_summary(machine);
  tracing.close();
  if (report) {
    report->write(loaded.title(), run.faults());
    spdlog::info("the report is in {}", printable(*options.report));
  }
  return succeeded ? kDone : kFailed;
}

}  // namespace polyaxis::cli
