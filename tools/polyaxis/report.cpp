#include "tools/polyaxis/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"
#include "tools/polyaxis/summary.hpp"
#include "tools/polyaxis/tuning_view.hpp"

namespace polyaxis::cli {
namespace {

struct Wanted {
  const char* quantity;
  const char* prefix;
  const char* key;
  const char* label;
  const char* style;
};

// Those that an axis has are drawn in this order, each on top of the last.
constexpr std::array kWanted{
    Wanted{"position", "", "command", "commanded", "wanted"},
    Wanted{"position", "sim.", "position", "true (simulator)", "true"},
    Wanted{"position", "", "position", "actual", "measured"},
    Wanted{"following error", "", "following_error", "commanded less actual", "measured"},
    Wanted{"velocity", "sim.", "velocity", "true (simulator)", "true"},
    Wanted{"velocity", "", "velocity", "estimated", "measured"},
    Wanted{"current", "sim.", "current", "true (simulator)", "true"},
    Wanted{"current", "", "current", "measured", "measured"},
};

constexpr std::string_view kPageStyles = R"(
:root{color-scheme:light dark}body{font:15px/1.45 system-ui,sans-serif;max-width:1280px;margin:1.5em auto;padding:0 1em}
h1{margin-bottom:0;overflow-wrap:anywhere}h2{border-bottom:1px solid #8886}.wide{overflow-x:auto}
table{border-collapse:collapse;font-variant-numeric:tabular-nums;white-space:nowrap}
th,td{padding:.25em .9em;text-align:right;border-bottom:1px solid #8884}th:first-child{text-align:left}
.plots{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,460px),1fr));gap:1em 2em}
)";

}  // namespace

const std::string& html_path(const std::string& path) {
  if (internal::choice_index(".html|.htm", std::filesystem::path(path).extension().string()) < 0) {
    throw BadInput(fmt::format("--report {}: has no known ending; end it in .html", path));
  }
  return path;
}

std::string page_opening(const std::string& title) {
  return fmt::format(R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title><style>{1}{2}</style></head><body>
<h1>{0}</h1>)",
                     html_text(title), kPageStyles, kPlotStyles);
}

Report::Report(const std::string& path, const Machine& machine)
    : file_(html_path(path)), machine_(machine) {
  // With many axes, coarser plots keep the page small enough to open.
  const size_t stretches = 2 * std::clamp<size_t>(8192 / machine.axes().size(), 32, 512);
  for (const AxisTables& axis : machine.axes()) {
    for (const Wanted& wanted : kWanted) {
      if (const Entry* const entry = axis_entry(machine, axis, wanted.key, wanted.prefix)) {
        signals_.push_back(entry);
        series_.push_back(
            {axis.scope.axis, wanted.quantity, wanted.label, wanted.style, Envelope(stretches)});
      }
    }
  }
}

void Report::take(std::span<const double> row) {
  duration_s_ = row[0] / 1e9;
  for (size_t index = 0; index < series_.size(); ++index) {
    series_[index].envelope.add({duration_s_, row[index + 1]});
  }
}

void Report::write(const std::string& title, const std::vector<FaultRecord>& faults) {
  file_.write(fmt::format(
      "{}<p>{:.3f} s on the {} board, with a cycle of {} µs. The plots keep every peak.</p>\n{}{}",
      page_opening(title), duration_s_, machine_.board_name(), machine_.period_ns() / 1e3,
      summary_table(), fault_list(faults)));
  for (const AxisTables& axis : machine_.axes()) {
    file_.write(axis_section(axis, faults));
    file_.write(tuning_section(axis));
  }
  file_.write("</body></html>\n");
  file_.close();
}

std::string Report::summary_table() const {
  std::string html = R"(<div class="wide"><table><tr><th>axis<th>final position<th>true position)"
                     "<th>peak following error<th>peak current<th>lost steps<th>fault\n";
  for (const AxisTables& axis : machine_.axes()) {
    const AxisSummary row = summarise(machine_, axis);
    html += "<tr><th>" + html_text(axis.scope.name);
    for (const std::string& cell : {row.position, row.true_position, row.peak_following_error,
                                    row.peak_current, row.lost_steps}) {
      html += "<td>" + html_text(cell);
    }
    html += fmt::format("<td{}>{}\n", row.fault == "none" ? "" : R"( class="fault")", row.fault);
  }
  return html + "</table></div>\n";
}

std::string Report::fault_list(const std::vector<FaultRecord>& faults) const {
  std::string items;
  for (const FaultRecord& fault : faults) {
    items += fmt::format(R"(<li>{:.4f} s, {}: <b class="fault">{}</b>: {})"
                         "\n",
                         fault.time_s, html_text(machine_.axes()[fault.axis].scope.name),
                         fault.name, html_text(fault.explanation));
  }
  const std::string heading = faults.size() < Run::kMostFaults
                                  ? "Faults"
                                  : fmt::format("The latest {} faults", faults.size());
  return items.empty() ? "" : fmt::format("<h2>{}</h2><ol>\n{}</ol>\n", heading, items);
}

std::string Report::axis_section(const AxisTables& axis,
                                 const std::vector<FaultRecord>& faults) const {
  std::vector<Mark> marks;
  for (const FaultRecord& fault : faults) {
    if (fault.axis == axis.scope.axis) {
      marks.push_back({fault.time_s, fault.name});
    }
  }
  std::vector<Plot> plots;
  for (size_t index = 0; index < series_.size(); ++index) {
    const Series& series = series_[index];
    if (series.axis != axis.scope.axis) {
      continue;
    }
    if (plots.empty() || plots.back().quantity != series.quantity) {
      plots.push_back({series.quantity,
                       unit_text(*signals_[index]->setting, axis.scope.axis_unit),
                       {},
                       marks,
                       duration_s_});
    }
    plots.back().curves.push_back({series.label, series.style, series.envelope.points()});
  }
  std::string html = fmt::format(R"(<h2>Axis {}</h2><div class="plots">)"
                                 "\n",
                                 html_text(axis.scope.name));
  for (const Plot& plot : plots) {
    html += to_html(plot);
  }
  return html + "</div>\n";
}

std::string Report::tuning_section(const AxisTables& axis) const {
  std::string figures;
  for (const Plot& plot : tuning_plots(machine_, axis.scope.axis)) {
    figures += to_html(plot);
  }
  if (figures.empty()) {
    return "";
  }
  return fmt::format(
      "<h2>Tuning of {}</h2><p>The plant is the motor's acceleration for its torque, with 0 dB at "
      "1 rad/s²/Nm. The loops are worked out from it: before, with the settings that were in use; "
      "after, with these.</p>\n"
      R"(<pre class="wide">{}</pre><div class="plots">)"
      "\n{}</div>\n",
      html_text(axis.scope.name), html_text(machine_.tuning(axis.scope.axis)->result().text),
      figures);
}

}  // namespace polyaxis::cli
