// Unicorn, with its errors as exceptions.
#pragma once

#include <unicorn/unicorn.h>

#include <stdexcept>
#include <string>

namespace polyaxis::emulator {

inline void insist(uc_err error) {
  if (error != UC_ERR_OK) {
    throw std::runtime_error(std::string("Unicorn failed: ") + uc_strerror(error));
  }
}

}  // namespace polyaxis::emulator
