// One serial line with several devices on it. Each hears all that is sent, over a stub of its own.
#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "boards/sim/serial_link.hpp"
#include "core/engine/line_arbiter.hpp"

namespace polyaxis::sim {

class PartyLine final : LineArbiter {
 public:
  explicit PartyLine(int64_t period_ns) : period_ns_(period_ns) {}

  const pa_shared_line_v1& add_user(SerialLink& stub) {
    stubs_.push_back(&stub);
    return admit(users_.emplace_back());
  }

 private:
  bool set_format(uint32_t user_index, const pa_serial_format& format) override {
    return stubs_[user_index]->configure(format);
  }

  uint32_t send(std::span<const uint8_t> bytes) override {
    auto count = static_cast<uint32_t>(bytes.size());
    for (SerialLink* stub : stubs_) {
      count = std::min(count, stub->write(bytes));
    }
    return count;
  }

  // Replies that collide come one after the other, which spoils them as well.
  uint32_t receive(std::span<uint8_t> bytes) override {
    uint32_t count = 0;
    for (SerialLink* stub : stubs_) {
      count += stub->read(bytes.subspan(count));
    }
    return count;
  }

  [[nodiscard]] int64_t cycle_number() const override {
    return stubs_.front()->now_ns() / period_ns_;
  }

  int64_t period_ns_;
  std::deque<User> users_;
  std::vector<SerialLink*> stubs_;
};

}  // namespace polyaxis::sim
