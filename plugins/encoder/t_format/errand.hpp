// The frames that carry out one request of the user's, each chosen by how far the request has got.
#pragma once

#include "frame.hpp"

namespace polyaxis::encoders::t_format {

class Errand {
 public:
  struct Frame {
    Request request;
    std::array<uint8_t, 4> bytes;
    uint32_t size;
    uint32_t hold_ns;  // Until the next may be sent.
  };

  static constexpr uint32_t kPageBytes = 128;
  static constexpr uint32_t kPages = 8;

  explicit Errand(pa_encoder_request& asked) : asked_(asked) {}

  // Memory: choose the page; write, if that is asked; read.
  // Resets: ten in a row; then read what should be 0, or the alarms.
  [[nodiscard]] Frame next() const {
    const auto cell = static_cast<uint8_t>(asked_.address % kPageBytes);
    if (is_memory() && asked_.progress == 0) {
      return write(kPageCell, static_cast<uint8_t>(asked_.address / kPageBytes));
    }
    if (asked_.kind == PA_REQUEST_WRITE && asked_.progress == 1) {
      return write(cell, static_cast<uint8_t>(asked_.data));
    }
    if (is_memory()) {
      return {kReadEeprom,
              {kReadEeprom.control, cell, static_cast<uint8_t>(kReadEeprom.control ^ cell)},
              3,
              0};
    }
    constexpr std::array kResets{kClearErrors, kClearTurns, kZeroAngle};
    constexpr std::array kChecks{kReadAngle, kReadTurns, kReadAngle};
    const Request request =
        (asked_.progress < kResetRepeats ? kResets
                                         : kChecks)[asked_.kind - PA_REQUEST_CLEAR_ERRORS];
    return {request,
            {request.control},
            1,
            asked_.progress + 1 == kResetRepeats ? kStoreNs : kResetSpacingNs};
  }

  [[nodiscard]] bool is_possible() const {
    return !is_memory() || asked_.address % kPageBytes != kPageCell;
  }

  // The encoder may or may not have heard the request.
  void miss() {
    asked_.progress = is_memory() || asked_.progress == kResetRepeats ? asked_.progress : 0;
  }

  // Takes the intact reply to `next`. Returns whether that was the last.
  bool take(const Reply& reply) {
    if (is_memory() && reply.is_busy()) {
      return false;
    }
    const uint32_t memory_frames = asked_.kind == PA_REQUEST_WRITE ? 3 : 2;
    if (++asked_.progress < (is_memory() ? memory_frames : kResetRepeats + 1)) {
      return false;
    }
    if (asked_.kind == PA_REQUEST_READ) {
      asked_.data = reply.data();
    } else if (asked_.kind == PA_REQUEST_WRITE && reply.data() != asked_.data) {
      asked_.failure = "the encoder does not hold what was written; check the address";
    } else if (asked_.kind == PA_REQUEST_CLEAR_TURNS && reply.count() != 0) {
      asked_.failure = "the turn count is not 0 afterwards; hold the shaft still, and try again";
    }
    return true;
  }

 private:
  static constexpr uint8_t kPageCell = 127;
  static constexpr uint32_t kResetRepeats = 10;
  static constexpr uint32_t kResetSpacingNs = 45'000;
  static constexpr uint32_t kStoreNs = 18'100'000;

  [[nodiscard]] bool is_memory() const { return asked_.kind <= PA_REQUEST_WRITE; }

  static Frame write(uint8_t cell, uint8_t data) {
    return {kWriteEeprom,
            {kWriteEeprom.control, cell, data,
             static_cast<uint8_t>(kWriteEeprom.control ^ cell ^ data)},
            4,
            kStoreNs};
  }

  pa_encoder_request& asked_;
};

}  // namespace polyaxis::encoders::t_format
