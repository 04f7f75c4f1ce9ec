// A TOML file as a plain tree, in which every key knows its place.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace polyaxis {

// Line 0 is the command line.
struct Place {
  uint32_t line = 0;
  uint32_t column = 0;

  // The file's order, and then the command line.
  [[nodiscard]] uint64_t rank() const { return uint64_t{line - 1} << 32U | column; }
};

struct Node {
  enum class Kind : uint8_t { table, array, number, boolean, text, date };

  Kind kind = Kind::table;
  Place key_place;
  Place value_place;
  double number = 0;
  std::string text;
  std::vector<Node> elements;
  std::map<std::string, Node, std::less<>> children;
};

// Both throw BadInput.
Node parse_document(std::string_view text, const std::string& origin);
// Carries out `--set KEY=VALUE`. VALUE is TOML, or else a bare string.
void override_key(Node& root, std::string_view assignment);

}  // namespace polyaxis
