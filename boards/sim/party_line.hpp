// One serial line with several devices on it. Each hears all that is sent, over a stub of its own.
#pragma once

#include <algorithm>
#include <deque>

#include "boards/sim/serial_link.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class PartyLine {
 public:
  explicit PartyLine(int64_t period_ns) : period_ns_(period_ns) {}
  PartyLine(const PartyLine&) = delete;
  PartyLine& operator=(const PartyLine&) = delete;
  ~PartyLine() = default;

  const pa_shared_line_v1& add_user(SerialLink& stub) {
    User& user = users_.emplace_back(User{*this, stub, users_.size()});
    user.port = {sizeof(pa_shared_line_v1),
                 &user,
                 [](void* self, const pa_serial_format* format, uint32_t address,
                    uint32_t user_count) -> uint32_t {
                   User& joining = instance<User>(self);
                   return joining.line.join(joining, *format, address, user_count) ? 1 : 0;
                 },
                 [](void* self) -> uint32_t {
                   return instance<User>(self).line.claim(instance<User>(self)) ? 1 : 0;
                 },
                 [](void* self) {
                   const User& holder = instance<User>(self);
                   holder.line.is_held_ = holder.line.is_held_ && !holder.holds();
                 },
                 [](void* self, const uint8_t* bytes, uint32_t count) {
                   const User& holder = instance<User>(self);
                   return holder.holds() ? holder.line.write({bytes, count}) : 0;
                 },
                 [](void* self, uint8_t* bytes, uint32_t capacity) {
                   const User& holder = instance<User>(self);
                   return holder.holds() ? holder.line.read({bytes, capacity}) : 0;
                 }};
    return user.port;
  }

 private:
  struct User {
    PartyLine& line;
    SerialLink& stub;
    size_t index;
    uint32_t address = 0;
    int64_t asked_ns = INT64_MIN;  // In vain.
    pa_shared_line_v1 port{};

    [[nodiscard]] bool holds() const { return line.is_held_ && line.last_holder_ == index; }
  };

  bool join(User& user, const pa_serial_format& format, uint32_t address, uint32_t user_count) {
    if (user.index == 0) {
      format_ = format;
      user_count_ = user_count;
    }
    user.address = address;
    const auto namesakes = std::count_if(users_.begin(), users_.end(), [address](const User& each) {
      return each.address == address;
    });
    return user.stub.configure(format) && namesakes == 1 && user_count == user_count_ &&
           users_.size() <= user_count && format.baud == format_.baud &&
           format.parity == format_.parity && format.stop_bits == format_.stop_bits &&
           format.data_bits == format_.data_bits;
  }

  bool claim(User& user) {
    const int64_t now_ns = user.stub.now_ns();
    user.asked_ns = now_ns;
    if (!is_held_) {
      size_t next = (last_holder_ + 1) % users_.size();
      while (users_[next].asked_ns < now_ns - period_ns_) {
        next = (next + 1) % users_.size();
      }
      is_held_ = next == user.index;
      last_holder_ = is_held_ ? next : last_holder_;
    }
    user.asked_ns = user.holds() ? INT64_MIN : now_ns;
    return user.holds();
  }

  uint32_t write(std::span<const uint8_t> bytes) {
    auto count = static_cast<uint32_t>(bytes.size());
    for (const User& user : users_) {
      count = std::min(count, user.stub.write(bytes));
    }
    return count;
  }

  // Replies that collide come one after the other, which spoils them as well.
  uint32_t read(std::span<uint8_t> bytes) {
    uint32_t count = 0;
    for (const User& user : users_) {
      count += user.stub.read(bytes.subspan(count));
    }
    return count;
  }

  int64_t period_ns_;
  std::deque<User> users_;
  pa_serial_format format_{};
  uint32_t user_count_ = 0;
  size_t last_holder_ = 0;
  bool is_held_ = false;
};

}  // namespace polyaxis::sim
