// What carries a serial port's bytes: a device that is opened, or a pseudo-terminal that is made.
// Nothing here waits, and any call may throw DeviceError.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "boards/linux/link.hpp"

namespace polyaxis::outside {

class Terminal {
 public:
  static std::unique_ptr<Terminal> make(const Binding& binding);
  virtual ~Terminal() = default;

  // Returns whether anyone is at the far end.
  virtual bool connect(const pa_serial_format& format) = 0;
  virtual void disconnect() = 0;
  virtual void release() {}
  // Returns false until the earlier bytes have left in the old format.
  virtual bool change_format(const pa_serial_format& /*format*/) { return true; }

  // How many came; nothing once the far end has been closed.
  virtual std::optional<size_t> read(std::span<uint8_t> bytes) = 0;
  size_t write(std::span<const uint8_t> bytes);
  // What the kernel still holds. Does not throw.
  virtual size_t unsent() = 0;
  // Characters that were damaged or lost since the last call.
  virtual uint32_t new_errors() { return 0; }

  [[nodiscard]] int descriptor() const { return *file_; }

 protected:
  Descriptor file_;
};

}  // namespace polyaxis::outside
