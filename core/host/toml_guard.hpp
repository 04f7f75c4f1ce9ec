// What must happen to a text before toml++ may see it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace polyaxis {

// toml++ recurses once for each part of a dotted key, and crashes on tens of thousands.
inline constexpr size_t kMaxKeyDepth = 16;
inline constexpr size_t kMaxKeys = 100'000;

// Drops the comments, which may be in any encoding, and keeps every other character in its line
// and column. Throws BadInput for text past a limit, or that is not UTF-8.
std::string guard_toml(std::string_view text, const std::string& origin);

}  // namespace polyaxis
