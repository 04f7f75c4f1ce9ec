#include "tools/console/command_desk.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/console/rejection.hpp"

namespace polyaxis::console {
namespace {

constexpr size_t kMostRemembered = 64;
constexpr size_t kLongestOutput = size_t{1} << 20U;

}  // namespace

CommandDesk::CommandDesk(Machine& machine, const PluginCatalog& catalog) {
  while (lanes_.size() < kMostRunning) {
    lanes_.push_back({Interpreter(machine, catalog)});
  }
}

uint32_t CommandDesk::begin(const std::string& line) {
  const std::scoped_lock lock(mutex_);
  const auto lane = std::ranges::find(lanes_, 0U, &Lane::running);
  if (lane == lanes_.end()) {
    throw Rejection(Status::too_many,
                    fmt::format("{} commands are running; wait for one, or stop", kMostRunning));
  }
  lane->running = ++last_id_;
  note(*lane, lane->interpreter.begin(line));
  return last_id_;
}

void CommandDesk::overtake(const std::string& line) {
  const std::scoped_lock lock(mutex_);
  for (const Lane& lane : lanes_) {
    if (lane.running != 0) {
      // It fails only behind earlier stops, which do the same.
      static_cast<void>(lane.interpreter.overtake(line));
    }
  }
}

bool CommandDesk::advance() {
  const std::scoped_lock lock(mutex_);
  bool any_runs = false;
  for (Lane& lane : lanes_) {
    if (lane.running != 0) {
      note(lane, lane.interpreter.progress());
      any_runs = any_runs || lane.running != 0;
    }
  }
  return any_runs;
}

std::optional<CommandDesk::Outcome> CommandDesk::outcome(uint32_t id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = outcomes_.find(id);
  return found == outcomes_.end() ? std::nullopt : std::optional(found->second);
}

void CommandDesk::note(Lane& lane, const pa_line_status& status) {
  Outcome& outcome = outcomes_[lane.running];
  outcome.state = status.state;
  if (status.state == PA_LINE_FAILED || status.state == PA_LINE_MALFORMED) {
    outcome.error = status.text;
  } else if (*status.text != '\0' && outcome.output.size() < kLongestOutput) {
    outcome.output.append(status.text).push_back('\n');
  } else if (*status.text != '\0') {
    outcome.error = "the output is cut off at 1 MiB; run the command from a script for all of it";
  }
  if (status.state != PA_LINE_RUNNING) {
    ended_.push_back(std::exchange(lane.running, 0));
    forget_oldest();
  }
}

void CommandDesk::forget_oldest() {
  if (ended_.size() > kMostRemembered) {
    outcomes_.erase(ended_.front());
    ended_.erase(ended_.begin());
  }
}

}  // namespace polyaxis::console
