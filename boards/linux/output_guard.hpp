// A second process, which switches outputs off if this one dies without doing so.
#pragma once

#include <sys/types.h>

#include <vector>

#include "boards/linux/link.hpp"

namespace polyaxis::outside {

// It holds no device while it waits, and then opens and closes each output afresh.
class OutputGuard {
 public:
  // Before any of them is opened. Throws DeviceError.
  explicit OutputGuard(const std::vector<Link*>& outputs);
  OutputGuard(const OutputGuard&) = delete;
  OutputGuard& operator=(const OutputGuard&) = delete;
  // Dismisses it, so the outputs must be off by then.
  ~OutputGuard();

 private:
  Descriptor lifeline_;
  pid_t process_ = 0;
};

}  // namespace polyaxis::outside
