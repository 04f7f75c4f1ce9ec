// A CAN bus with several users, whatever carries its frames.
#pragma once

#include <deque>
#include <memory>

#include "boards/linux/link.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::outside {

class CanPort : public Link {
 public:
  CanPort(const Binding& binding, Arena& arena) : Link(binding), arena_(arena) {}

  const void* add_user() override;
  // At set-up: one user that receives every frame, in place of those that have joined.
  const pa_can_v1& replace_users();

  [[nodiscard]] uint32_t bit_rate() const { return bit_rate_; }

 protected:
  [[nodiscard]] virtual bool can_run_at(uint32_t bit_rate) const { return bit_rate > 0; }
  // Returns false if it has no room.
  virtual bool transmit(const pa_can_frame& frame) = 0;

  void deliver(const pa_can_frame& frame);
  // Returns whether any went.
  bool send_queued();
  void discard() override;
  size_t backlog() override;

 private:
  struct User {
    User(CanPort& its_bus, Arena& arena);

    CanPort& bus;
    Ring<pa_can_frame> inward;
    Ring<pa_can_frame> outward;
    bool listens = false;
    uint32_t id = 0;
    uint32_t mask = 0;
    pa_can_v1 port;
  };

  bool join(User& user, uint32_t bit_rate, uint32_t id, uint32_t mask);
  bool queue(User& user, const pa_can_frame& frame);

  Arena& arena_;
  std::deque<User> users_;
  uint32_t bit_rate_ = 0;
  size_t next_sender_ = 0;
};

std::unique_ptr<CanPort> make_socket_can(const Binding& binding, Arena& arena);
// On a device it commands an adapter; on a pseudo-terminal it is the adapter.
std::unique_ptr<CanPort> make_slcan(const Binding& binding, Arena& arena);

inline bool is_well_formed(const pa_can_frame& frame) {
  return frame.length <= 8 && frame.id >> ((frame.flags & PA_CAN_EXTENDED) != 0 ? 29U : 11U) == 0;
}

}  // namespace polyaxis::outside
