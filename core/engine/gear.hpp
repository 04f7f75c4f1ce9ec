// Electronic gearing, [axis.NAME.gear]. The follower's place is a function of how far the leader
// has come since the gear engaged, so no rounding adds up, and ground lost in the ramp is made
// good.
#pragma once

#include "core/engine/axis.hpp"
#include "core/engine/cam.hpp"

namespace polyaxis {

class Gear {
 public:
  // Null, after a complaint, if the follower's table names no axis that can lead it.
  static Axis* find_leader(SetupContext& context, const Axis& follower, std::span<Axis> axes);

  Gear(SetupContext& context, Axis& leader, Axis& follower);

  [[nodiscard]] Refusal may_engage() const;
  void engage();
  // The follower brakes, if it is still on.
  void release(Braking braking);
  // Between the phases `plan` and `act`.
  void couple();

  [[nodiscard]] bool engaged() const { return state_ != State::off; }
  [[nodiscard]] Axis& leader() const { return leader_; }
  // The other of the pair, which shares its enable; else null.
  [[nodiscard]] Axis* partner_of(const Axis& axis) const {
    if (leader_.bare() || !table_.boolean(schema::kSharesEnable)) {
      return nullptr;
    }
    return &axis == &leader_ ? &follower_ : (&axis == &follower_ ? &leader_ : nullptr);
  }

 private:
  enum class State : uint8_t { off, waiting, ramping, in_sync };

  // In the follower's turns, from `origin_`.
  struct Goal {
    pa_motion_state state;
    double slope;  // For one turn of the leader.
  };

  void read_cam(SetupContext& context);
  [[nodiscard]] double given_ratio() const;
  [[nodiscard]] pa_setpoint lead() const;
  [[nodiscard]] Goal goal(double lead_turns, double ratio) const;
  void ramp_toward(const Goal& goal, double velocity_noise);
  [[nodiscard]] bool can_stop(const pa_motion_state& state, double deceleration) const;
  [[nodiscard]] Reason follow();

  Axis& leader_;
  Axis& follower_;
  const Table& table_;
  bool measures_;
  Cam cam_;

  State state_ = State::off;
  bool left_for_fault_ = false;
  double ratio_ = 0;  // Of turns.
  Position lead_origin_ = 0;
  Position origin_ = 0;
  pa_motion_state now_{};
  double reachable_turns_s_ = 0;  // The goal's velocity, as far as the hardest braking keeps up.
};

}  // namespace polyaxis
