#include "core/host/document.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <optional>

#include "core/host/bad_input.hpp"
#include "core/host/toml_guard.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis {
namespace {

Place place_of(const toml::source_region& region, bool from_file) {
  return from_file ? Place{region.begin.line, region.begin.column} : Place{};
}

// The guard has bounded the depth.
Node convert(const toml::node& source, bool from_file) {  // NOLINT(misc-no-recursion)
  Node node;
  node.key_place = node.value_place = place_of(source.source(), from_file);
  if (const toml::table* const table = source.as_table()) {
    for (const auto& [key, value] : *table) {
      Node& child = node.children[std::string(key.str())] = convert(value, from_file);
      child.key_place = place_of(key.source(), from_file);
    }
  } else if (const toml::array* const array = source.as_array()) {
    node.kind = Node::Kind::array;
    for (const toml::node& element : *array) {
      node.elements.push_back(convert(element, from_file));
    }
  } else if (source.is_number()) {
    node.kind = Node::Kind::number;
    node.number = source.is_integer() ? static_cast<double>(source.as_integer()->get())
                                      : source.as_floating_point()->get();
  } else if (source.is_boolean()) {
    node.kind = Node::Kind::boolean;
    node.number = source.as_boolean()->get() ? 1 : 0;
  } else {
    node.kind = source.is_string() ? Node::Kind::text : Node::Kind::date;
    node.text = source.value_or(std::string());
  }
  return node;
}

std::optional<Node> parse_argument(const std::string& text) {
  try {
    return convert(toml::parse(guard_toml(text, "--set")), false);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

}  // namespace

Node parse_document(std::string_view text, const std::string& origin) {
  try {
    Node root = convert(toml::parse(guard_toml(text, origin)), true);
    root.key_place = root.value_place = {1, 1};
    return root;
  } catch (const toml::parse_error& error) {
    throw BadInput(fmt::format(
        "{}:{}:{}: not valid TOML: {}; {}", origin, error.source().begin.line,
        error.source().begin.column, error.description(),
        error.description().find("existing") != std::string_view::npos
            ? "give each key and each table once"
            : "write key = value, with text and units in straight quotes and a point in decimals"));
  }
}

void override_key(Node& root, std::string_view assignment) {
  const size_t equals = assignment.find('=');
  const std::optional<Node> keys = parse_argument(std::string(assignment.substr(0, equals)) + "=0");
  if (equals == std::string_view::npos || assignment.find('\n') != std::string_view::npos ||
      !keys || keys->children.empty()) {
    throw BadInput(
        fmt::format("--set {}: is not KEY=VALUE; write it as in axis.x.limits.velocity=200",
                    assignment.substr(0, 80)));
  }
  Node* target = &root;
  for (const Node* key = &*keys; !key->children.empty(); key = &key->children.begin()->second) {
    if (target->kind != Node::Kind::table) {
      throw BadInput(fmt::format("--set {}: goes on past a value; end the key before \"{}\"",
                                 assignment, key->children.begin()->first));
    }
    target = &target->children[key->children.begin()->first];
  }
  const std::string value(internal::trimmed(assignment.substr(equals + 1)));
  if (std::optional<Node> parsed = parse_argument("value=" + value)) {
    *target = std::move(parsed->children.at("value"));
  } else {
    *target = {.kind = Node::Kind::text, .text = value};
  }
}

}  // namespace polyaxis
