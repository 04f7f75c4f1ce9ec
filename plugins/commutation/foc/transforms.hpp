// Between three phases and the rotor's frame. The transforms keep amplitudes, so a current on the q
// axis equals the peak phase current.
#pragma once

#include <cmath>

#include "polyaxis/maths.hpp"

namespace polyaxis::commutations {

inline constexpr float kRootThird = std::numbers::inv_sqrt3_v<float>;
inline constexpr float kHalfRootThree = std::numbers::sqrt3_v<float> / 2;

// In the frame that turns with the rotor: along its flux, and across it.
struct RotorVector {
  float d = 0;
  float q = 0;
};

// Clarke, then Park.
inline RotorVector to_rotor(const float* phases, SinCos angle) {
  const float alpha = (2 * phases[0] - phases[1] - phases[2]) * (1.0F / 3);
  const float beta = (phases[1] - phases[2]) * kRootThird;
  return {alpha * angle.cos + beta * angle.sin, beta * angle.cos - alpha * angle.sin};
}

// Space-vector PWM: centring the three phases between the rails gives 15 % more voltage than sines.
inline void to_duties(RotorVector bus_fraction, SinCos angle, float* duty) {
  const float a = bus_fraction.d * angle.cos - bus_fraction.q * angle.sin;
  const float beta = bus_fraction.d * angle.sin + bus_fraction.q * angle.cos;
  // From the mean of the other two phases, those are at plus and minus `across`.
  const float along = 1.5F * a;
  const float across = kHalfRootThree * beta;
  const float spread = std::abs(across);
  const float median = 0.5F * (std::abs(along + spread) - std::abs(along - spread));
  const float centre = 0.5F - 0.5F * (along - median);
  duty[0] = centre + along;
  duty[1] = centre + across;
  duty[2] = centre - across;
}

}  // namespace polyaxis::commutations
