#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <cmath>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/csv_table.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/report.hpp"
#include "tools/polyaxis/survey.hpp"

namespace polyaxis::cli {
namespace {

enum CaseColumn : size_t { kP0, kV0, kA0, kP1, kV1, kVmax, kAmax, kJmax };

constexpr size_t kMostPlottedCases = 100;

CsvTable read_cases(const std::string& path, const std::string& origin) {
  CsvTable cases(read_text_file(path, "a table of cases", CsvTable::kMaxBytes), origin,
                 {"p0", "v0", "a0", "p1", "v1", "vmax", "amax", "jmax"});
  std::vector<std::string> problems;
  for (size_t row = 0; row < cases.row_count() && problems.size() <= BadInput::kMostListed; ++row) {
    for (const size_t column : {kVmax, kAmax, kJmax}) {
      if (const double limit = cases.number(row, column); limit <= 0) {
        problems.push_back(
            cases.located(row, column, fmt::format("is {}; give a limit above 0", limit)));
      }
    }
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
  return cases;
}

pa_plan case_in(const CsvTable& cases, size_t row) {
  const auto cell = [&](CaseColumn column) { return cases.number(row, column); };
  return {{cell(kP0), cell(kV0), cell(kA0)},
          cell(kP1),
          cell(kV1),
          {cell(kVmax), cell(kAmax), cell(kAmax), cell(kJmax)}};
}

std::string case_plots(const Survey& survey) {
  struct Quantity {
    const char* name;
    const char* unit;
    double pa_motion_state::*member;
  };
  const double duration_s = survey.samples.back().time_s;
  std::string html = fmt::format(
      "<p>{:.6g} s. Peaks: velocity {:.6g}, acceleration {:.6g}, jerk {:.6g}.</p>"
      "<div class=\"plots\">\n",
      duration_s, survey.peak_velocity, survey.peak_acceleration, survey.peak_jerk);
  for (const auto& [name, unit, member] :
       {Quantity{"position", "unit", &pa_motion_state::position},
        Quantity{"velocity", "unit/s", &pa_motion_state::velocity},
        Quantity{"acceleration", "unit/s²", &pa_motion_state::acceleration}}) {
    Envelope envelope(512);
    for (const Survey::Sample& sample : survey.samples) {
      envelope.add({sample.time_s, sample.state.*member});
    }
    html += to_html({name, unit, {{"planned", "measured", envelope.points()}}, {}, duration_s});
  }
  return html + "</div>\n";
}

// Nothing if the generator gives no motion, or one that is no number.
std::optional<Survey> plan_case(LoneGenerator& generator, const pa_plan& request) {
  const double duration_s = generator.plan(request);
  if (!std::isfinite(duration_s) || duration_s < 0) {
    return std::nullopt;
  }
  Survey survey(generator, request.from, duration_s);
  return survey.finite ? std::optional(std::move(survey)) : std::nullopt;
}

const char* likely_cause(const pa_plan& request) {
  if (std::abs(request.target_velocity) > request.limits.velocity) {
    return "v1 is beyond vmax";
  }
  return request.target_velocity != 0 ? "it may take only a v1 of 0"
                                      : "check the sizes of the numbers";
}

}  // namespace

ExitStatus plan_cases(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  const pa_plugin_v1& plugin = catalog.require(PA_KIND_TRAJECTORY, options.generator);
  const LoneSettings settings(plugin, options.overrides, catalog);
  const std::string origin = origin_of(options.cases);
  const CsvTable cases = read_cases(options.cases, origin);
  std::optional<OutputFile> report;
  if (options.report) {
    report.emplace(html_path(*options.report));
  }

  // Both are held back, since the plugin may still refuse a row's limits.
  std::string results = "duration,peak_velocity,peak_acceleration,peak_jerk\n";
  std::string page = page_opening(fmt::format("{}: {}", plugin.name, printable(origin)));
  ExitStatus status = kDone;
  for (size_t row = 0; row < cases.row_count(); ++row) {
    const pa_plan request = case_in(cases, row);
    LoneGenerator generator(plugin, settings.values, request.limits);
    const std::optional<Survey> survey = plan_case(generator, request);
    if (survey) {
      results += fmt::format("{:.17g},{:.12g},{:.12g},{:.12g}\n", survey->samples.back().time_s,
                             survey->peak_velocity, survey->peak_acceleration, survey->peak_jerk);
    } else {
      spdlog::error("{}:{}: {} found no plan; {}", printable(origin), cases.line(row), plugin.name,
                    likely_cause(request));
      results += "nan,nan,nan,nan\n";
      status = kFailed;
    }
    if (report && row < kMostPlottedCases) {
      page += fmt::format("<h2>Line {}: from {} to {}</h2>{}", cases.line(row),
                          request.from.position, request.target,
                          survey ? case_plots(*survey) : R"(<p class="fault">No plan.</p>)");
    }
  }

  std::cout << results;
  if (report) {
    if (cases.row_count() > kMostPlottedCases) {
      const std::string note = fmt::format("only the first {} of {} cases are plotted",
                                           kMostPlottedCases, cases.row_count());
      spdlog::warn("--report: {}", note);
      page += fmt::format("<p>Note: {}.</p>", note);
    }
    report->write(page + "</body></html>\n");
    report->close();
  }
  return status;
}

}  // namespace polyaxis::cli
