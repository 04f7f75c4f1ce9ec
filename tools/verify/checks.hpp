// The rules that every plugin keeps. Each check may crash, so it gets a process of its own.
#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "polyaxis/abi.h"

namespace polyaxis::verify {

struct Subject {
  const std::filesystem::path& file;
  const pa_plugin_v1& plugin;
  std::vector<pa_value> values;  // Required ones may be missing.
};

struct Finding {
  enum Verdict : char { passed = 'p', failed = 'f', untried = 'u' };

  Verdict verdict = passed;
  std::string text;
};

struct Check {
  const char* name;
  Finding (*run)(const Subject& subject);
};

extern const std::array<Check, 4> kChecks;

}  // namespace polyaxis::verify
