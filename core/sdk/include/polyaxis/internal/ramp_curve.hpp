// The shape of a ramp: the share of the change in speed that has been made, against the share of
// its time.
#pragma once

#include <algorithm>
#include <span>

#include "polyaxis/internal/units.hpp"
#include "polyaxis/setup.hpp"

namespace polyaxis::internal {

inline constexpr Setting kRampShape{.key = "shape",
                                    .type = Type::choice,
                                    .choices = "linear|sine|free",
                                    .fallback = 0,
                                    .help = "Of the ramps. The limits bound their steepest part."};
inline constexpr Setting kRisingCurve{
    .key = "curve",
    .type = Type::text,
    .optional = true,
    .help = "Of a free ramp: 2 to 128 shares of its speed at equal times, as \"0, 0.6, 0.9, 1\"."};
inline constexpr Setting kFallingCurve{
    .key = "braking_curve",
    .type = Type::text,
    .optional = true,
    .help = "The same for slowing down, which runs it backward. Default: curve."};

class RampCurve {
 public:
  enum class Shape : uint8_t { linear, sine, free };
  struct Point {
    double progress;
    double slope;
    double area;  // Under the progress so far.
  };

  RampCurve() = default;
  // `points` is one of the two curve settings above.
  RampCurve(Setup& setup, const Setting& points)
      : shape_(static_cast<Shape>(setup.integer(kRampShape))) {
    if (shape_ == Shape::sine) {
      peak_slope_ = std::numbers::pi / 2;
    }
    if (shape_ == Shape::free && setup.given(points)) {
      read_knots(setup, points);
    } else if (shape_ == Shape::free || setup.given(points)) {
      setup.refuse(points, "goes with shape = \"free\"; give both, or neither");
    }
    shape_ = shape_ == Shape::free && knots_.empty() ? Shape::linear : shape_;
  }

  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] double peak_slope() const { return peak_slope_; }
  [[nodiscard]] double mean() const { return knots_.empty() ? 0.5 : knots_.back().area; }

  // For a time from 0 to 1.
  [[nodiscard]] Point at(double time) const {
    if (shape_ == Shape::linear) {
      return {time, 1, time * time / 2};
    }
    if (shape_ == Shape::sine) {
      const double angle = std::numbers::pi * (time - 0.5);
      double sin = 0;
      double cos = 0;
      for (const Divisors& term : kTaylor) {
        sin = 1 - sin * angle * angle * term.sin;
        cos = 1 - cos * angle * angle * term.cos;
      }
      return {(1 + angle * sin) / 2, peak_slope_ * cos, (time - cos / std::numbers::pi) / 2};
    }
    const auto spans = static_cast<double>(knots_.size() - 1);
    const size_t index = std::min(static_cast<size_t>(time * spans), knots_.size() - 2);
    const Point& knot = knots_[index];
    const double since = time - static_cast<double>(index) / spans;
    return {knot.progress + knot.slope * since, knot.slope,
            knot.area + (knot.progress + knot.slope * since / 2) * since};
  }

  // When a free curve first gets that far.
  [[nodiscard]] double time_of(double progress) const {
    const auto reached =
        std::partition_point(knots_.begin() + 1, knots_.end() - 1,
                             [progress](const Point& knot) { return knot.progress < progress; });
    const Point& before = *(reached - 1);
    return static_cast<double>(reached - 1 - knots_.begin()) /
               static_cast<double>(knots_.size() - 1) +
           (before.slope > 0 ? (progress - before.progress) / before.slope : 0);
  }

 private:
  static constexpr size_t kMostKnots = 128;

  struct Divisors {
    double sin;
    double cos;
  };
  // Enough for a double within a quarter turn.
  static constexpr auto kTaylor = [] {
    std::array<Divisors, 11> terms{};
    int power = 2 * static_cast<int>(terms.size());
    for (Divisors& term : terms) {
      term = {1.0 / (power * (power + 1)), 1.0 / (power * (power - 1))};
      power -= 2;
    }
    return terms;
  }();

  void read_knots(Setup& setup, const Setting& points) {
    std::string_view rest = setup.text(points);
    const auto count = static_cast<size_t>(std::count(rest.begin(), rest.end(), ',')) + 1;
    if (count < 2 || count > kMostKnots) {
      return setup.refuse(points, "has {value} shares; give 2 to {limit}, separated by commas",
                          static_cast<double>(count), kMostKnots);
    }
    const std::span<Point> knots = setup.allocate<Point>(static_cast<uint32_t>(count));
    const auto spans = static_cast<double>(count - 1);
    for (size_t index = 0; index < knots.size(); ++index) {
      std::array<char, 8> ignored{};
      TextWriter problem(ignored);
      const double share = parse_quantity(take_item(rest), "", "", problem).value_or(kNotANumber);
      const double least = index + 1 == count ? 1 : (index == 0 ? 0 : knots[index - 1].progress);
      if (!(share >= least && share <= (index == 0 ? 0 : 1))) {
        return setup.refuse(points,
                            "share {value} is wrong; give numbers that begin with 0, never fall, "
                            "and end with 1",
                            static_cast<double>(index + 1));
      }
      knots[index].progress = share;
      if (index > 0) {
        Point& before = knots[index - 1];
        before.slope = (share - before.progress) * spans;
        knots[index].area = before.area + (before.progress + share) / (2 * spans);
        peak_slope_ = std::max(peak_slope_, before.slope);
      }
    }
    knots_ = knots;
  }

  Shape shape_ = Shape::linear;
  double peak_slope_ = 1;
  std::span<const Point> knots_;
};

}  // namespace polyaxis::internal
