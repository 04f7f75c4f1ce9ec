#include "core/host/output_file.hpp"

#include <fmt/format.h>
#include <stdio_ext.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"

namespace polyaxis {

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)),
      existed_(access(path_.c_str(), F_OK) == 0),
      file_(std::fopen(path_.c_str(), "ab")) {
  if (file_ == nullptr) {
    throw BadInput(fmt::format(
        "{}: cannot be written: {}; name a file in a directory that exists and is writable", path_,
        std::generic_category().message(errno)));
  }
  static_cast<void>(std::setvbuf(file_, buffer_.data(), _IOFBF, buffer_.size()));
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) {
    static_cast<void>(std::fclose(file_));
  }
  if (std::error_code ignored; !begun_ && !existed_) {
    std::filesystem::remove(path_, ignored);
  }
}

void OutputFile::write(std::string_view text) {
  // EINVAL: a pipe or a device, which has nothing to empty.
  if (!std::exchange(begun_, true) && ftruncate(fileno(file_), 0) != 0 && errno != EINVAL) {
    fail();
  }
  // So that a program that is killed leaves no row cut short, where it would read as another
  // number.
  if (__fpending(file_) + text.size() > buffer_.size() && std::fflush(file_) != 0) {
    fail();
  }
  if (std::fwrite(text.data(), 1, text.size(), file_) != text.size()) {
    fail();
  }
}

void OutputFile::close() {
  if (std::fclose(std::exchange(file_, nullptr)) != 0) {
    fail();
  }
}

void OutputFile::fail() const {
  throw std::runtime_error(fmt::format("{}: writing failed: {}; the file is incomplete",
                                       printable(path_), std::generic_category().message(errno)));
}

}  // namespace polyaxis
