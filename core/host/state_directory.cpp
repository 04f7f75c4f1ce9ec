#include "core/host/state_directory.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "core/host/bad_input.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis {
namespace {

constexpr uint32_t kSlotFileBytes = 16U << 20U;

}  // namespace

StateDirectory::StateDirectory(std::filesystem::path path, bool for_writing)
    : port{sizeof(pa_flash_v1),
           2 * kSlotFileBytes,
           kSlotFileBytes,
           this,
           [](void* /*self*/) { return uint32_t{0}; },
           [](void* self, uint32_t offset) -> uint32_t {
             return instance<StateDirectory>(self).write(offset, {}, O_TRUNC) ? 1 : 0;
           },
           [](void* self, uint32_t offset, const uint8_t* bytes, uint32_t count) {
             return instance<StateDirectory>(self).write(offset, {bytes, count}, 0) ? count : 0;
           },
           [](void* self, uint32_t offset, uint8_t* bytes, uint32_t count) {
             return instance<StateDirectory>(self).read(offset, {bytes, count}) ? count : 0;
           }},
      path_(std::move(path)) {
  if (std::error_code ignored; for_writing) {
    std::filesystem::create_directories(path_, ignored);
  }
  directory_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory_ < 0) {
    throw BadInput(fmt::format("--state {}: {}; name a directory", path_.string(),
                               std::generic_category().message(errno)));
  }
  if (for_writing && flock(directory_, LOCK_EX | LOCK_NB) != 0) {
    close(directory_);
    throw BadInput(fmt::format(
        "--state {}: another polyaxis is using it; give each its own directory", path_.string()));
  }
}

StateDirectory::~StateDirectory() { close(directory_); }

std::filesystem::path StateDirectory::file_of(uint32_t offset) const {
  return path_ / (offset < kSlotFileBytes ? "parameters.0" : "parameters.1");
}

// It is on the disk, and so is its name, before the next step is taken.
bool StateDirectory::write(uint32_t offset, std::span<const uint8_t> bytes, int flags) const {
  const int file = open(file_of(offset).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
  const bool written = file >= 0 &&
                       pwrite(file, bytes.data(), bytes.size(), offset % kSlotFileBytes) ==
                           static_cast<ssize_t>(bytes.size()) &&
                       fsync(file) == 0 && fsync(directory_) == 0;
  return file >= 0 && close(file) == 0 && written;
}

// What was never written reads as erased flash does.
bool StateDirectory::read(uint32_t offset, std::span<uint8_t> bytes) const {
  std::fill(bytes.begin(), bytes.end(), 0xFF);
  const int file = open(file_of(offset).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) {
    return errno == ENOENT;
  }
  const ssize_t count = pread(file, bytes.data(), bytes.size(), offset % kSlotFileBytes);
  close(file);
  return count >= 0;
}

}  // namespace polyaxis
