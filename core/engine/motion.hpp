// Where an axis is told to be, cycle by cycle.
//
// Every move is a straight line of one or more axes. Its leader runs one trajectory plugin along
// the line, and each member takes its share of that, so they start, brake and arrive together. A
// line waits in a queue of one until its members are free.
#pragma once

#include <cstdint>
#include <optional>

#include "core/engine/external_output.hpp"
#include "core/engine/plugin_slot.hpp"
#include "core/engine/point_queue.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

enum class Braking : uint8_t { normal, hard };

class Motion {
 public:
  // With a positioning output, moves are handed to it whole.
  void attach(Bound<pa_trajectory_v1> trajectory, ExternalOutput* positioner, double period_s);

  void attach_points(PointQueue& points) { points_ = &points; }
  // Null unless its trajectory plugin takes points.
  [[nodiscard]] PointQueue* points() const { return points_; }

  // A running move goes on under the new rules, unless they are refused.
  Reason change_rules(const MotionRules& rules);

  // Queues a line of this axis alone, or adds the axis to the line that `leader` has just queued.
  void queue(Position target, double speed_turns_s, Motion* leader = nullptr);
  // Runs to the soft limit, or for ever.
  void jog(double velocity_turns_s);
  // Stops the whole line.
  void stop(Braking braking);

  // The output is off: the axis leaves its line, whose other members brake hard.
  void drop_out();
  // While the output is off.
  void follow(Position position) { setpoint_ = {position, 0, 0}; }
  // Takes over an axis that is already moving, and brakes it. `from` is one cycle before the next
  // step.
  void take_over(Position from, float velocity_turns_s, Braking braking);
  // Another axis decides where this one is to be.
  void impose(const pa_setpoint& setpoint, bool moving) {
    setpoint_ = setpoint;
    imposed_ = moving;
  }

  // Once a cycle. Gives a reason if the trajectory plugin failed; the line is then braking.
  Reason advance() { return leader_ == this ? lead() : Reason{}; }
  // Once a cycle, after all axes have advanced, so that none takes two steps in one cycle.
  void launch_queued() {
    if (queued_.leader == this && make_way()) {
      launch();
    } else if (points_ != nullptr && leader_ == nullptr && points_->is_due()) {
      begin_stream();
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
  // It is braking because its points ran out.
  [[nodiscard]] bool starved() const { return leader_ == this && line_.starved; }
  [[nodiscard]] bool has_company() const {
    return (driven_ && leader_->next_ != nullptr) ||
           (queued_.leader != nullptr && queued_.leader->queued_.next != nullptr);
  }
  // How far this axis alone needs to stop normally.
  [[nodiscard]] double stopping_turns(double speed) const;
  [[nodiscard]] bool stopping() const {
    return driven_ && queued_.leader == nullptr && leader_->line_.phase != Phase::travelling;
  }

 private:
  enum class Phase : uint8_t { travelling, stopping, aborting };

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
    bool outdated = false;
    bool due_for_plan = false;
    Bound<pa_trajectory_v1> planner;
    pa_motion_state state{};
    pa_motion_state abort_from{};
    double goal = 0;
    double goal_velocity = 0;
    double pace = 1;  // Of a stream: its own time for each second.
    double speed = 0;
    double duration_s = 0;
    double cycles = 0;
    // What the planner must keep to.
    double lowest = 0;
    double highest = 0;
    double top_speed = 0;
    double top_acceleration = 0;
    double slack = 0;
  };

  Reason lead();
  void cancel_queued();
  bool make_way();
  void launch();
  void plan(Phase phase);
  void watch_plan(const pa_motion_limits& limits);
  void abort();
  void brake(Braking braking);
  [[nodiscard]] MotionRules combined_rules() const;
  void find_room();
  [[nodiscard]] bool can_stop_in_room() const;
  [[nodiscard]] pa_motion_state next_state();
  [[nodiscard]] bool is_lawful(const pa_motion_state& next, bool last) const;
  void finish();
  [[nodiscard]] bool has_points() const { return points_ != nullptr && points_->count() > 0; }

  // motion_stream.cpp
  void begin_stream();
  void head_for_next_point();
  void continue_stream();
  void pace(pa_motion_state& state);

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
  Position origin_ = 0;
  Position end_ = 0;
  double share_ = 0;

  Request queued_;
  Line line_;
  Reason failure_{};
};

}  // namespace polyaxis
