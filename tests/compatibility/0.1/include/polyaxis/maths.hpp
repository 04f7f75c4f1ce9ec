// Control maths that gives the same bits on every target: no library sine, no fused operations.
#pragma once

#include <array>
#include <bit>
#include <cmath>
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

namespace internal {

// At each 256th of a turn, from the Taylor series within a quarter.
inline constexpr auto kSinCosTable = [] {
  std::array<SinCos, 256> table{};
  for (size_t index = 0; index < 64; ++index) {
    const double x = static_cast<double>(index) * kRadiansPerTurn / 256;
    double sin = 0;
    double cos = 0;
    for (int power = 24; power > 0; power -= 2) {
      sin = 1 - sin * x * x / (power * (power + 1));
      cos = 1 - cos * x * x / (power * (power - 1));
    }
    SinCos value{static_cast<float>(x * sin), static_cast<float>(cos)};
    for (size_t place = index; place < table.size(); place += 64) {
      table[place] = value;
      value = {value.cos, -value.sin};
    }
  }
  return table;
}();

}  // namespace internal

// To the second order about the table's nearest angle; the error is under 1e-6.
constexpr SinCos sin_cos(Angle angle) {
  const SinCos& near = internal::kSinCosTable[(angle + (1U << 23U)) >> 24U];
  const float rest =
      static_cast<float>(static_cast<int32_t>(angle << 8U)) * (kRadiansPerTurnF / 0x1p40F);
  const float half = 0.5F * rest;
  return {near.sin + rest * (near.cos - half * near.sin),
          near.cos - rest * (near.sin + half * near.cos)};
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

// To the nearest whole number, with ties to even. `value` fits in the result.
constexpr int64_t rounded(double value) {
  // Adding this leaves a whole number in the low bits, where a 32-bit processor would need a call.
  constexpr double kShift = 0x1.8p52;
  if (std::abs(value) < 0x1p51) [[likely]] {
    return std::bit_cast<int64_t>(value + kShift) - std::bit_cast<int64_t>(kShift);
  }
  return static_cast<int64_t>(value);
}

// Holds a value within plus and minus `bound`. NaN passes through, for the engine to catch.
template <class T>
constexpr T limited(T value, T bound) {
  if (std::abs(value) > bound) [[unlikely]] {
    return value > 0 ? bound : -bound;
  }
  return value;
}

}  // namespace polyaxis
