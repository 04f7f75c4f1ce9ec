// A list that grows in the arena during set-up, and whose elements never move.
#pragma once

#include <utility>

#include "core/engine/arena.hpp"

namespace polyaxis {

template <class T>
class List {
  struct Node {
    template <class... Arguments>
    explicit Node(Arguments&&... arguments) : value{std::forward<Arguments>(arguments)...} {}

    T value;
    Node* next = nullptr;
  };

 public:
  struct Iterator {
    Node* node;

    T& operator*() const { return node->value; }
    void operator++() { node = node->next; }
    bool operator==(const Iterator&) const = default;
  };

  template <class... Arguments>
  T& add(Arena& arena, Arguments&&... arguments) {
    Node* const node = &arena.make<Node>(std::forward<Arguments>(arguments)...);
    (last_ == nullptr ? first_ : last_->next) = node;
    last_ = node;
    return node->value;
  }

  [[nodiscard]] bool empty() const { return first_ == nullptr; }
  [[nodiscard]] Iterator begin() const { return {first_}; }
  [[nodiscard]] Iterator end() const { return {nullptr}; }

 private:
  Node* first_ = nullptr;
  Node* last_ = nullptr;
};

}  // namespace polyaxis
