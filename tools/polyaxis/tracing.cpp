#include "tools/polyaxis/tracing.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <cmath>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"
#include "polyaxis/internal/units.hpp"

namespace polyaxis::cli {
namespace {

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
    const Entry* const lines = axis_entry(machine, axis, "lines", "sim.");
    if (lines != nullptr && Trace::is_vcd(*options.trace)) {
      signals.push_back(lines);
    }
  }
  return signals;
}

}  // namespace

Tracing::Tracing(const Options& options, LoadedMachine& loaded)
    : divider_(trace_divider(options, loaded.machine())) {
  if (options.trace) {
    trace_ = Trace::open(*options.trace, trace_signals(options, loaded.machine()));
    if (Trace::is_vcd(*options.trace)) {
      show_edges(loaded);
    }
  }
}

void Tracing::show_edges(LoadedMachine& loaded) {
  const Machine& machine = loaded.machine();
  const std::vector<const Entry*>& signals = trace_->signals();
  for (const AxisTables& axis : machine.axes()) {
    const auto found =
        std::find(signals.begin(), signals.end(), axis_entry(machine, axis, "lines", "sim."));
    if (found == signals.end()) {
      continue;
    }
    sim::EdgeLog& log =
        *loaded.boards().log_edges(axis.scope.axis, [&machine] { return machine.time_ns(); });
    edge_logs_.push_back(&log);
    const auto take = [&log] {
      sim::EdgeLog::Edge edge{};
      return log.edges.pop(edge) ? std::optional<Wires::Change>({edge.time_ns, edge.levels})
                                 : std::nullopt;
    };
    trace_->show_as_wires(static_cast<size_t>(found - signals.begin()),
                          {{fmt::format("sim.{}.{}", axis.scope.name, log.names[0]),
                            fmt::format("sim.{}.{}", axis.scope.name, log.names[1])},
                           take});
  }
}

void Tracing::attach(Run& run) {
  if (trace_) {
    run.record(trace_->signals(), divider_, *trace_);
  }
}

void Tracing::close() {
  if (trace_) {
    trace_->close();
  }
  for (const sim::EdgeLog* const log : edge_logs_) {
    if (log->dropped > 0) {
      spdlog::warn(
          "{} step edges are missing from the trace; shorten --trace-period, or use --fast",
          log->dropped.load());
    }
  }
}

}  // namespace polyaxis::cli
