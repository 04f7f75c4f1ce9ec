// What a row of the table of parameters says.
#pragma once

#include <cstdint>

namespace polyaxis::rzt1_serial {

// Quantities of an axis, in the dictionary's units, of which the protocol's units are multiples.
enum class Basis : uint8_t {
  one,
  count,
  count_per_sample,
  count_per_sample_squared,
  sample,
  cycles_per_second,
  electrical_count,  // The electrical angle of a count.
  peak_torque,
  peak_current,
  peak_current_squared,
  bus_voltage,    // As the machine file gives it.
  phase_voltage,  // The most that the measured bus can give.
  inertia,
  inductance,
  resistance,
};

// One unit of the protocol is `basis` times `times` over `per`.
struct Scale {
  Basis basis = Basis::one;
  int32_t times = 1;
  int32_t per = 1;
};

inline constexpr int32_t kFixedOne = 65536;  // In 16.16, which truncates.
inline constexpr int32_t kFull = 32767;

inline constexpr Scale kCounts{Basis::count};
inline constexpr Scale kFixedVelocity{Basis::count_per_sample, 1, kFixedOne};
inline constexpr Scale kFixedAcceleration{Basis::count_per_sample_squared, 1, kFixedOne};
inline constexpr Scale kSamples{Basis::sample};
inline constexpr Scale kTorqueShare{Basis::peak_torque, 1, kFull};
inline constexpr Scale kCurrentCounts{Basis::peak_current, 1, 1024};
inline constexpr Scale kVoltageShare{Basis::phase_voltage, 1, kFull};
inline constexpr Scale kAngleCounts{Basis::electrical_count};

enum class Access : uint8_t { read_only, read_write, command };

enum Trait : uint8_t {
  kBuffered = 1,
  kOwnRule = 2,  // Code reads and writes it, in place of `key` and `scale` alone.
  kWhileOff = 4,
  kAtRest = 8,
  kHexadecimal = 16,
  kWraps = 32,  // Else a reading that does not fit is the nearest that does.
  kOnlyStored = 64,
};

struct Range {
  int64_t min = 0;
  int64_t max = 0;
};

// A value that the plugin keeps for each axis, and that `save` stores.
struct Kept {
  const char* key = nullptr;
  int32_t fallback = 0;
};

struct Parameter {
  const char* name = "";
  uint8_t bytes = 0;
  Access access = Access::command;
  uint8_t traits = 0;
  Range range{};  // Of what may be written. If it needs the top bit, the value has no sign.
  const char* key = nullptr;  // Under the axis, unless it begins with a reserved word.
  Scale scale{};
  Kept kept{};

  [[nodiscard]] constexpr bool has(Trait trait) const { return (traits & trait) != 0; }
  // What its bytes hold.
  [[nodiscard]] constexpr Range capacity() const {
    const int64_t half = int64_t{1} << (8U * bytes - 1);
    return range.max >= half ? Range{0, 2 * half - 1} : Range{-half, half - 1};
  }
};

}  // namespace polyaxis::rzt1_serial
