// A user's bytes as text that is fit to show.
#pragma once

#include <string>
#include <string_view>

namespace polyaxis {

// With control characters and broken UTF-8 written as \xNN, for a terminal.
std::string printable(std::string_view text);

// The length of the character at the front, or 0 if it is not valid UTF-8.
size_t utf8_length(std::string_view text);

}  // namespace polyaxis
