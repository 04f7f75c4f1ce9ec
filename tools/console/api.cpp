#include "tools/console/api.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <set>
#include <sstream>

#include "core/host/entries.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/console/description.hpp"
#include "tools/console/rejection.hpp"
#include "tools/polyaxis/completion.hpp"

namespace polyaxis::console {
namespace {

// Most commands have ended by then. No request waits for long, since a browser has only six
// connections, and one must be free for a stop.
constexpr auto kCommandWait = std::chrono::milliseconds(50);
constexpr auto kBusyPause = std::chrono::microseconds(500);
constexpr auto kIdlePause = std::chrono::milliseconds(5);
constexpr int64_t kMostRowsInReply = 20'000;

constexpr auto kStatusKeys =
    std::to_array<const char*>({"state", "position", "velocity", "following_error", "current",
                                "homed", "fault", "warning", "dry_run"});

}  // namespace

Api::Api(cli::LoadedMachine& loaded, const cli::Options& options)
    : machine_(loaded.machine()),
      description_(describe(loaded, options)),
      tap_(loaded.machine()),
      desk_(loaded.machine(), loaded.catalog()),
      faults_(loaded.machine()),
      tunings_(machine_),
      worker_([this](const std::stop_token& stop) { work_until(stop); }) {}

std::string Api::answer(const Request& request) {
  struct Route {
    std::string_view method;
    std::string_view path;
    std::string_view keys;
    Json (Api::*handler)(const Arguments&);
  };
  static constexpr auto kRoutes = std::to_array<Route>({
      {"GET", "api/machine", "", &Api::get_machine},
      {"GET", "api/status", "after", &Api::get_status},
      {"GET", "api/values", "names|prefix", &Api::get_values},
      {"GET", "api/completion", "line", &Api::get_completion},
      {"POST", "api/command", "line", &Api::post_command},
      {"GET", "api/command", "id", &Api::get_command},
      {"POST", "api/stop", "axes|hard", &Api::post_stop},
      {"POST", "api/jog", "axis|velocity", &Api::post_jog},
      {"POST", "api/hold", "id", &Api::post_hold},
      {"POST", "api/scope", "signals|seconds|trigger|edge|level|before", &Api::post_scope},
      {"GET", "api/scope", "id|from", &Api::get_scope},
      {"GET", "api/tuning", "axis", &Api::get_tuning},
  });
  for (const Route& route : kRoutes) {
    if (route.path == request.path && route.method == request.method) {
      return text_of((this->*route.handler)(Arguments(request, route.keys)));
    }
  }
  if (const auto* const other = std::ranges::find(kRoutes, request.path, &Route::path);
      other != kRoutes.end()) {
    throw Rejection(Status::wrong_method, fmt::format("{} takes {}", other->path, other->method));
  }
  throw Rejection(Status::unknown, "there is no such path; docs/console-api.md lists them");
}

void Api::work_until(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::this_thread::sleep_for(desk_.advance() ? kBusyPause : kIdlePause);
    faults_.collect();
    const std::scoped_lock lock(scope_mutex_);
    for (CycleTap::Sample sample{}; tap_.next_sample(sample);) {
      if (sample.selection == scope_id_) {
        scope_->take(sample.cycle, sample.values);
      }
    }
  }
}

Json Api::get_machine(const Arguments& /*arguments*/) { return description_; }

Json Api::get_status(const Arguments& arguments) {
  const uint32_t known_event = arguments.has("after") ? arguments.id("after") : 0;
  std::vector<const Entry*> entries{entry_named("machine.time"), entry_named("machine.overruns")};
  std::vector<std::pair<uint32_t, const char*>> places(entries.size());
  for (const AxisTables& axis : machine_.axes()) {
    for (const char* const key : kStatusKeys) {
      if (const Entry* const entry = axis_entry(machine_, axis, key)) {
        entries.push_back(entry);
        places.emplace_back(axis.scope.axis, key);
      }
    }
  }
  const std::vector<double> values = tap_.read(entries);
  faults_.collect();  // Every fault among those values has been told by now.

  Json json{{"time", values[0]},
            {"overruns", value_of(*entries[1], values[1])},
            {"load", tap_.load().mean},
            {"peak_load", tap_.load().peak},
            {"events", Json::array()}};
  for (size_t index = 2; index < entries.size(); ++index) {
    const auto& [axis, key] = places[index];
    Json& status = json["axes"][faults_.axis_name(axis)];
    status[key] = value_of(*entries[index], values[index]);
    if (std::string_view(key) == "fault") {
      status["explanation"] = values[index] != 0 ? faults_.last_fault_of(axis) : "";
    }
  }
  for (const auto& [id, fault, explanation] : faults_.events()) {
    if (id > known_event) {
      json["events"].push_back(
          {{"id", id},
           {"time", static_cast<double>(fault.time_ns) / 1e9},
           {"axis", faults_.axis_name(fault.axis)},
           {"severity", fault.severity == PA_SEVERITY_WARNING ? "warning" : "fault"},
           {"name", fault.name},
           {"explanation", explanation}});
    }
  }
  return json;
}

Json Api::get_values(const Arguments& arguments) {
  std::vector<const Entry*> entries;
  if (arguments.has("names")) {
    for (const std::string& name : arguments.texts("names")) {
      entries.push_back(entry_named(name));
    }
  }
  if (arguments.has("prefix") || !arguments.has("names")) {
    const std::string prefix = arguments.has("prefix") ? arguments.text("prefix") : "";
    std::ranges::copy_if(machine_.dictionary().entries(), std::back_inserter(entries),
                         [&prefix](const Entry* entry) {
                           return std::string_view(entry->name).starts_with(prefix) &&
                                  !is_proposal(*entry);
                         });
  }
  const size_t asked_count = entries.size();
  std::ranges::copy_if(machine_.dictionary().entries(), std::back_inserter(entries),
                       &Entry::changed);
  const std::vector<double> values = tap_.read(entries);
  Json json{{"values", Json::object()}, {"changed", Json::object()}};
  for (size_t index = 0; index < entries.size(); ++index) {
    json[index < asked_count ? "values" : "changed"][entries[index]->name] =
        value_of(*entries[index], values[index]);
  }
  return json;
}

Json Api::get_completion(const Arguments& arguments) {
  const cli::Completion found = cli::complete(arguments.text("line"), desk_.verbs(), machine_);
  return {{"insertion", found.insertion}, {"candidates", found.candidates}};
}

Json Api::post_command(const Arguments& arguments) {
  const std::string typed = arguments.text("line");
  if (typed.find_first_of("\r\n") != std::string::npos) {
    throw Rejection(Status::malformed, "line: give one command at a time");
  }
  const std::string line(internal::trimmed(tidy_line(typed)));
  if (stops_at_once(line)) {
    return {{"id", 0}, {"state", "done"}, {"output", ""}, {"error", ""}};
  }
  const uint32_t id = desk_.begin(line);
  Json report = report_on(id);
  for (const Clock::time_point deadline = Clock::now() + kCommandWait;
       report["state"] == "running" && Clock::now() < deadline; report = report_on(id)) {
    std::this_thread::sleep_for(kBusyPause);
    desk_.advance();
  }
  return report;
}

Json Api::get_command(const Arguments& arguments) { return report_on(arguments.id("id")); }

Json Api::report_on(uint32_t command) const {
  const std::optional<CommandDesk::Outcome> outcome = desk_.outcome(command);
  if (!outcome) {
    throw Rejection(Status::unknown, "id: there is no such command, or it ended long ago");
  }
  return {{"id", command},
          {"state", internal::choice_name("done|running|failed|malformed", outcome->state)},
          {"output", outcome->output},
          {"error", outcome->error}};
}

// A typed stop does all that api/stop does. A mistake in one is left for the parser to explain.
bool Api::stops_at_once(const std::string& line) {
  std::istringstream words(line);
  std::string verb;
  if (words >> verb && internal::same_word(verb, "try")) {
    words >> verb;
  }
  std::vector<std::string> names{std::istream_iterator<std::string>(words), {}};
  const bool is_for_all = names.size() == 1 && internal::same_word(names[0], "all");
  const auto is_axis = [this](const std::string& name) { return find_axis(name).has_value(); };
  if (internal::choice_index("stop|abort", verb) < 0 || names.empty() ||
      !(is_for_all || std::ranges::all_of(names, is_axis))) {
    return false;
  }
  names.resize(is_for_all ? 0 : names.size());
  stop(names, internal::same_word(verb, "abort") ? Braking::hard : Braking::normal);
  return true;
}

Json Api::post_stop(const Arguments& arguments) {
  stop(arguments.has("axes") ? arguments.texts("axes") : std::vector<std::string>(),
       arguments.flag("hard") ? Braking::hard : Braking::normal);
  return Json::object();
}

// With no names, everything.
void Api::stop(const std::vector<std::string>& names, Braking braking) {
  const std::set<std::string> distinct(names.begin(), names.end());
  std::vector<uint32_t> axes(names.empty() ? machine_.axes().size() : 0);
  std::iota(axes.begin(), axes.end(), 0);
  for (const std::string& name : distinct) {
    axes.push_back(axis_named(name));
  }
  if (names.empty()) {
    everything_was_stopped_ = true;
  }
  tap_.stop(axes, braking);
  desk_.overtake(fmt::format("{} {}{}", braking == Braking::hard ? "abort" : "stop",
                             names.empty() ? "all" : "", fmt::join(distinct, " ")));
  tap_.await_cycle();
}

Json Api::post_jog(const Arguments& arguments) {
  const uint32_t axis = axis_named(arguments.text("axis"));
  const auto [id, reply] = tap_.jog(axis, arguments.number("velocity"));
  return {{"id", id},
          {"held", id != 0},
          {"error", id != 0 ? "" : faults_.explain(reply.reason, reply.axis)}};
}

Json Api::post_hold(const Arguments& arguments) {
  return {{"held", tap_.hold(arguments.id("id"))}};
}

Json Api::post_scope(const Arguments& arguments) {
  std::vector<const Entry*> entries;
  for (const std::string& name : arguments.texts("signals")) {
    entries.push_back(signal_named(name));
  }
  const size_t signal_count = entries.size();
  if (signal_count > Scope::kMostSignals) {
    throw Rejection(Status::malformed,
                    fmt::format("signals: give at most {}", Scope::kMostSignals));
  }
  const double period_ns = machine_.period_ns();
  const int64_t rows = std::llround(
      arguments.number("seconds", period_ns / 1e9, period_ns * Scope::kMostRows / 1e9) * 1e9 /
      period_ns);

  std::optional<Scope::Trigger> trigger;
  if (std::ranges::any_of(std::array{"trigger", "edge", "level", "before"},
                          [&](const char* key) { return arguments.has(key); })) {
    entries.push_back(signal_named(arguments.text("trigger")));
    const auto edge = static_cast<Scope::Edge>(arguments.choice("edge", "rising|falling|change"));
    const double before = arguments.has("before") ? arguments.number("before", 0, 1) : 0;
    trigger = {edge, edge == Scope::Edge::change ? 0 : arguments.number("level"),
               std::min<int64_t>(std::llround(before * static_cast<double>(rows)), rows - 1)};
  }

  const std::scoped_lock arming(arming_mutex_);
  std::unique_lock lock(scope_mutex_);
  scope_.emplace(signal_count, rows, trigger);
  const uint32_t id = ++scope_id_;
  lock.unlock();
  tap_.select(id, entries);
  return {{"id", id}};
}

Json Api::get_scope(const Arguments& arguments) {
  const uint32_t id = arguments.id("id");
  const double from_row = arguments.has("from") ? arguments.number("from", 0, 9e15) : 0;
  std::unique_lock lock(scope_mutex_);
  if (!scope_ || id != scope_id_) {
    return {{"state", "replaced"}};
  }
  const Scope::Excerpt excerpt = scope_->excerpt(static_cast<int64_t>(from_row), kMostRowsInReply);
  lock.unlock();
  return {{"state", internal::choice_name("rolling|armed|triggered|complete",
                                          static_cast<uint32_t>(excerpt.state))},
          {"trigger_row", excerpt.trigger_row ? Json(*excerpt.trigger_row) : Json()},
          {"first_row", excerpt.first_row},
          {"more", excerpt.has_more},
          {"lost_rows", excerpt.lost_rows},
          {"columns", excerpt.columns}};
}

Json Api::get_tuning(const Arguments& arguments) {
  return {{"result", Json::parse(tunings_.result_of(axis_named(arguments.text("axis"))))}};
}

std::optional<uint32_t> Api::find_axis(std::string_view name) const {
  for (const AxisTables& axis : machine_.axes()) {
    if (axis.scope.name == name) {
      return axis.scope.axis;
    }
  }
  return std::nullopt;
}

uint32_t Api::axis_named(const std::string& name) const {
  if (const std::optional<uint32_t> axis = find_axis(name)) {
    return *axis;
  }
  throw Rejection(Status::malformed, name + " is not an axis; api/machine lists them");
}

const Entry* Api::entry_named(const std::string& name) const {
  if (const Entry* const entry = machine_.dictionary().find(name);
      entry != nullptr && !is_proposal(*entry)) {
    return entry;
  }
  throw Rejection(Status::malformed, name + " is no setting or signal; api/machine lists them");
}

const Entry* Api::signal_named(const std::string& name) const {
  const Entry* const entry = entry_named(name);
  if (internal::is_textual(*entry->setting)) {
    throw Rejection(Status::malformed, name + " is text; give a signal that has a number");
  }
  return entry;
}

}  // namespace polyaxis::console
