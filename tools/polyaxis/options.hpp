// The command line, parsed, and the subcommands that act on it.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace polyaxis::cli {

enum ExitStatus : int { kDone = 0, kFailed = 1, kBadInput = 2 };

struct Options {
  std::vector<std::string> plugin_paths;
  std::vector<std::string> overrides;
  std::string machine;

  bool names = false;

  std::optional<std::string> script;
  std::optional<std::string> state;
  bool fast = false;
  std::optional<std::string> trace;
  std::vector<std::string> signals;
  std::optional<std::string> trace_period;
  std::optional<std::string> report;
  bool ui = false;
  std::string listen = "127.0.0.1";

  std::optional<std::string> pty;

  std::string output;
  bool build = false;

  std::string cases;
  std::string generator;

  std::string plugin;
  bool json = false;
  std::optional<std::string> verified;

  std::string kind;
  std::vector<std::string> frame;
};

// Each throws BadInput if it refuses to start.
ExitStatus check_machine(const Options& options);
ExitStatus run_machine(const Options& options);
ExitStatus serve_devices(const Options& options);
ExitStatus generate_sources(const Options& options);
ExitStatus plan_cases(const Options& options);
ExitStatus list_plugins(const Options& options);
ExitStatus verify_plugins(const Options& options);
ExitStatus decode_frame(const Options& options);
ExitStatus start_project(const Options& options);
ExitStatus print_schema(const Options& options);

}  // namespace polyaxis::cli
