// The 145 parameters and commands, in the order of their IDs. docs/rzt1-parameters.md is made from
// this, and the firmware keeps none of its words.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "parameter.hpp"

namespace polyaxis::rzt1_serial {

struct Row {
  Parameter parameter;
  const char* help;
};

namespace rows {

inline constexpr Range kAnyLong{INT32_MIN, INT32_MAX};
inline constexpr Range kNaturalLong{0, INT32_MAX};
inline constexpr Range kPositiveLong{1, INT32_MAX};
inline constexpr Range kAnyShort{INT16_MIN, INT16_MAX};
inline constexpr Range kNatural{0, kFull};
inline constexpr Range kPositive{1, kFull};
inline constexpr Range kSignedShare{-kFull, kFull};
inline constexpr Range kWord{0, UINT16_MAX};
inline constexpr Range kDoubleWord{0, UINT32_MAX};
inline constexpr Range kTwelveBits{0, 4095};
inline constexpr Range kFlag{0, 1};
inline constexpr Range kChannel{0, 21};

inline constexpr Scale kVoltageCounts{Basis::bus_voltage, 1, 2048};
inline constexpr Scale kTemperatureCounts{Basis::one, 1, 16};
inline constexpr Scale kSpeedLimit{Basis::count, 10'000, 65535};
inline constexpr Scale kFeedForward{Basis::one, 1, 16384};

constexpr Row shows(const char* name, uint8_t bytes, const char* key, Scale scale, const char* help,
                    uint8_t traits = 0, Range range = {}) {
  return {{name, bytes, Access::read_only, traits, range, key, scale}, help};
}
constexpr Row tells(const char* name, uint8_t bytes, const char* help, uint8_t traits = 0,
                    Range range = {}) {
  return shows(name, bytes, nullptr, {}, help, traits | kOwnRule, range);
}
constexpr Row maps(const char* name, uint8_t bytes, Range range, const char* key, Scale scale,
                   const char* help, uint8_t traits = 0, Kept kept = {}) {
  return {{name, bytes, Access::read_write, traits, range, key, scale, kept}, help};
}
constexpr Row acts(const char* name, uint8_t bytes, Range range, const char* help,
                   uint8_t traits = 0, Kept kept = {}) {
  return maps(name, bytes, range, nullptr, {}, help, traits | kOwnRule, kept);
}
constexpr Row keeps(const char* name, uint8_t bytes, Range range, Kept kept, const char* help,
                    uint8_t traits = 0) {
  return maps(name, bytes, range, nullptr, {}, help, traits, kept);
}
constexpr Row stores(const char* name, const char* key, const char* help, uint8_t bytes = 4) {
  return keeps(name, bytes, bytes == 4 ? kAnyLong : kAnyShort, {key}, help, kOnlyStored);
}
constexpr Row gain(const char* name, const char* key, Scale scale, const char* help) {
  return maps(name, 2, kNatural, key, scale, help, kBuffered);
}
constexpr Row command(const char* name, const char* help) { return {{name}, help}; }

// clang-format off
inline constexpr auto kRows = std::to_array<Row>({
  tells("STA", 4, "The status word.", kHexadecimal),
  shows("ERR", 2, "following_error", kCounts, "The command less the position."),
  shows("ADC1", 2, "current_u", kCurrentCounts, "The first phase's current."),
  shows("ADC2", 2, "current_v", kCurrentCounts, "The second phase's current."),
  tells("TC", 2, "The sizes of ADC1 and ADC2, added."),
  shows("CV", 2, "velocity", {Basis::count_per_sample}, "The estimated velocity."),
  shows("PVT", 2, "trajectory.points", {}, "The points that wait."),
  keeps("ITIME", 2, kPositive, {"point_samples", 100}, "Samples from one point to the next."),
  maps("VEL", 4, kPositiveLong, "limits.velocity", kFixedVelocity, "The speed of moves and jogs.", kBuffered),
  maps("ACC", 4, kPositiveLong, "limits.acceleration", kFixedAcceleration, "While speed grows.", kBuffered),
  // 10
  maps("DEC", 4, kNaturalLong, "limits.deceleration", kFixedAcceleration, "While speed falls; 0 makes it follow ACC.", kBuffered | kOwnRule, {"deceleration_follows"}),
  maps("AJERK", 4, {0, 1000}, "trajectory.acceleration_jerk_factor", {}, "Smooths speeding up, for PRO 1 and 2.", kBuffered),
  maps("DJERK", 4, {0, 1000}, "trajectory.deceleration_jerk_factor", {}, "Smooths slowing down.", kBuffered),
  maps("PRO", 2, {0, 3}, "trajectory.profile", {}, "0 trapezoid, 1 spline, 2 Bezier; with 3, GO only starts streams.", kBuffered | kOwnRule, {"streams_only"}),
  gain("KP", "regulator.position_gain", {Basis::one, 1, 10}, "The position loop's proportional gain."),
  gain("KI", "regulator.position_integral_gain", {Basis::one, 10}, "Its integral gain."),
  gain("KD", "regulator.position_derivative_gain", {Basis::one, 1, 10'000}, "Its derivative gain."),
  gain("IL", "regulator.integral_limit", kTorqueShare, "Limits the integral's torque."),
  gain("VFF", "regulator.velocity_feed_forward", kFeedForward, "Velocity feed-forward."),
  gain("AFF", "regulator.acceleration_feed_forward", kFeedForward, "Acceleration feed-forward."),
  // 20
  maps("MAX", 2, kNatural, "limits.following_error", kCounts, "The largest position error; 0 allows none.", kOwnRule),
  maps("ETIME", 2, kNatural, "interlocks.following_error.time", kSamples, "How long it may be passed."),
  keeps("DS", 2, {1, 200}, {"sample_interval", 2}, "A sample, in steps of 50 us. The loops still run every cycle.", kAtRest),
  gain("MLIMIT", "regulator.output_limit", kTorqueShare, "Limits the regulator's torque."),
  maps("BIAS", 4, kSignedShare, "regulator.bias", kTorqueShare, "Always added to that torque.", kBuffered),
  maps("ASTOP", 2, kFlag, "interlocks.following_error.reaction", {}, "Past MAX: 0 stops and holds, 1 switches off.", kOwnRule),
  maps("PIMODE", 2, {0, 2}, "phasing.method", {}, "0 forced, 1 Hall sensors, 2 dither.", kOwnRule),
  maps("PITIME", 2, kPositive, "phasing.time", kSamples, "Of each of the forced phasing's five moves."),
  maps("PIOUT", 2, kPositive, "phasing.current", {Basis::peak_current, 1, kFull}, "What phasing pulls with."),
  maps("PMAP", 2, {0, 5}, "commutation.phase_order", {}, "0 to 5: uvw, uwv, vuw, vwu, wuv, wvu.", kWhileOff),
  // 30
  acts("PORIGIN", 4, kNaturalLong, "The first count past the encoder's own zero at which the flux is at 0. It is -1 before phasing, and writing it stands in for that. An incremental encoder's holds only until the power goes.", kWhileOff),
  maps("PCMODE", 2, {0, 3}, "commutation.mode", {}, "0 voltage, 1 current loops, 2 six steps, 3 the host's voltages alone.", kOwnRule),
  acts("PVECTOR", 4, {0, 5}, "With PCMODE 3, where PWM points, in steps of 60 electrical degrees."),
  maps("PPAIRS", 2, {1, 500}, "motor.pole_pairs", {}, "Pole pairs. A change voids a phasing, as do PMAP and PINVERT; none voids a `commutation.phase_offset`.", kWhileOff),
  acts("PCOUNTS", 4, kPositiveLong, "ECPR over PPAIRS, rounded down. Writing it sets the PPAIRS that gives it.", kWhileOff),
  maps("ECPR", 4, {4, 1'000'000'000}, "encoder.counts_per_rev", {}, "Counts in a turn. Only an incremental encoder's can change, which voids phasing and homing.", kWhileOff | kOwnRule),
  maps("PIOFFS", 4, kAnyLong, "phasing.offset", kAngleCounts, "Added to what phasing finds; at most 45 electrical degrees."),
  shows("PANGLE", 4, "electrical_angle", kAngleCounts, "The angle of the rotor's flux."),
  stores("PADV", "phase_advance", "Unused, as in the kit."),
  stores("VCOMP", "velocity_compensation", "Unused, as in the kit."),
  // 40
  maps("CLIMIT", 2, kPositive, "interlocks.over_current.limit", kCurrentCounts, "More in any phase is a fault."),
  maps("CTIME", 2, kNatural, "interlocks.over_current.time", kSamples, "How long it may be passed."),
  shows("IDM", 4, "direct_current", kCurrentCounts, "The current that only makes heat."),
  shows("IQM", 4, "current", kCurrentCounts, "The current that makes torque."),
  shows("IQERR", 4, "current_error", kCurrentCounts, "What that lacks."),
  gain("QKP", "commutation.proportional_gain", {Basis::inductance}, "The current loops' proportional gain."),
  gain("QKI", "commutation.integral_gain", {Basis::resistance}, "Their integral gain."),
  acts("PCT", 2, kFlag, "1 arms index capture, and 0 ends it. Both clear bit 3 of STA."),
  acts("HMASK", 2, kWord, "Homing: 0 on the index, 3 on a hard stop; else the axis's bits of INP that are its switch."),
  maps("INVERT", 2, kWord, "homing.inverted", {}, "The axis's bits of INP that are on away from that switch.", kOwnRule),
  // 50
  maps("HINVERT", 4, kFlag, "hall.inverted", {}, "Inverts the Hall sensors.", kWhileOff),
  stores("HSHIFT", "hall_shift", "Unused, as in the kit."),
  maps("HPOS", 4, kAnyLong, "hall.edge", kCounts, "Where the Hall sensors last changed.", kWraps),
  maps("EMASK", 2, kWord, "inhibit_mask", {}, "The axis's bits of INP that switch it off.", kOwnRule),
  maps("ECP", 4, kAnyLong, "excess.command", kCounts, "The command, as the error passed MAX.", kWraps),
  maps("ECV", 4, kAnyLong, "excess.velocity", kFixedVelocity, "Its velocity then."),
  maps("EPO", 4, kAnyLong, "excess.position", kCounts, "The position then.", kWraps),
  maps("U", 4, kNatural, "duty", {Basis::one, 1, kFull}, "The first phase's duty. Writing needs PCMODE 3.", kOwnRule),
  maps("V", 4, kNatural, "duty_v", {Basis::one, 1, kFull}, "The second's.", kOwnRule),
  maps("W", 4, kNatural, "duty_w", {Basis::one, 1, kFull}, "The third's.", kOwnRule),
  // 60
  acts("TYPE", 2, {1, 3}, "Of the pair: 1 only the first axis answers, 2 the second is geared to it, 3 they are independent.", kAtRest, {"single"}),
  acts("HTYPE", 2, {0, 0}, "Parallel Hall sensors, the only kind, as in the kit."),
  maps("HOFFS", 4, kAnyLong, "homing.offset", {Basis::count, -1}, "From the home point to zero. Unless it is 0, HOME ends by moving there."),
  stores("DATA0", "data0", "The user's own."),
  stores("DATA1", "data1", "The user's own."),
  stores("DATA2", "data2", "The user's own."),
  stores("DATA3", "data3", "The user's own."),
  stores("DATA4", "data4", "The user's own."),
  stores("DATA5", "data5", "The user's own."),
  stores("DATA6", "data6", "The user's own."),
  // 70
  stores("DATA7", "data7", "The user's own."),
  acts("PHASES", 2, {2, 3}, "2 brushed, 3 anything else. The machine file fixes it."),
  stores("BRAKE", "brake", "Unused, as in the kit.", 2),
  acts("TMODE", 2, {0, 3}, "0 idle, 1 armed, 2 recording until full, 3 recording in a ring. Writing them is TRACE 0, 3, 2 and 1."),
  maps("TRATE", 2, kPositive, "recorder.divider", {Basis::cycles_per_second, 1, 20'000}, "From row to row, in steps of 50 us; whole cycles."),
  acts("TLEVEL", 4, kAnyLong, "The trigger's level in CH1's unit, or its bits of INP."),
  maps("SIM", 2, kFlag, "dry_run", {}, "The bridge stays off, and the position mirrors the command.", kWhileOff),
  acts("TIMER", 2, kWord, "Half of machine.period in ticks of 150 MHz. The machine file fixes it."),
  acts("ADDP", 4, kAnyLong, "The next point's position, in counts."),
  acts("ADDV", 4, kAnyLong, "Its velocity, as VEL with a sign. Writing it adds the point."),
  // 80
  acts("ABS", 4, kAnyLong, "The target of the next GO, in counts."),
  acts("REL", 4, kAnyLong, "The same, from wherever the command is at each GO."),
  maps("POS", 4, kAnyLong, "position", kCounts, "Writing it homes the axis where it stands; its soft limits count from there.", kOwnRule | kWraps | kAtRest),
  tells("INP", 2, "The pair's Hall sensors in bits 0-2 and 4-6, and the first four of each axis's `inputs` in 8-11 and 12-15.", kHexadecimal, kWord),
  shows("IND", 4, "index_position", kCounts, "Of the latest index pulse.", kWraps),
  command("GO", "Starts the points that wait, or else the move to ABS or by REL."),
  command("FWD", "Jogs forward at VEL."),
  command("REV", "Jogs backward."),
  command("RESET", "For all axes: DISABLE, RESTORE, ERESET, and forgets phasing and home. The line goes back to its first rate."),
  command("ON", "Closes the loop, after phasing if that is due. It includes ENABLE."),
  // 90
  command("OFF", "Brakes, and switches the bridge off."),
  command("ENABLE", "Lets a servo take voltages with its loop open. Any other axis switches on."),
  command("DISABLE", "OFF, and takes that leave back."),
  command("STOP", "Brakes at DEC."),
  command("ABORT", "Brakes at `limits.abort_deceleration`."),
  command("HOME", "Starts homing."),
  command("ALIGN", "Starts phasing anew, and leaves the loop closed."),
  tells("VER", 4, "102, for the kit's firmware 1.02."),
  acts("OUT1", 2, kFlag, "The first of the fieldbus's `outputs`."),
  acts("OUT2", 2, kFlag, "The second."),
  // 100
  maps("PWM", 2, kSignedShare, "commutation.quadrature_voltage", kVoltageShare, "With the loop open: IQPKT with no IDPKT, or with PCMODE 3 a voltage along PVECTOR.", kOwnRule),
  maps("IQPKT", 2, kSignedShare, "commutation.quadrature_voltage", kVoltageShare, "The voltage across the flux. Writing needs the loop open.", kOwnRule),
  maps("IDPKT", 2, kSignedShare, "commutation.direct_voltage", kVoltageShare, "The voltage along it.", kOwnRule),
  acts("CH1", 2, kChannel, "What the next trace's first channel records."),
  acts("CH2", 2, kChannel, "The second."),
  acts("CH3", 2, kChannel, "The third."),
  acts("CH4", 2, kChannel, "The fourth."),
  acts("TRACE", 2, {0, 10}, "Arms the recorder with this trigger, or ends it. It reads 0 once that is done."),
  acts("PLAY", 2, {0, 0x83}, "Writing it is packet 7. Read by packet: the rows held. In text: prints them."),
  maps("PLIMIT", 2, kPositive, "motor.rated_current", kCurrentCounts, "The current above which the motor heats.", kOwnRule),
  // 110
  acts("PTIME", 2, kPositive, "The milliseconds of `motor.peak_current` that it then bears."),
  acts("GEARIN", 2, kSignedShare, "With TYPE 2, the second axis's counts for every GEAROUT of the first.", kAtRest),
  acts("GEAROUT", 2, kPositive, "See GEARIN.", kAtRest),
  acts("SETUP", 2, kFlag, "1 starts the phasing that finds PMAP and the Hall order. It reads 1 meanwhile.", kAtRest),
  maps("PINVERT", 2, kFlag, "encoder.inverted", {}, "The encoder counts backward.", kWhileOff),
  command("SAVE", "Applies all that is buffered, at rest, and stores the settings."),
  command("RESTORE", "With all axes off, goes back to what was saved."),
  acts("ETYPE", 2, {-1, 5}, "0 incremental, 1 EnDat, 2 BiSS, 3 T-format, 4 A-format, 5 HIPERFACE DSL, -1 other. The machine file fixes it."),
  maps("EID", 4, kDoubleWord, "encoder.identity", {}, "Reads the encoder's ID. Once one is written, ON needs that encoder; 0 takes any.", kOwnRule, {"encoder_identity"}),
  maps("EADDR", 2, kWord, "encoder.memory_address", {}, "In the encoder's memory."),
  // 120
  acts("EDATA", 2, kWord, "Reads or writes there. Most encoders need the axis off."),
  maps("EBAUDRATE", 2, kPositive, "encoder.clock", {Basis::one, 1000}, "In kHz. The machine file fixes a T-format's or an A-format's.", kOwnRule),
  maps("ESTATUS", 2, kWord, "encoder.status", {}, "The encoder's own bits. Writing 0 clears its errors.", kOwnRule),
  acts("ADDR", 2, {1, 127}, "The axis's address, which no other may have.", 0, {"address"}),
  acts("GROUP", 2, {0, 510}, "0 for none, or an address from 128 to 254; plus 256 for the one that answers.", 0, {"group"}),
  shows("TBSIZE", 2, "recorder.samples", {}, "The rows of a trace."),
  maps("WMARK", 2, kPositive, "trajectory.watermark", {}, "Bit 6 of STA is on with no more points than this."),
  gain("QKD", "commutation.derivative_gain", {Basis::inductance, 1, 10'000}, "The current loops' derivative gain."),
  gain("VKP", "regulator.velocity_gain", {Basis::inertia}, "The velocity loop's proportional gain."),
  gain("VKI", "regulator.integral_gain", {Basis::inertia, 100}, "Its integral gain."),
  // 130
  gain("VKD", "regulator.velocity_derivative_gain", {Basis::inertia, 1, 10'000}, "Its derivative gain."),
  maps("ELVOLT", 4, kTwelveBits, "interlocks.under_voltage.limit", kVoltageCounts, "The lowest bus voltage."),
  maps("EHVOLT", 4, kTwelveBits, "interlocks.over_voltage.limit", kVoltageCounts, "The highest."),
  maps("EWPOSMIN", 4, kAnyLong, "limits.min", kCounts, "The lower soft limit.", kAtRest),
  maps("EWPOSMAX", 4, kAnyLong, "limits.max", kCounts, "The upper one.", kAtRest),
  maps("EOVS", 4, kNaturalLong, "interlocks.over_speed.limit", kSpeedLimit, "The highest speed: 65535 is a count in 100 us."),
  maps("EWOVS", 4, kNaturalLong, "interlocks.velocity_error.limit", kSpeedLimit, "The largest velocity error that may last 5 s."),
  maps("EEMP", 4, kNaturalLong, "interlocks.buffer_empty.time", {Basis::one, 1, 10'000}, "How long a stream may run dry, in steps of 100 us. The axis brakes meanwhile."),
  maps("EOVTEMP", 4, kTwelveBits, "interlocks.bridge_overheat.limit", kTemperatureCounts, "The bridge's highest temperature."),
  acts("ERRMASK", 4, kDoubleWord, "The bits of EQUERY that only warn.", kHexadecimal),
  // 140
  shows("EVOLT", 4, "bus_voltage", kVoltageCounts, "The bus voltage."),
  tells("EQUERY", 4, "The errors that stand.", kHexadecimal, kDoubleWord),
  command("ERESET", "Clears them. The axis stays off."),
  maps("EOVC", 4, kTwelveBits, "interlocks.overload.limit", kCurrentCounts, "A current that warns after 1 s."),
  shows("ETEMP", 4, "bridge_temperature", kTemperatureCounts, "The bridge's temperature."),
});
// clang-format on

}  // namespace rows

inline constexpr size_t kParameterCount = 145;
static_assert(rows::kRows.size() == kParameterCount);

inline constexpr auto kParameters = [] {
  std::array<Parameter, kParameterCount> all{};
  std::transform(rows::kRows.begin(), rows::kRows.end(), all.begin(),
                 [](const Row& row) { return row.parameter; });
  return all;
}();

// A name that is not in the table does not compile.
consteval uint8_t id_of(std::string_view name) {
  uint8_t id = 0;
  while (rows::kRows[id].parameter.name != name) {
    ++id;
  }
  return id;
}

struct Mapping {
  uint8_t number;
  const char* key;
  Scale scale;
};

// In place of the table's, by ID, on an axis whose regulator is `pid`.
inline constexpr auto kPidMappings = std::to_array<Mapping>({
    {id_of("KP"), "regulator.kp", {Basis::inertia, 100}},
    {id_of("KI"), "regulator.ki", {Basis::inertia, 10'000}},
    {id_of("KD"), "regulator.kd", {Basis::inertia}},
    {id_of("VFF"), "regulator.velocity_feed_forward", {Basis::inertia, 1, 10}},
});

inline constexpr uint8_t kTimeChannel = 20;

// What the recorder's channels can be, by their codes.
inline constexpr auto kTraceMappings = std::to_array<Mapping>({
    {0, "position", kCounts},
    {1, "command_velocity", kFixedVelocity},
    {2, "command_acceleration", kFixedAcceleration},
    {3, "heat", {Basis::peak_current_squared, 1, 1000}},
    {8, "following_error", kCounts},
    {9, "torque", kTorqueShare},
    {10, "total_current", kCurrentCounts},
    {11, "direct_current", kCurrentCounts},
    {12, "current", kCurrentCounts},
    {13, "direct_current", {Basis::peak_current, -1, 1024}},
    {14, "current_error", kCurrentCounts},
    {15, "current_u", kCurrentCounts},
    {16, "current_v", kCurrentCounts},
    {17, "trajectory.points", {}},
    {18, "commutation.direct_voltage", kVoltageShare},
    {19, "commutation.quadrature_voltage", kVoltageShare},
    {kTimeChannel, "machine.time", {Basis::one, 1, 1'000'000}},
    {21, "electrical_angle", kAngleCounts},
});

// Null if there is none.
template <size_t kCount>
constexpr const Mapping* find_mapping(const std::array<Mapping, kCount>& mappings, int64_t number) {
  const auto* const found =
      std::find_if(mappings.begin(), mappings.end(),
                   [number](const Mapping& mapping) { return mapping.number == number; });
  return found == mappings.end() ? nullptr : found;
}

// The faults, in the order of their bits in EQUERY and ERRMASK. The bit after them is any other.
struct ErrorBit {
  const char* fault;
  uint16_t status_bits;
};

inline constexpr auto kErrorBits = std::to_array<ErrorBit>({
    {"motor_overheat", 0x1000},
    {"over_current", 0x0200},
    {"amplifier_input", 0x2000},
    {"following_error", 0x4000},
    {"inhibit", 0x0400},
    {"under_voltage", 0},
    {"over_voltage", 0},
    {"amplifier", 0x2000},
    {"overload", 0x0200},
    {"over_speed", 0},
    {"velocity_error", 0},
    {"position_range", 0},
    {"buffer_empty", 0x0800},
    {"bridge_overheat", 0x1000},
});

}  // namespace polyaxis::rzt1_serial
