// Why a request is not carried out.
#pragma once

#include <stdexcept>
#include <string>

#include "core/host/printable.hpp"

namespace polyaxis::console {

enum class Status {
  ok = 200,
  malformed = 400,
  no_token = 401,
  foreign = 403,
  unknown = 404,
  wrong_method = 405,
  too_large = 413,
  too_many = 429,
  unavailable = 503,
};

// The reason may quote what was sent, where a zero byte would cut it short.
struct Rejection : std::runtime_error {
  Rejection(Status code, const std::string& reason)
      : std::runtime_error(printable(reason)), status(code) {}
  Status status;
};

}  // namespace polyaxis::console
