// A planned motion: pieces end to end, in each of which acceleration is a polynomial of time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "polyaxis/plugin.hpp"

namespace polyaxis::trajectory {

using State = Trajectory::State;
using Limits = Trajectory::Limits;

class Profile {
 public:
  void begin(const State& from) {
    count_ = 0;
    duration_s_ = 0;
    travel_ = std::abs(from.position);
    end_ = from;
  }

  // The acceleration goes straight from where it is to `acceleration`.
  void add_line(double length_s, double acceleration) {
    add(length_s, end_.acceleration, acceleration - end_.acceleration, 0);
    end_.acceleration = acceleration;
  }

  // The acceleration is the quadratic Bézier curve with these control values.
  void add_curve(double length_s, double first, double middle, double last) {
    add(length_s, first, 2 * (middle - first), (first - middle) + (last - middle));
    end_.acceleration = last;
  }

  // Drops the rounding in a velocity that is known, which a long cruise would multiply.
  void settle_at(double velocity) { end_ = {end_.position, velocity, 0}; }

  // Returns the duration; or no plan, if a number overflowed or vanished and the pieces miss the
  // end.
  double finish(double position, double velocity) {
    const double size = travel_ + std::abs(position);
    const bool sound =
        std::isfinite(duration_s_ + size) && std::abs(end_.position - position) <= 1e-9 * size;
    end_ = {position, velocity, 0};
    return sound ? duration_s_ : Trajectory::kNoPlan;
  }

  [[nodiscard]] const State& end() const { return end_; }

  [[nodiscard]] State sample(double time_s) const {
    time_s = time_s > 0 ? time_s : 0;  // The search ends at the first piece, which starts at 0.
    if (time_s >= duration_s_) {
      return end_;
    }
    const Piece* piece = &pieces_[count_ - 1];
    while (time_s < piece->start_s) {
      --piece;
    }
    // Late in a long move, the rounding of `start_s` can be longer than a short piece.
    return piece->after(std::min(time_s - piece->start_s, piece->length_s));
  }

 private:
  // With w from 0 to 1, the acceleration is start.acceleration + linear w + square w^2. Unlike a
  // jerk, these cannot overflow however short the piece is.
  struct Piece {
    [[nodiscard]] State after(double time_s) const {
      const double w = time_s / length_s;
      const double first = linear * w;
      const double second = square * w * w;
      const double once = start.acceleration + first * 0.5 + second * (1.0 / 3);
      const double twice = start.acceleration * 0.5 + first * (1.0 / 6) + second * (1.0 / 12);
      return {start.position + (start.velocity + twice * time_s) * time_s,
              start.velocity + once * time_s, start.acceleration + first + second};
    }

    double start_s;
    double length_s;
    State start;
    double linear;
    double square;
  };

  void add(double length_s, double acceleration, double linear, double square) {
    if (length_s <= 0) {
      return;
    }
    Piece& piece = pieces_[count_++];
    piece = {duration_s_, length_s, {end_.position, end_.velocity, acceleration}, linear, square};
    duration_s_ += length_s;
    end_ = piece.after(length_s);
    travel_ += (std::abs(piece.start.velocity) + std::abs(end_.velocity)) * length_s;
  }

  // The most is a jerk-limited move: two to shed excess speed, three to turn round, seven to go.
  std::array<Piece, 12> pieces_{};
  size_t count_ = 0;
  double duration_s_ = 0;
  double travel_ = 0;  // Roughly: it is the scale of the rounding in a position.
  State end_{};
};

}  // namespace polyaxis::trajectory
