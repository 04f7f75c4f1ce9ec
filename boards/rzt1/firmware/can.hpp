// A channel of the RSCAN as a CAN port. It has no interrupt: its users' calls and the main loop
// move the frames, so it costs the cycle nothing by itself.
#pragma once

#include "boards/rzt1/can_users.hpp"
#include "boards/rzt1/wiring.hpp"

namespace polyaxis::rzt1 {

class CanController : public CanUsers {
 public:
  CanController(Arena& arena, Wiring& wiring, const Connection& connection);

  const pa_can_v1& add_port(Arena& arena);
  // Once all have joined.
  void start();
  // In the main loop.
  void poll();

 private:
  enum class Sending : uint8_t { nothing, until_heard, for_the_last_time };

  bool configure();
  bool send(const pa_can_frame& frame);
  bool receive(User& user, pa_can_frame& frame);
  void pump_out();
  void begin_sending(const pa_can_frame& frame, bool once);
  bool pump_in();

  const Table& settings_;
  const Connection& connection_;
  CanStatus& status_;
  uint32_t channel_;
  Sending sending_ = Sending::nothing;
  bool is_running_ = false;
};

}  // namespace polyaxis::rzt1
