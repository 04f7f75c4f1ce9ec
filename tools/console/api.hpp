// The routes beneath api/, which docs/console-api.md describes.
#pragma once

#include <mutex>
#include <thread>

#include "tools/console/arguments.hpp"
#include "tools/console/command_desk.hpp"
#include "tools/console/cycle_tap.hpp"
#include "tools/console/fault_log.hpp"
#include "tools/console/scope.hpp"
#include "tools/console/tuning_shelf.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::console {

class Api {
 public:
  // Before the first cycle.
  Api(cli::LoadedMachine& loaded, const cli::Options& options);

  // For any thread but the cycle's. Throws a Rejection.
  std::string answer(const Request& request);

  [[nodiscard]] CycleTap& tap() { return tap_; }
  [[nodiscard]] TuningShelf& tunings() { return tunings_; }
  bool take_stop() { return everything_was_stopped_.exchange(false); }

 private:
  Json get_machine(const Arguments& arguments);
  Json get_status(const Arguments& arguments);
  Json get_values(const Arguments& arguments);
  Json get_completion(const Arguments& arguments);
  Json post_command(const Arguments& arguments);
  Json get_command(const Arguments& arguments);
  Json post_stop(const Arguments& arguments);
  Json post_jog(const Arguments& arguments);
  Json post_hold(const Arguments& arguments);
  Json post_scope(const Arguments& arguments);
  Json get_scope(const Arguments& arguments);
  Json get_tuning(const Arguments& arguments);

  void stop(const std::vector<std::string>& names, Braking braking);
  bool stops_at_once(const std::string& line);
  [[nodiscard]] Json report_on(uint32_t command) const;
  [[nodiscard]] std::optional<uint32_t> find_axis(std::string_view name) const;
  [[nodiscard]] uint32_t axis_named(const std::string& name) const;
  [[nodiscard]] const Entry* entry_named(const std::string& name) const;
  [[nodiscard]] const Entry* signal_named(const std::string& name) const;
  void work_until(const std::stop_token& stop);

  const Machine& machine_;
  Json description_;
  CycleTap tap_;
  CommandDesk desk_;
  FaultLog faults_;
  TuningShelf tunings_;
  std::atomic<bool> everything_was_stopped_ = false;

  std::mutex arming_mutex_;  // So that the tap and the scope are set up in the same order.
  std::mutex scope_mutex_;
  std::optional<Scope> scope_;
  uint32_t scope_id_ = 0;

  // Not the program's own background, which a slow disk or a full pipe can hold up.
  std::jthread worker_;
};

}  // namespace polyaxis::console
