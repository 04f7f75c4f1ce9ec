// The points that a host has streamed to an axis, and that it has yet to head for. Each is checked
// as it comes, together with the stop that would follow it, so the queue may run dry at any time.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "core/engine/fault.hpp"
#include "polyaxis/hermite.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

// In turns.
struct MotionRules {
  pa_motion_limits limits{};
  double abort_deceleration = 0;
  std::optional<Position> min;
  std::optional<Position> max;
  double speed_override = 1;
};

struct Point {
  Position position = 0;
  double velocity_turns_s = 0;
  double duration_s = 0;  // From the point before.
};

// Where a point stands among several that are taken whole or not at all.
struct Batch {
  uint32_t earlier = 0;
  bool goes_on = false;
};

class PointQueue {
 public:
  // When the next stream begins. It is `when_ready` again once one has, or has been dropped.
  enum Start : uint32_t { kWhenReady, kHeld, kNow };

  // The watermark may change, and outlives the queue.
  PointQueue(std::span<Point> room, const double& watermark, double period_s)
      : room_(room),
        watermark_(watermark),
        patience_cycles_(static_cast<uint32_t>(kPatienceS / period_s)) {}

  static bool is_usable_time(double duration_s, double period_s) {
    return duration_s >= 1.999 * period_s && duration_s <= 1e6;
  }

  // Before the first point of a stream.
  void begin_at(Position position) { last_ = newest_ = {position}; }
  // Drops a batch that was left open. Returns whether the point's own is still whole.
  bool make_way_for(Batch batch) {
    if (batch.earlier != staged_) {
      drop_batch();
    }
    return batch.earlier == staged_;
  }
  void drop_batch() {
    staged_ = 0;
    newest_ = last_;
  }

  [[nodiscard]] Refusal may_add(const Point& point, const MotionRules& rules,
                                double units_per_turn) const {
    constexpr double kRounding = 1 + 1e-6;
    if (count_ + staged_ == room_.size()) {
      return refused("{axis} holds {limit} points already; wait for room", 0, count_ + staged_);
    }
    const Hermite cubic(newest_.velocity_turns_s,
                        to_turns(distance(newest_.position, point.position)),
                        point.velocity_turns_s, point.duration_s);
    const pa_motion_limits& limits = rules.limits;
    if (const double speed = cubic.peak_speed(); !(speed <= kRounding * limits.velocity)) {
      return invalid("that point needs {value} {unit}/s, over {axis}'s {limit}; give it more time",
                     speed * units_per_turn, limits.velocity * units_per_turn);
    }
    if (const double most = std::min(limits.acceleration, limits.deceleration);
        !(cubic.peak_acceleration() <= kRounding * most)) {
      return invalid(
          "that point needs {value} {unit}/s^2, over {axis}'s {limit}; check its velocity and its "
          "time",
          cubic.peak_acceleration() * units_per_turn, most * units_per_turn);
    }
    const double rest = cubic.at(point.duration_s).position + point.velocity_turns_s *
                                                                  std::abs(point.velocity_turns_s) /
                                                                  (2 * limits.deceleration);
    for (const double side : {-1.0, 1.0}) {
      const std::optional<Position>& end = side < 0 ? rules.min : rules.max;
      const double excess =
          end ? std::max(cubic.reach(side), side * rest) -
                    std::max(side * to_turns(distance(newest_.position, *end)), 0.0)
              : 0;
      if (excess > 1e-7) {
        return invalid(
            "on the way to that point, or in a stop from it, {axis} would pass a soft limit by "
            "{value} {unit}; give it less speed",
            excess * units_per_turn);
      }
    }
    return std::nullopt;
  }

  void add(const Point& point, Batch batch = {}) {
    room_[(first_ + count_ + staged_++) % room_.size()] = newest_ = point;
    if (!batch.goes_on) {
      count_ += std::exchange(staged_, 0);
      last_ = point;
    }
    idle_cycles_ = 0;
  }
  Point take() {
    --count_;
    return room_[std::exchange(first_, static_cast<uint32_t>((first_ + 1) % room_.size()))];
  }
  void clear() {
    count_ = staged_ = 0;
    start = kWhenReady;
  }

  // Once a cycle, while the stream has not begun. It waits for a reserve, unless no more will come.
  bool is_due() {
    const bool due = count_ > 0 && start != kHeld &&
                     (start == kNow || !low() || full() || last_.velocity_turns_s == 0 ||
                      ++idle_cycles_ > patience_cycles_);
    start = due ? kWhenReady : start;
    return due;
  }

  [[nodiscard]] uint32_t count() const { return count_; }
  [[nodiscard]] bool low() const { return count_ < watermark_; }
  [[nodiscard]] bool full() const { return count_ == room_.size(); }

  uint32_t start = kWhenReady;

 private:
  static constexpr double kPatienceS = 1;

  std::span<Point> room_;
  const double& watermark_;
  uint32_t patience_cycles_;
  uint32_t first_ = 0;
  uint32_t count_ = 0;
  uint32_t staged_ = 0;  // Of an open batch, behind those that count.
  uint32_t idle_cycles_ = 0;
  Point last_;    // That counts.
  Point newest_;  // Staged or not.
};

}  // namespace polyaxis
