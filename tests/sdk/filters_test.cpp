#include "polyaxis/filters.hpp"

#include "polyaxis/hermite.hpp"
#include "support/check.hpp"

namespace polyaxis::test {
namespace {

template <class Filter>
double gain_at(Filter filter, double hz) {
  double squares = 0;
  for (int cycle = 0; cycle < 4000; ++cycle) {
    const double out =
        filter.step(static_cast<float>(std::sin(kRadiansPerTurn * hz * cycle * 50e-6)));
    squares += cycle >= 2000 ? out * out : 0;
  }
  return std::sqrt(squares / 1000);
}

TEST_CASE("the notch and the low-pass have the gains of their settings") {
  Notch notch;
  notch.tune(1000, 200, 0, 50e-6);
  CHECK(gain_at(notch, 1000) < 0.01);
  CHECK(gain_at(notch, 1100) == Near{0.707, 0.03});
  CHECK(gain_at(notch, 100) == Near{1, 0.01});
  notch.tune(1000, 200, 0.25, 50e-6);
  CHECK(gain_at(notch, 1000) == Near{0.25, 0.01});

  LowPass low_pass;
  low_pass.tune(200, 50e-6);
  CHECK(gain_at(low_pass, 200) == Near{0.707, 0.02});
  CHECK(gain_at(low_pass, 2000) == Near{0.1, 0.01});
}

TEST_CASE("a cubic's extremes are those that sampling finds") {
  Random random(9);
  for (int count = 0; count < 200; ++count) {
    const double first = random.between(-9, 9);
    const double last = random.between(-9, 9);
    const double time_s = random.decades(0.01, 10);
    // Every fourth has no jerk.
    const double way = time_s * (count % 4 == 0 ? (first + last) / 2 : random.between(-5, 5));
    const Hermite cubic(first, way, last, time_s);
    CHECK(cubic.at(time_s).position == Near{way, 1e-9});
    CHECK(cubic.at(time_s).velocity == Near{last, 1e-9});
    double high = 0;
    double low = 0;
    double speed = 0;
    for (int step = 0; step <= 500; ++step) {
      const pa_motion_state state = cubic.at(time_s * step / 500);
      high = std::max(high, state.position);
      low = std::min(low, state.position);
      speed = std::max(speed, std::abs(state.velocity));
    }
    CHECK(cubic.reach(1) == Near{high, 1e-4 * time_s});
    CHECK(cubic.reach(-1) == Near{-low, 1e-4 * time_s});
    CHECK(cubic.peak_speed() == Near{speed, 1e-3});
  }
}

}  // namespace
}  // namespace polyaxis::test
