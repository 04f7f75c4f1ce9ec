// File descriptors, and the failures of system calls.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace polyaxis::outside {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) {
      close(number_);
    }
  }

  explicit operator bool() const { return number_ >= 0; }
  int operator*() const { return number_; }

 private:
  int number_ = -1;
};

inline std::string error_text(int error = errno) { return std::generic_category().message(error); }

// Its text follows the name of the device: "does not exist; plug it in".
class DeviceError : public std::runtime_error {
 public:
  using runtime_error::runtime_error;

  // These two take errno. `group` is the one that usually owns such a device.
  static DeviceError from_use() { return DeviceError{"failed: " + error_text()}; }
  static DeviceError from_opening(const char* group) {
    const int error = errno;
    if (error == ENOENT || error == ENODEV || error == ENXIO) {
      return DeviceError{"does not exist; plug the device in, or correct the path"};
    }
    if (error == EACCES || error == EPERM) {
      return DeviceError{
          std::string("may not be opened by this user; join the group that owns it, usually ") +
          group + ", and log in again"};
    }
    return DeviceError{error == EBUSY || error == EWOULDBLOCK
                           ? "is in use by another program; end that one, or name another device"
                           : "cannot be opened: " + error_text(error) + "; check the path"};
  }
};

}  // namespace polyaxis::outside
