// A repeating curve through a table's points. Its slopes are chosen so that it never overshoots a
// point, and a dwell stays flat.
#pragma once

#include <algorithm>
#include <span>

#include "polyaxis/hermite.hpp"
#include "polyaxis/maths.hpp"

namespace polyaxis {

struct CamPoint {
  double lead = 0;
  double follow = 0;
  Hermite onward;
};

class Cam {
 public:
  Cam() = default;
  // At least two, from 0:0, with rising leads. The last ends the period.
  explicit Cam(std::span<CamPoint> points) : points_(points) {
    const size_t count = points.size() - 1;
    const auto rise = [points](size_t index) {
      return points[index + 1].follow - points[index].follow;
    };
    const auto length = [points](size_t index) {
      return points[index + 1].lead - points[index].lead;
    };
    // The harmonic mean of the chords on either side is under twice the smaller.
    const auto slope = [&](size_t index) {
      const size_t earlier = (index + count - 1) % count;
      const double before = rise(earlier) / length(earlier);
      const double after = rise(index % count) / length(index % count);
      return before * after > 0 ? 2 * before * after / (before + after) : 0;
    };
    for (size_t index = 0; index < count; ++index) {
      points[index].onward = Hermite(slope(index), rise(index), slope(index + 1), length(index));
    }
  }

  explicit operator bool() const { return !points_.empty(); }

  // The follower's way, with its first and second derivative by the leader's.
  [[nodiscard]] pa_motion_state at(double lead) const {
    const CamPoint& last = points_.back();
    const auto periods = static_cast<double>(rounded(limited(lead / last.lead, 1e18) - 0.5));
    const double phase = lead - periods * last.lead;
    const CamPoint& from =
        *(std::upper_bound(points_.begin() + 1, points_.end() - 1, phase,
                           [](double value, const CamPoint& point) { return value < point.lead; }) -
          1);
    pa_motion_state state = from.onward.at(phase - from.lead);
    state.position += from.follow + periods * last.follow;
    return state;
  }

 private:
  std::span<const CamPoint> points_;
};

}  // namespace polyaxis
