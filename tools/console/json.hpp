// JSON, as the console reads and writes it.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace polyaxis::console {

using Json = nlohmann::json;

// Messages quote what users sent, which need not be UTF-8.
inline std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace polyaxis::console
