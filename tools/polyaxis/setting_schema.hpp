// The JSON Schema of a setting's value, from its declaration.
#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <string>

#include "polyaxis/abi.h"

namespace polyaxis::cli {

class SettingSchemas {
 public:
  nlohmann::json of(const pa_setting& setting);
  // What those schemas refer to, for the root's "definitions".
  [[nodiscard]] nlohmann::json definitions() const;

 private:
  nlohmann::json of_number(const pa_setting& setting);

  std::map<std::string, std::string> names_by_pattern_;
};

// What an axis's `unit` may be.
std::string axis_unit_pattern();

}  // namespace polyaxis::cli
