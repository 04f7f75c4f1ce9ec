// Control maths that gives the same bits on every target: no library sine, no fused operations.
#pragma once

#include <cstdint>
#include <limits>
#include <numbers>

namespace polyaxis {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kRadiansPerTurn = 2 * std::numbers::pi;
inline constexpr float kRadiansPerTurnF = static_cast<float>(kRadiansPerTurn);

// 2^32 to the turn, so that it wraps by itself.
using Angle = uint32_t;

// For angles within a million turns; anything else, NaN too, gives 0.
constexpr Angle to_angle(float turns) {
  if (!(turns > -1e6F && turns < 1e6F)) {
    return 0;
  }
  const float fraction = turns - static_cast<float>(static_cast<int32_t>(turns));
  return static_cast<Angle>(static_cast<int32_t>(fraction * 2147483648.0F)) * 2U;
}

struct SinCos {
  float sin;
  float cos;
};

// Taylor series about the nearest quarter turn; the error is under 1e-6.
constexpr SinCos sin_cos(Angle angle) {
  const uint32_t quarter = (angle + 0x20000000U) >> 30U;
  const auto rest = static_cast<int32_t>(angle - (quarter << 30U));
  const float x = static_cast<float>(rest) * (kRadiansPerTurnF / 4294967296.0F);
  const float xx = x * x;
  const float sin = x + x * xx * (-1.0F / 6 + xx * (1.0F / 120 - xx * (1.0F / 5040)));
  const float cos = 1 + xx * (-0.5F + xx * (1.0F / 24 + xx * (-1.0F / 720 + xx * (1.0F / 40320))));
  switch (quarter) {
    case 0:
      return {sin, cos};
    case 1:
      return {cos, -sin};
    case 2:
      return {-sin, -cos};
    default:
      return {-cos, sin};
  }
}

// The direction of a vector, to 1e-5 of a turn; 0 if it has none. Each pass turns the guess by the
// sine of what is left, which from the nearest axis converges in three.
inline Angle angle_of(float x, float y) {
  const float length = __builtin_sqrtf(x * x + y * y);
  Angle angle = x * x > y * y ? (x < 0 ? 0x80000000U : 0) : (y < 0 ? 0xC0000000U : 0x40000000U);
  for (int pass = 0; pass < 3; ++pass) {
    const SinCos guess = sin_cos(angle);
    angle += to_angle((y * guess.cos - x * guess.sin) / (length * kRadiansPerTurnF));
  }
  return length > 0 ? angle : 0;
}

// To the nearest whole number, without the C library. `value` fits in the result.
constexpr int64_t rounded(double value) {
  return static_cast<int64_t>(value + (value < 0 ? -0.5 : 0.5));
}

// Holds a value within plus and minus `bound`. NaN passes through, for the engine to catch.
template <class T>
constexpr T limited(T value, T bound) {
  if (value > bound) {
    return bound;
  }
  return value < -bound ? -bound : value;
}

}  // namespace polyaxis
