// A file that a run writes. It is opened before anything moves, and emptied only when writing
// begins, so that a run that is refused leaves an earlier result alone.
#pragma once

#include <array>
#include <cstdio>
#include <string>
#include <string_view>

namespace polyaxis {

class OutputFile {
 public:
  // Throws BadInput.
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // Both throw std::runtime_error.
  void write(std::string_view text);
  void close();

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  bool existed_;
  std::array<char, 16384> buffer_{};
  FILE* file_;
  bool begun_ = false;
};

}  // namespace polyaxis
