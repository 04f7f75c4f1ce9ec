// Expedited SDO transfers, one at a time. Each is repeated until it is answered.
#pragma once

#include <optional>
#include <tuple>

#include "polyaxis/internal/little_endian.hpp"
#include "settings.hpp"

namespace polyaxis::remote {

inline uint32_t number_at(const pa_can_frame& frame, uint32_t offset, uint32_t bytes) {
  return internal::little_endian(std::span(frame.data).subspan(offset, bytes));
}

inline void append(pa_can_frame& frame, uint32_t value, uint32_t bytes) {
  internal::put_little_endian(value, std::span(frame.data).subspan(frame.length, bytes));
  frame.length = static_cast<uint16_t>(frame.length + bytes);
}

struct Transfer {
  uint32_t index;
  uint32_t subindex;
  uint32_t bytes;  // 0 reads it.
  uint32_t value;
};

class SdoClient {
 public:
  explicit SdoClient(const Config& config)
      : id_(0x600 + config.node_id), retry_cycles_(config.cycles(0.1)) {}

  void begin(const Transfer& transfer) {
    request_ = {id_};
    append(request_, transfer.bytes == 0 ? 0x40 : 0x23 | (4 - transfer.bytes) << 2U, 1);
    append(request_, transfer.index | transfer.subindex << 16U, 3);
    append(request_, transfer.value, transfer.bytes);
    request_.length = 8;
    waited_cycles_ = 0;
    abort_code_.reset();
  }

  // Other axes of the node share its channel, so a reply counts only for its own object.
  void take(const pa_can_frame& reply) {
    if (!abort_code_ && reply.length == 8 && number_at(reply, 1, 3) == number_at(request_, 1, 3)) {
      abort_code_ = reply.data[0] == 0x80 ? std::max(number_at(reply, 4, 4), uint32_t{1}) : 0;
    }
  }

  // Once a cycle.
  void step(Can port) {
    // A frame that finds no room is as good as lost.
    if (!abort_code_ && waited_cycles_++ % retry_cycles_ == 0) {
      std::ignore = port.send(request_);
    }
  }

  // None until it is answered; 0 if all went well.
  [[nodiscard]] std::optional<uint32_t> abort_code() const { return abort_code_; }
  [[nodiscard]] uint32_t waited_cycles() const { return abort_code_ ? 0 : waited_cycles_; }
  // `step` is about to send it once more.
  [[nodiscard]] bool repeats() const {
    return waited_cycles() > 0 && waited_cycles_ % retry_cycles_ == 0;
  }

 private:
  uint32_t id_;
  uint32_t retry_cycles_;
  uint32_t waited_cycles_ = 0;
  pa_can_frame request_{};
  std::optional<uint32_t> abort_code_ = 0;
};

}  // namespace polyaxis::remote
