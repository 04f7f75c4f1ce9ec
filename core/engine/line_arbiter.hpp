// Gives the users of one serial line their turns. A board supplies the line itself.
#pragma once

#include <optional>
#include <span>

#include "polyaxis/kinds.hpp"

namespace polyaxis {

class LineArbiter {
 public:
  LineArbiter() = default;
  LineArbiter(const LineArbiter&) = delete;
  LineArbiter& operator=(const LineArbiter&) = delete;

 protected:
  // The board keeps these, where they do not move.
  class User {
    friend LineArbiter;

    [[nodiscard]] bool holds() const { return line_->is_held_ && line_->last_holder_ == this; }

    LineArbiter* line_ = nullptr;
    User* next_ = this;  // They form a ring.
    uint32_t index_ = 0;
    std::optional<uint32_t> address_;
    int64_t refused_in_cycle_ = INT64_MIN;
    pa_shared_line_v1 port_{};
  };

  ~LineArbiter() = default;

  const pa_shared_line_v1& admit(User& user);

 private:
  // Users are numbered from 0, in the order of `admit`.
  virtual bool set_format(uint32_t user_index, const pa_serial_format& format) = 0;
  virtual uint32_t send(std::span<const uint8_t> bytes) = 0;
  virtual uint32_t receive(std::span<uint8_t> bytes) = 0;
  [[nodiscard]] virtual int64_t cycle_number() const = 0;

  bool join(User& user, const pa_serial_format& format, uint32_t address, uint32_t user_count);
  bool claim(User& user);

  User* newest_ = nullptr;
  User* last_holder_ = nullptr;
  std::optional<pa_serial_format> agreed_format_;
  uint32_t agreed_user_count_ = 0;
  bool is_held_ = false;
};

}  // namespace polyaxis
