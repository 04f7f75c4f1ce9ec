#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cmath>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/trace.hpp"
#include "polyaxis/internal/units.hpp"
#include "tools/polyaxis/interruption.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/progress.hpp"
#include "tools/polyaxis/prompt.hpp"
#include "tools/polyaxis/report.hpp"
#include "tools/polyaxis/summary.hpp"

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

uint32_t trace_divider(const Options& options, const Machine& machine) {
  if (!options.trace_period) {
    return 1;
  }
  std::array<char, 256> buffer{};
  internal::TextWriter problem(buffer);
  const std::optional<double> period_s =
      internal::parse_quantity(*options.trace_period, "s", "", problem);
  if (!period_s) {
    throw BadInput(fmt::format("--trace-period: {}", problem.view()));
  }
  const double cycles = *period_s * 1e9 / machine.period_ns();
  if (!(cycles > 0.5 && cycles < 1e9 && std::abs(cycles - std::round(cycles)) < 1e-6)) {
    throw BadInput(fmt::format(
        "--trace-period {}: is no whole number of cycles; give a multiple of machine.period, {} us",
        *options.trace_period, machine.period_ns() / 1e3));
  }
  return static_cast<uint32_t>(std::round(cycles));
}

std::vector<const Entry*> trace_signals(const Options& options, const Machine& machine) {
  std::vector<const Entry*> signals = find_signals(machine.dictionary(), options.signals);
  for (const AxisTables& axis :
       options.signals.empty() ? machine.axes() : std::span<const AxisTables>()) {
    for (const char* const key : {"command", "position", "following_error", "velocity"}) {
      signals.push_back(axis_entry(machine, axis, key));
    }
  }
  return signals;
}

// Returns whether all went well up to the shutdown.
bool serve(LoadedMachine& loaded, Run& run) {
  const std::optional<Script>& script = loaded.script();
  Progress progress(loaded.machine(), script ? script->line_count() : 0);
  const auto goes_on = [&](size_t line) {
    if (!run.in_real_time()) {
      progress.update(line);
    }
    return !Interruption::happened();
  };
  if (script) {
    return script->run(run, std::cout, goes_on);
  }
  if (isatty(STDIN_FILENO) != 0) {
    run_prompt(loaded.machine(), loaded.interpreter(), run);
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
  if (std::string_view(machine.board_name()) == rzt1::kBoardName) {
    throw BadInput(
        fmt::format("{}: machine.board: rzt1 runs as firmware; make that with polyaxis gen, or "
                    "simulate the machine with --set machine.board=sim",
                    options.machine));
  }
  if (const std::string tie = loaded.boards().tie_to_real_time(machine);
      options.fast && !tie.empty()) {
    throw BadInput("--fast: real devices keep real time, and " + tie);
  }
  refuse_overwriting(options);
  const uint32_t divider = trace_divider(options, machine);
  std::vector<const Entry*> signals = trace_signals(options, machine);
  const Interruption interruption(machine);
  loaded.open_ports();
  const std::unique_ptr<Trace> trace =
      options.trace ? Trace::open(*options.trace, std::move(signals)) : nullptr;
  const std::unique_ptr<Report> report =
      options.report ? std::make_unique<Report>(*options.report, machine) : nullptr;

  Run run(machine);
  if (trace) {
    run.record(trace->signals(), divider, *trace);
  }
  if (report) {
    run.record(report->signals(), 1, *report);
  }
  if (!options.fast) {
    run.start(loaded.boards().pace(machine));
  }

  bool succeeded = serve(loaded, run);
  const bool ended_well = run.finish();
  // A script answers for the faults during its lines, and may have forgiven them.
  succeeded = succeeded && (loaded.script() ? ended_well : !has_fault(machine));

  log_summary(machine);
  if (trace) {
    trace->close();
  }
  if (report) {
    report->write(loaded.title(), run.faults());
    spdlog::info("the report is in {}", printable(*options.report));
  }
  return succeeded ? kDone : kFailed;
}

}  // namespace polyaxis::cli
