// An embedded machine from loading to switching off, on the one thread that does its background.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "polyaxis/embed.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::embed {

// It throws the host's BadInput, and the public Failure.
class Session {
 public:
  using Condition = std::function<bool()>;

  // Once `is_closing` holds, nothing waits for the machine any longer.
  Session(const std::string& file, const Options& options, Condition is_closing);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Lets a little time pass.
  void tick();

  std::string run(std::string_view commands, const Condition& is_stopped);
  double number(std::string_view name);
  std::string text(std::string_view name);
  void stop_all(bool overtakes_line = false);

 private:
  Session(const cli::Options& options, Condition is_closing);

  [[nodiscard]] std::string explain(const Script::Failure& failure) const;
  [[nodiscard]] const Entry& entry_named(std::string_view name);
  double read(const Entry& entry);

  Condition is_closing_;
  cli::LoadedMachine loaded_;
  MachineChannel channel_;
  std::optional<Run> run_;
};

inline constexpr const char* kClosed = "the machine is closed; load it again to go on";

}  // namespace polyaxis::embed
