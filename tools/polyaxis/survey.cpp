#include "tools/polyaxis/survey.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace polyaxis::cli {
namespace {

constexpr double kDoubleStep = std::numeric_limits<double>::epsilon();
constexpr int kEvenIntervals = 128;
constexpr size_t kMostSamples = 200'000;  // For a generator whose output is noise.

}  // namespace

Survey::Survey(LoneGenerator& generator, const pa_motion_state& from, double duration_s)
    : peak_velocity(std::abs(from.velocity)),
      generator_(generator),
      finest_s_(4 * kDoubleStep * duration_s) {
  std::vector<Sample> ahead;
  for (int index = duration_s > 0 ? kEvenIntervals : 0; index >= 0; --index) {
    ahead.push_back(take(duration_s * index / kEvenIntervals));
  }
  samples.push_back({0, from});
  while (!ahead.empty()) {
    const Sample left = samples.back();
    const Sample right = ahead.back();
    measure(left, right);
    if (right.time_s - left.time_s > finest_s_ && samples.size() < kMostSamples && finite) {
      const Sample middle = take((left.time_s + right.time_s) / 2);
      if (!is_straight(left, middle, right)) {
        ahead.push_back(middle);
        continue;
      }
    }
    // The velocity peaks where the acceleration passes zero.
    if (left.state.acceleration * right.state.acceleration < 0) {
      const double share =
          left.state.acceleration / (left.state.acceleration - right.state.acceleration);
      samples.push_back(take(left.time_s + share * (right.time_s - left.time_s)));
    }
    samples.push_back(right);
    ahead.pop_back();
  }
}

Survey::Sample Survey::take(double time_s) {
  const pa_motion_state state = generator_.sample(time_s);
  finite = finite && std::isfinite(state.position + state.velocity + state.acceleration);
  peak_velocity = std::max(peak_velocity, std::abs(state.velocity));
  peak_acceleration = std::max(peak_acceleration, std::abs(state.acceleration));
  return {time_s, state};
}

// A pulse that falls between the samples still shows in the velocity.
bool Survey::is_straight(const Sample& left, const Sample& middle, const Sample& right) const {
  constexpr double kTolerance = 1e-7;
  const double mean = (left.state.acceleration + right.state.acceleration) / 2;
  const double unexplained =
      right.state.velocity - left.state.velocity - mean * (right.time_s - left.time_s);
  return std::abs(middle.state.acceleration - mean) <= kTolerance * peak_acceleration &&
         std::abs(unexplained) <= kTolerance * peak_velocity;
}

// Rounding is taken off the slope, so that it never counts as jerk.
void Survey::measure(const Sample& left, const Sample& right) {
  const double change = std::abs(right.state.acceleration - left.state.acceleration) -
                        16 * kDoubleStep * peak_acceleration;
  const double step_s = right.time_s - left.time_s;
  if (step_s <= finest_s_ && !generator_.limits_jerk() && change > 1e-6 * peak_acceleration) {
    peak_jerk = std::numeric_limits<double>::infinity();
  } else if (change > 0 && right.time_s > 0) {
    peak_jerk = std::max(peak_jerk, change / (step_s + 2 * kDoubleStep * right.time_s));
  }
}

}  // namespace polyaxis::cli
