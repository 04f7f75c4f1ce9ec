#include "boards/linux/pty_link.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>

namespace polyaxis::outside {
namespace {

// The bytes of the lock file that are locked: from the start, and once the link is right.
constexpr off_t kOwnedByte = 0;
constexpr off_t kLiveByte = 1;

std::string lock_path(const std::string& path) { return path + ".polyaxis-lock"; }

struct flock lock_on(off_t byte) {
  return {F_WRLCK, SEEK_SET, byte, 1, 0};
}

bool take_lock(const Descriptor& file, off_t byte) {
  struct flock lock = lock_on(byte);
  return fcntl(*file, F_OFD_SETLK, &lock) == 0;
}

std::string text_in(const std::array<char, 64>& buffer, ssize_t count) {
  return {buffer.data(), count > 0 ? static_cast<size_t>(count) : 0};
}

std::string target_of(const std::string& path) {
  std::array<char, 64> buffer{};
  return text_in(buffer, readlink(path.c_str(), buffer.data(), buffer.size()));
}

// Whether the link leads where its lock file says.
bool is_recorded(const std::string& path, const Descriptor& lock) {
  std::array<char, 64> buffer{};
  const std::string recorded = text_in(buffer, pread(*lock, buffer.data(), buffer.size(), 0));
  return !recorded.empty() && recorded == target_of(path);
}

DeviceError creation_error() {
  return DeviceError{"cannot be made: " + error_text() +
                     "; give a path in a directory that exists and that you may write to"};
}

}  // namespace

PtyLink::PtyLink(std::string path, std::string terminal)
    : path_(std::move(path)),
      terminal_(std::move(terminal)),
      lock_(open(lock_path(path_).c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644)) {
  if (!lock_) {
    throw creation_error();
  }
  // A file with no name was just removed by an owner that is ending.
  if (struct stat status{};
      !take_lock(lock_, kOwnedByte) || fstat(*lock_, &status) != 0 || status.st_nlink == 0) {
    throw DeviceError("belongs to another running program; end that one, or give another path");
  }
  try {
    create();
  } catch (const DeviceError&) {
    unlink(lock_path(path_).c_str());
    throw;
  }
}

void PtyLink::create() {
  if (is_recorded(path_, lock_)) {
    unlink(path_.c_str());
  }
  if (ftruncate(*lock_, 0) != 0 || pwrite(*lock_, terminal_.data(), terminal_.size(), 0) < 0 ||
      symlink(terminal_.c_str(), path_.c_str()) != 0) {
    throw errno == EEXIST
        ? DeviceError("exists, and is no link that polyaxis left; remove it, or give another path")
        : creation_error();
  }
  take_lock(lock_, kLiveByte);
}

void PtyLink::remove() {
  if (target_of(path_) == terminal_) {
    unlink(path_.c_str());
  }
  unlink(lock_path(path_).c_str());
}

bool PtyLink::is_stale(const std::string& path) {
  const Descriptor file(open(lock_path(path).c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct flock lock = lock_on(kLiveByte);
  return file && fcntl(*file, F_OFD_GETLK, &lock) == 0 && lock.l_type == F_UNLCK &&
         is_recorded(path, file);
}

}  // namespace polyaxis::outside
