#include "family.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace polyaxis::trajectory {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr int kMostNewtonSteps = 40;
constexpr int kMostSteps = 96;

// Far above its root, a distance that grows as a power of the boost lets Newton's method gain only
// a quarter a step. The power is at most 4, so a root of the ratio gets there sooner.
double leap_s(double boost_s, double gained_s3, double wanted_s3, double slope_s2) {
  const double root = std::sqrt(wanted_s3 / gained_s3);
  const double power = boost_s * slope_s2 / gained_s3;
  return boost_s * (power > 2.5 ? std::sqrt(root) : root);
}

}  // namespace

Family::Family(const Problem& problem) : problem_(problem) {
  const double start_s = problem.acceleration_s;
  const double under_way_s2 = start_s > 0 ? start_s * start_s : 0;
  const double surplus_s2 = problem.settled_s2 - problem.final_s2;
  base_s2_ = problem.settled_s2 - under_way_s2;
  lead_in_s3_ = start_s * (base_s2_ + start_s * start_s / 6);
  least_rise_s2_ = under_way_s2 + std::max(-surplus_s2, 0.0);
  least_fall_s2_ = std::max(surplus_s2, 0.0);
}

Family::Move Family::quickest(double distance_s3) const {
  if (problem_.acceleration_s < 0 && least_fall_s2_ > 0) {
    // The distance has at most one crest. Only on one side of it is there a single crossing.
    double low_s = problem_.acceleration_s;
    if (const double crest_s = crest_boost_s(); crest_s > low_s) {
      if (member(crest_s).distance_s3 >= distance_s3) {
        return search(distance_s3, low_s, crest_s);
      }
      low_s = crest_s;
    }
    if (member(0).distance_s3 >= distance_s3) {
      return search(distance_s3, low_s, 0);
    }
  }

  const double headroom_s2 = problem_.top_s2 - std::max(problem_.settled_s2, problem_.final_s2);
  const double most_s = std::sqrt(std::max(headroom_s2, 0.0));
  Member fastest = member(most_s);
  if (fastest.distance_s3 > distance_s3) {
    return search(distance_s3, 0, most_s);
  }
  fastest.move.cruise_s = (distance_s3 - fastest.distance_s3) / problem_.top_s2;
  return fastest.move;
}

// The boost's square is added to both changes of velocity. A pulse is symmetric, so it covers its
// duration times the mean of its end velocities.
Family::Member Family::member(double boost_s) const {
  const double added_s2 = boost_s * boost_s;
  const double rise_s2 = least_rise_s2_ + added_s2;
  const double fall_s2 = least_fall_s2_ + added_s2;
  const auto rise = boost_s < 0 ? AccelerationPulse{boost_s, 0}
                                : AccelerationPulse::gaining(rise_s2, problem_.rise_limit_s);
  const auto fall = AccelerationPulse::gaining(fall_s2, problem_.fall_limit_s);
  const double rise_s3 = (base_s2_ + rise_s2 / 2) * rise.duration_s();
  const double fall_s3 = (problem_.final_s2 + fall_s2 / 2) * fall.duration_s();

  const double lengthening = 2 * boost_s * (1 / rise.peak_s + 1 / fall.peak_s);
  const double worth_s2 = problem_.final_s2 + fall_s2 + rise.peak_s * fall.peak_s / 2;
  const double size_s3 = (std::abs(base_s2_) + rise_s2) * std::abs(rise.duration_s()) +
                         (std::abs(problem_.final_s2) + fall_s2) * fall.duration_s();
  return {{rise, fall, 0},
          rise_s3 + fall_s3 - lead_in_s3_,
          worth_s2 * lengthening,
          4 * kEpsilon * size_s3};
}

// The first boost at which more time stops gaining distance; minus infinity if there is none. With
// x = -boost, that is where settled + x^2 = x peak / 2, the peak being the fall's.
double Family::crest_boost_s() const {
  const double settled_s2 = problem_.settled_s2;
  // At the limit, that is a quadratic in x.
  const double quarter_s = problem_.fall_limit_s / 4;
  const double held_s2 = quarter_s * quarter_s - settled_s2;
  // Below it, peak^2 = x^2 + least_fall, which gives 3 x^4 - middle x^2 + 4 settled^2 = 0.
  const double middle_s2 = least_fall_s2_ - 8 * settled_s2;
  const double free_s4 = middle_s2 * middle_s2 - 48 * settled_s2 * settled_s2;
  if (held_s2 < 0 || middle_s2 < 0 || free_s4 < 0) {
    return -std::numeric_limits<double>::infinity();
  }
  return -std::min(quarter_s + std::sqrt(held_s2), std::sqrt((middle_s2 + std::sqrt(free_s4)) / 6));
}

// Newton's method inside a bracket, which is halved instead if a step would leave it or the steps
// drag on.
Family::Move Family::search(double distance_s3, double low_s, double high_s) const {
  const Member lowest = member(low_s);
  const double wanted_s3 = distance_s3 - lowest.distance_s3;
  if (wanted_s3 <= 0) {
    return lowest.move;
  }
  double boost_s = high_s > 0 ? high_s : low_s / 2 + high_s / 2;
  for (int step = 0; step < kMostSteps; ++step) {
    const Member tried = member(boost_s);
    const double excess_s3 = tried.distance_s3 - distance_s3;
    double next_s = boost_s - excess_s3 / tried.slope_s2;
    (excess_s3 > 0 ? high_s : low_s) = boost_s;
    const double resolution_s = 4 * kEpsilon * std::abs(boost_s);
    if (std::abs(excess_s3) <= tried.rounding_s3 || high_s - low_s <= resolution_s ||
        std::abs(next_s - boost_s) <= resolution_s) {
      return tried.move;
    }
    if (low_s == 0 && excess_s3 > 3 * wanted_s3) {
      const double far_s = leap_s(boost_s, wanted_s3 + excess_s3, wanted_s3, tried.slope_s2);
      next_s = next_s > 0 ? std::min(far_s, next_s) : far_s;
    }
    const bool trusted = next_s > low_s && next_s < high_s && step < kMostNewtonSteps;
    boost_s = trusted ? next_s : low_s / 2 + high_s / 2;
  }
  return {{}, {}, std::numeric_limits<double>::quiet_NaN()};
}

}  // namespace polyaxis::trajectory
