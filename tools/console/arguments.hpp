// What a request says: the members of its JSON body, or the parameters of its query.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/console/conversation.hpp"
#include "tools/console/json.hpp"

namespace polyaxis::console {

// Every call throws a Rejection that names what is missing, unknown or of the wrong kind.
class Arguments {
 public:
  // `keys` is "first|second": all that may be given.
  Arguments(const Request& request, std::string_view keys);

  [[nodiscard]] bool has(const char* key) const { return given_.contains(key); }
  [[nodiscard]] std::string text(const char* key) const;
  // In a query, they are separated by commas.
  [[nodiscard]] std::vector<std::string> texts(const char* key) const;
  [[nodiscard]] bool flag(const char* key) const;
  [[nodiscard]] double number(const char* key) const;
  [[nodiscard]] double number(const char* key, double min, double max) const;
  [[nodiscard]] uint32_t id(const char* key) const;
  // The place in "first|second".
  [[nodiscard]] size_t choice(const char* key, std::string_view choices) const;

 private:
  [[nodiscard]] Json value(const char* key) const;

  bool is_query_;
  Json given_ = Json::object();
};

}  // namespace polyaxis::console
