// The engine's only source of memory. It is drawn on at set-up, and given back all at once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>

namespace polyaxis {

class Arena {
 public:
  // Zeroed memory. An arena that has run out does not return.
  virtual void* allocate(size_t size, size_t alignment) = 0;

  template <class T, class... Arguments>
  T& make(Arguments&&... arguments) {
    static_assert(std::is_trivially_destructible_v<T>);
    return *new (allocate(sizeof(T), alignof(T))) T{std::forward<Arguments>(arguments)...};
  }

  template <class T>
  std::span<T> make_array(size_t count) {
    static_assert(std::is_trivially_destructible_v<T>);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer
    T* const elements = static_cast<T*>(allocate(sizeof(T) * count, alignof(T)));
    for (size_t index = 0; index < count; ++index) {
      new (elements + index) T{};
    }
    return {elements, count};
  }

  // "first.second", or "first" alone if the second is empty.
  const char* dotted(std::string_view first, std::string_view second) {
    char* const text = make_array<char>(first.size() + second.size() + 2).data();
    char* const end = std::copy(first.begin(), first.end(), text);
    if (!second.empty()) {
      *end = '.';
      std::copy(second.begin(), second.end(), end + 1);
    }
    return text;
  }

 protected:
  ~Arena() = default;
};

}  // namespace polyaxis
