// Reads a user's text file, however it was saved.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace polyaxis {

// Reads a file, or standard input for "-", and decodes it. `what` is for messages: "a script".
// Throws BadInput.
std::string read_text_file(const std::string& path, std::string_view what, size_t most_bytes);

// UTF-16 and UTF-32 become UTF-8, a byte-order mark goes, and every line ends in \n alone. The
// bytes of other encodings stay as they are, since a comment may hold them.
std::string decode_text(std::string_view bytes);

// The length of the no-break or full-width space at the front, or 0. Web pages and Japanese input
// leave them where a plain space was meant.
size_t odd_space_length(std::string_view text);

// What messages call that file.
inline std::string origin_of(const std::string& path) { return path == "-" ? "<stdin>" : path; }

}  // namespace polyaxis
