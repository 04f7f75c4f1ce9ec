#include "tools/console/arguments.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sstream>

#include "polyaxis/internal/text.hpp"
#include "tools/console/rejection.hpp"

namespace polyaxis::console {
namespace {

[[noreturn]] void ask_for(std::string_view key, std::string_view wanted) {
  throw Rejection(Status::malformed, fmt::format("{}: give {}", key, wanted));
}

// Unlike the command language's words, these have one letter case.
std::optional<size_t> place_in(std::string_view choices, std::string_view word) {
  for (size_t place = 0; !choices.empty(); ++place) {
    if (internal::take_choice(choices) == word) {
      return place;
    }
  }
  return std::nullopt;
}

std::string listed(std::string_view choices) {
  std::array<char, 128> buffer{};
  return std::string(internal::TextWriter(buffer).list(choices).view());
}

}  // namespace

Arguments::Arguments(const Request& request, std::string_view keys)
    : is_query_(request.method == "GET") {
  if (!is_query_ && !request.query.empty()) {
    ask_for("the query", "a POST's arguments in its body");
  }
  for (const auto& [key, text] : request.query) {
    given_[key] = text;
  }
  if (!request.body.empty()) {
    given_ = Json::parse(request.body, nullptr, false);
  }
  if (!given_.is_object()) {
    ask_for("the body", "a JSON object");
  }
  for (const auto& member : given_.items()) {
    if (!place_in(keys, member.key())) {
      ask_for(member.key() + " is unknown", keys.empty() ? "nothing" : "only " + listed(keys));
    }
  }
}

Json Arguments::value(const char* key) const {
  if (!has(key)) {
    return nullptr;
  }
  return is_query_ ? Json::parse(text(key), nullptr, false) : given_[key];
}

std::string Arguments::text(const char* key) const {
  if (!has(key) || !given_[key].is_string()) {
    ask_for(key, "a string");
  }
  return given_[key];
}

std::vector<std::string> Arguments::texts(const char* key) const {
  if (is_query_) {
    std::vector<std::string> items;
    std::istringstream list(text(key));
    for (std::string item; std::getline(list, item, ',');) {
      items.push_back(item);
    }
    return items;
  }
  const Json list = value(key);
  if (!list.is_array() || list.empty() || !std::ranges::all_of(list, &Json::is_string)) {
    ask_for(key, "a list of one or more names");
  }
  return list;
}

bool Arguments::flag(const char* key) const {
  if (has(key) && !value(key).is_boolean()) {
    ask_for(key, "true or false");
  }
  return value(key) == true;
}

double Arguments::number(const char* key) const {
  if (!value(key).is_number()) {
    ask_for(key, "a number");
  }
  return value(key);
}

double Arguments::number(const char* key, double min, double max) const {
  if (!value(key).is_number() || number(key) < min || number(key) > max) {
    ask_for(key, fmt::format("a number from {} to {}", min, max));
  }
  return number(key);
}

uint32_t Arguments::id(const char* key) const {
  const Json given = value(key);
  if (!given.is_number_unsigned() || given.get<uint64_t>() > UINT32_MAX) {
    ask_for(key, "the whole number from an earlier reply");
  }
  return given;
}

size_t Arguments::choice(const char* key, std::string_view choices) const {
  const std::optional<size_t> place = has(key) ? place_in(choices, text(key)) : std::nullopt;
  if (!place) {
    ask_for(key, "one of " + listed(choices));
  }
  return *place;
}

}  // namespace polyaxis::console
