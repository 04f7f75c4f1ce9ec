#include "tools/polyaxis/tuning_view.hpp"

#include <fmt/format.h>

#include <cmath>
#include <span>

namespace polyaxis::cli {
namespace {

struct BodeCurve {
  const char* label;
  const char* style;
  pa_response pa_bode_point::*response;
};

void add_bode(std::span<const pa_bode_point> points, const std::string& subject,
              const std::vector<BodeCurve>& curves, std::vector<Plot>& plots) {
  Plot gain{.quantity = subject + " gain", .unit = "dB", .against_frequency = true};
  Plot phase{.quantity = subject + " phase", .unit = "deg", .against_frequency = true};
  for (const BodeCurve& curve : curves) {
    gain.curves.push_back({curve.label, curve.style, {}});
    phase.curves.push_back(gain.curves.back());
    for (const pa_bode_point& point : points) {
      const pa_response& response = point.*curve.response;
      gain.curves.back().points.push_back({point.frequency_hz, 20 * std::log10(response.gain)});
      phase.curves.back().points.push_back({point.frequency_hz, response.phase_deg});
    }
  }
  plots.push_back(std::move(gain));
  plots.push_back(std::move(phase));
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    const bool is_plain = c != '"' && c != '\\' && static_cast<uint8_t>(c) >= ' ';
    quoted += is_plain ? std::string(1, c) : fmt::format("\\u{:04x}", int{c});
  }
  return quoted + '"';
}

// All of its curves have their points at the same places.
std::string plot_json(const Plot& plot) {
  std::vector<std::string> labels;
  std::vector<std::string> rows;
  for (const Point& point : plot.curves.front().points) {
    rows.push_back(fmt::format("[{:.6g}", point.time_s));
  }
  for (const Curve& curve : plot.curves) {
    labels.push_back(json_string(curve.label));
    for (size_t row = 0; row < rows.size(); ++row) {
      const double value = curve.points[row].value;
      rows[row] += std::isfinite(value) ? fmt::format(",{:.5g}", value) : ",null";
    }
  }
  return fmt::format(R"({{"title":{},"unit":{},{},"labels":[{}],"rows":[{}]]}})",
                     json_string(plot.quantity), json_string(plot.unit),
                     plot.against_frequency ? R"("x":"frequency","x_unit":"Hz","logarithmic":true)"
                                            : R"("x":"time","x_unit":"s","logarithmic":false)",
                     fmt::join(labels, ","), fmt::join(rows, "],"));
}

}  // namespace

std::vector<Plot> tuning_plots(const Machine& machine, uint32_t axis) {
  const Tuning* const tuning = machine.tuning(axis);
  if (tuning == nullptr || tuning->result().bode_count == 0 || tuning->result().step_count == 0) {
    return {};
  }
  const pa_tuner_result& result = tuning->result();
  std::vector<Plot> plots;
  const std::span bode(result.bode, result.bode_count);
  add_bode(bode, "plant",
           {{"fitted", "wanted", &pa_bode_point::fitted},
            {"measured", "measured", &pa_bode_point::measured}},
           plots);
  add_bode(
      bode, "open loop",
      {{"before", "before", &pa_bode_point::before}, {"after", "measured", &pa_bode_point::after}},
      plots);
  Plot step{.quantity = "step response",
            .unit = "share of the step",
            .curves = {{"before", "before", {}}, {"after", "measured", {}}}};
  for (const pa_step_point& point : std::span(result.step, result.step_count)) {
    step.curves[0].points.push_back({point.time_s, point.before});
    step.curves[1].points.push_back({point.time_s, point.after});
    step.duration_s = point.time_s;
  }
  plots.push_back(std::move(step));
  return plots;
}

std::string tuning_json(const Machine& machine, uint32_t axis) {
  std::vector<std::string> plots;
  for (const Plot& plot : tuning_plots(machine, axis)) {
    plots.push_back(plot_json(plot));
  }
  if (plots.empty()) {
    return "null";
  }
  const pa_tuner_result& result = machine.tuning(axis)->result();
  return fmt::format(R"({{"axis":{},"runs":{},"toml":{},"plots":[{}]}})",
                     json_string(machine.axes()[axis].scope.name), result.runs,
                     json_string(result.text), fmt::join(plots, ","));
}

}  // namespace polyaxis::cli
