// Where an axis is told to be, cycle by cycle.
//
// Every move is a straight line of one or more axes. Its leader runs one trajectory plugin along
// the line, and each member takes its share of that, so they start, brake and arrive together. A
// line waits in a queue of one until its members are free.
#pragma once

#include <cstdint>
#include <optional>

#include "core/engine/allowance.hpp"
#include "core/engine/external_output.hpp"
#include "core/engine/plugin_slot.hpp"
#include "core/engine/point_queue.hpp"
#include "polyaxis/ports.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

enum class Braking : uint8_t { normal, hard };

inline bool brakes_softer(const pa_motion_limits& limits, const pa_motion_limits& than) {
  return limits.deceleration < than.deceleration || limits.jerk < than.jerk;
}

class Motion {
 public:
  static constexpr const char* kCouldNotStop =
      "with that, {axis} could not stop inside its soft limits; stop it first";

  // The live start and stop speeds of an axis whose planner can jump.
  struct Jumps {
    pa_jump_speeds_v1& told;
    const pa_value& start;
    const pa_value& stop;
    double units_per_turn;
  };

  // With a positioning output, moves are handed to it whole.
  void attach(Bound<pa_trajectory_v1> trajectory, ExternalOutput* positioner, double period_s);

  void attach_jumps(const Jumps& jumps) { jumps_ = &jumps; }
  void attach_start_input(Input input) { start_input_ = input; }
  void attach_points(PointQueue& points) { points_ = &points; }
  // Null unless its trajectory plugin takes points.
  [[nodiscard]] PointQueue* points() const { return points_; }

  // A running move goes on under the new limits. Returns why they are refused, or null.
  const char* change_limits(const pa_motion_limits& limits, double abort_deceleration,
                            double speed_override);
  // For the lines that start from now on.
  void set_ends(std::optional<Position> min, std::optional<Position> max) {
    rules_.min = min;
    rules_.max = max;
  }

  // Queues a line of this axis alone, or adds the axis to the line that `leader` has just queued.
  void queue(Position target, double speed_turns_s, Motion* leader = nullptr);
  // Runs to the soft limit, or for ever.
  void jog(double velocity_turns_s);
  // From rest, or while it is tracking: the setpoint of this cycle, which it follows within its
  // limits. Without a place it follows the velocity alone. `push` only adds to the feedforward.
  void track(std::optional<Position> place, double velocity_turns_s, float push_turns_s2);
  // Stops the whole line.
  void stop(Braking braking);
  // A normal stop that is under way takes the present limits.
  void plan_stop_anew() {
    if (driven_ && positioner_ == nullptr && leader_->line_.phase == Phase::stopping) {
      leader_->plan(Phase::stopping);
    }
  }

  // The output is off: the axis leaves its line, whose other members brake hard.
  void drop_out();
  // While the output is off.
  void follow(Position position) { setpoint_ = {position, 0, 0}; }
  // Takes over an axis that is already moving, and brakes it. `from` is one cycle before the next
  // step.
  void take_over(Position from, float velocity_turns_s, Braking braking);
  // Its positioning output is moving by itself.
  void adopt();
  [[nodiscard]] bool adopted() const { return driven_ && line_.adopted; }
  // Another axis decides where this one is to be.
  void impose(const pa_setpoint& setpoint, bool moving) {
    setpoint_ = setpoint;
    imposed_ = moving;
  }

  // Once a cycle. Says so if the trajectory plugin failed; the line is then braking.
  const char* advance() { return leader_ == this ? lead() : nullptr; }
  // Once a cycle, after all axes have advanced, so that none takes two steps in one cycle.
  void prepare(Allowance& allowance) {
    if (queued_.leader == this || line_.outdated || points_ != nullptr) [[unlikely]] {
      launch_or_plan(allowance);
    }
  }

  [[nodiscard]] const pa_setpoint& setpoint() const { return setpoint_; }
  [[nodiscard]] const MotionRules& rules() const { return rules_; }
  [[nodiscard]] bool moving() const {
    return driven_ || imposed_ || queued_.leader != nullptr || has_points();
  }
  [[nodiscard]] bool streaming() const {
    return driven_ ? leader_ == this && line_.streams && line_.phase == Phase::travelling &&
                         queued_.leader == nullptr
                   : has_points();
  }
  [[nodiscard]] bool tracking() const { return driven_ && track_.active && streaming(); }
  [[nodiscard]] bool may_set_out() const { return !start_input_ || start_input_.active(); }
  // The nearest place inside the soft limits, or where it is if that is already outside them.
  [[nodiscard]] Position confined(Position place) const;
  // It is braking because its points ran out.
  [[nodiscard]] bool starved() const { return line_.starved && leader_ == this; }
  [[nodiscard]] bool has_company() const {
    return (driven_ && leader_->next_ != nullptr) ||
           (queued_.leader != nullptr && queued_.leader->queued_.next != nullptr);
  }
  // How far this axis alone needs to stop normally.
  [[nodiscard]] double stopping_turns(double speed, const pa_motion_limits& limits) const;
  // To the soft limit that way: infinite with none, and negative beyond it.
  [[nodiscard]] double room_turns(Position from, bool forward) const;
  // How far past that limit a normal stop would end; negative if it has room to spare.
  [[nodiscard]] double overshoot_turns(Position from, float velocity_turns_s) const;
  // It brakes harder than its limits now allow, and has to, to stay inside its soft limits.
  [[nodiscard]] bool needs_its_stop() const;
  [[nodiscard]] bool stopping() const {
    return driven_ && queued_.leader == nullptr && leader_->line_.phase > Phase::travelling;
  }

 private:
  // An endless jog aims this far ahead and renews its aim halfway, which keeps its doubles exact.
  static constexpr double kJogReachTurns = 1 << 20;

  enum class Phase : uint8_t { unplanned, travelling, stopping, aborting };

  struct Request {
    Motion* leader = nullptr;
    Motion* next = nullptr;
    Position target = 0;
    double speed = 0;
    bool endless = false;
  };

  // What the leader knows. Lengths are along the line: turns of the member that goes furthest.
  struct Line {
    Phase phase = Phase::travelling;
    bool endless = false;
    bool streams = false;
    bool starved = false;
    bool adopted = false;
    bool outdated = false;  // It needs a plan.

    Bound<pa_trajectory_v1> planner;
    pa_motion_state state{};
    pa_motion_state abort_from{};
    double goal = 0;
    double goal_velocity = 0;
    double pace = 1;  // Of a stream: its own time for each second.
    double speed = 0;
    double deceleration = 0;
    double jerk = 0;
    double duration_s = 0;
    double cycles = 0;
    double plain_until_s = 0;  // Until then, a step needs nothing but a sample.
    // What the planner must keep to.
    double lowest = 0;
    double highest = 0;
    double top_speed = 0;
    double top_acceleration = 0;
    double most_gained = 0;  // In a cycle, like the next.
    double most_drift = 0;
    double jump_speed = 0;  // Under this, speed may change at once.
  };

  struct Track {
    bool active = false;  // The stream is one of these, rather than of points.
    bool fresh = false;
    float push = 0;
    double velocity = 0;
    std::optional<Position> place;
  };

  void tell_jump_speeds();
  [[nodiscard]] bool is_held() const;
  void launch_or_plan(Allowance& allowance);
  void cancel_queued();
  bool make_way(Allowance& allowance);
  void begin_line(const pa_motion_state& from, double speed);
  void begin_lone_line(Position origin, double velocity);
  void launch();
  void plan(Phase phase);
  void watch_plan(const pa_motion_limits& limits);
  void abort();
  void brake(Braking braking);
  [[nodiscard]] pa_motion_limits combined_limits() const;
  void find_room();
  [[nodiscard]] bool can_stop_in_room(double deceleration, double most_jerk) const;
  // For rounding, in a position.
  [[nodiscard]] double slack() const { return 1e-9 + 1e-15 * std::abs(line_.goal); }
  [[nodiscard]] bool has_points() const { return points_ != nullptr && points_->count() > 0; }

  // motion_steps.cpp
  const char* lead();
  const char* lead_with_care();
  void move_members();
  void judge_odd_sample(const pa_motion_state& next);
  void follow_positioner();
  void step_line();
  void step_abort();
  [[nodiscard]] bool is_lawful(const pa_motion_state& next) const;
  [[nodiscard]] bool is_lawful_end(const pa_motion_state& next) const;
  void finish();

  // motion_stream.cpp
  void begin_stream();
  void head_for_next_point();
  void continue_stream();
  void pace(pa_motion_state& state);

  // motion_tracking.cpp
  void begin_track(double velocity);
  bool step_track();
  [[nodiscard]] double speed_within(double room, double velocity) const;

  pa_setpoint setpoint_{};
  MotionRules rules_;
  Bound<pa_trajectory_v1> trajectory_;
  ExternalOutput* positioner_ = nullptr;
  PointQueue* points_ = nullptr;
  double period_s_ = 0;

  // As a member of a line.
  Motion* leader_ = nullptr;
  Motion* next_ = nullptr;
  bool driven_ = false;
  bool imposed_ = false;
  uint8_t deferred_cycles_ = 0;
  Position origin_ = 0;
  Position end_ = 0;
  double share_ = 0;

  Request queued_;
  Line line_;
  const char* failure_ = nullptr;
  const Jumps* jumps_ = nullptr;
  Input start_input_;
  Track track_;
};

}  // namespace polyaxis
