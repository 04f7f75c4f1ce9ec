// What the cycle measures, for the background to work on.
#pragma once

#include <array>

#include "complex.hpp"

namespace polyaxis::tuning {

inline constexpr size_t kBinCount = 128;

// One point of the frequency response.
struct Bin {
  double rad_s = 0;
  Complex accelerance;  // The motor's acceleration for its torque.
  double noise = 0;     // Of that: RMS, from the encoder's counts and the current's noise.
};

// The means of one pass at a steady speed.
struct Drag {
  double torque_nm = 0;
  double speed_rad_s = 0;
  double rad_s2 = 0;
};

// The chirp is spread over the slow passes. Both kinds go forward and back by turns.
inline constexpr uint32_t kSlowPasses = 4;
inline constexpr uint32_t kPasses = kSlowPasses + 2;

struct Measurement {
  double resistance_ohm = 0;
  double inductance_h = 0;
  double sampled_inductance_h = 0;  // With which the trapezoidal rule is exact for one cycle.
  double torque_noise_nm = 0;       // RMS, of one sample of the current.
  double age_s = 0;                 // Of the encoder's readings, in the mean.
  double lowest_rad = 0;
  double highest_rad = 0;
  double highest_current_a = 0;
  std::array<Drag, kPasses> drags;
  std::array<Bin, kBinCount> bins;
};

// One cycle's readings.
struct Reading {
  double place_rad = 0;  // From where the run began.
  double age_s = 0;
  double moved_rad = 0;  // Since the last cycle.
  // The speed is known between readings, so it changes at each. This came `kick_age_s` ago.
  double kick_rad_s = 0;
  double kick_age_s = 0;
  double torque_nm = 0;  // By the current, one cycle ago.
};

}  // namespace polyaxis::tuning
