#include "polyaxis/maths.hpp"
#include "polyaxis/position.hpp"
#include "support/check.hpp"

namespace polyaxis::test {

TEST_CASE("our sine and cosine are within 1e-6 all round") {
  double worst = 0;
  for (uint64_t angle = 0; angle <= UINT32_MAX; angle += 214'741) {
    const SinCos ours = sin_cos(static_cast<Angle>(angle));
    const double radians = static_cast<double>(angle) / kPositionsPerTurn * kRadiansPerTurn;
    worst = std::max(
        {worst, std::abs(ours.sin - std::sin(radians)), std::abs(ours.cos - std::cos(radians))});
  }
  CHECK(worst < 1e-6);
}

TEST_CASE("angles wrap, and what is no angle gives zero") {
  CHECK(to_angle(0.25F) == 0x40000000U);
  CHECK(to_angle(-0.25F) == 0xC0000000U);
  CHECK(to_angle(3.5F) == 0x80000000U);
  CHECK(to_angle(NAN) == 0);
  CHECK(to_angle(3e30F) == 0);
}

TEST_CASE("counts become positions with no error that grows with travel") {
  for (const int64_t counts_per_rev : {1LL, 7LL, 10'000LL, 131'072LL, 999'999'937LL}) {
    const CountScale scale(static_cast<uint64_t>(counts_per_rev));
    for (const int64_t turns : {0LL, 1LL, -1LL, 6000LL, -1'000'000LL, 1'000'000'000LL}) {
      CAPTURE(counts_per_rev);
      CAPTURE(turns);
      CHECK(scale(turns * counts_per_rev) == turns * (int64_t{1} << 32));
      const Position one_count =
          distance(scale(turns * counts_per_rev), scale(turns * counts_per_rev + 1));
      CHECK(static_cast<double>(one_count) ==
            Near{kPositionsPerTurn / static_cast<double>(counts_per_rev), 1});
    }
  }
}

TEST_CASE("distances are exact across the wrap of the position") {
  const Position before = INT64_MAX - 5;
  CHECK(distance(before, advanced(before, 10)) == 10);
  CHECK(to_float_turns(from_turns(-0.25)) == -0.25F);
  CHECK(to_float_turns(from_turns(1000.5)) == 1000.5F);
}

}  // namespace polyaxis::test
