// The function table of each kind of plugin. Lengths are motor turns unless a name says otherwise.
// Calls are [cycle] unless tagged. Every member is filled in; none is null.
#pragma once

#include "polyaxis/abi/plugin.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  PA_KIND_ENCODER = 1,
  PA_KIND_COMMUTATION = 2,
  PA_KIND_TRAJECTORY = 3,
  PA_KIND_PULSE = 4,
  PA_KIND_FIELDBUS = 5,
  PA_KIND_REGULATOR = 6,
  PA_KIND_PROCEDURE = 7,
  PA_KIND_DRIVE = 8,
  PA_KIND_MODEL = 9,
  PA_KIND_BLOCK = 10,
};

// --- Encoder. The engine unwraps, extrapolates, rejects jumps and counts errors.

enum {
  PA_ENCODER_ABSOLUTE_ANGLE = 1,  // Knows its angle within a turn at power-up.
  PA_ENCODER_ABSOLUTE_TURNS = 2,  // Knows its turn as well.
  PA_ENCODER_HAS_INDEX = 4,
};

typedef struct pa_encoder_info {
  uint64_t counts_per_rev;  // May be 0 until the first valid sample.
  uint64_t wrap_counts;     // The count wraps at this modulus; 0 if it never does.
  uint32_t features;
  uint32_t exchange_ns;  // From one position to the next, at least; 0 if there is one every cycle.
} pa_encoder_info;

enum {
  PA_SAMPLE_BAD = 0,  // A frame was due, and was missing or damaged.
  PA_SAMPLE_VALID = 1,
  PA_SAMPLE_PENDING = 2,  // Nothing was due: starting up, or a transfer is under way.
  PA_SAMPLE_FAILED = 3,   // The device says that its position is wrong.
};

enum {
  PA_SAMPLE_INDEX = 1,       // The index passed, at `index_counts`.
  PA_SAMPLE_WARNING = 2,     // Wants attention, but the position is good.
  PA_SAMPLE_TURNS_LOST = 4,  // The turn count is wrong. A failed sample may say so too.
};

typedef struct pa_encoder_sample {
  int64_t counts;
  int64_t index_counts;
  const char* problem;  // Static text for a bad or failed sample.
  uint32_t status;
  uint32_t flags;
  uint32_t age_ns;  // From the moment of measuring to the start of this cycle.
} pa_encoder_sample;

typedef struct pa_encoder_v1 {
  uint32_t struct_size;
  // At set-up. If that gave no resolution, again with the first valid sample after start-up or a
  // reset.
  void (*describe)(void* self, pa_encoder_info* info);
  void (*read)(void* self, pa_encoder_sample* sample);
  // The user has reset an encoder fault.
  void (*reset)(void* self);
} pa_encoder_v1;

#define PA_ENCODER_REQUESTS "polyaxis.encoder_requests/1"

enum {
  PA_REQUEST_READ = 1,
  PA_REQUEST_WRITE = 2,
  PA_REQUEST_CLEAR_ERRORS = 3,
  PA_REQUEST_CLEAR_TURNS = 4,
  PA_REQUEST_ZERO_ANGLE = 5,
};

// The engine fills it in. The plugin works on it within `read`, and then sets `kind` to 0. So does
// the engine, if it takes too long.
typedef struct pa_encoder_request {
  uint32_t kind;
  uint32_t address;
  uint32_t data;        // To write, or what was read.
  uint32_t progress;    // 0 at first, and then the plugin's own.
  const char* failure;  // Static text, or null.
} pa_encoder_request;

// An extension of an encoder that has an identity, a status or a memory. It is a variable of the
// plugin, which the engine touches only in the cycle.
typedef struct pa_encoder_requests_v1 {
  uint32_t struct_size;
  uint32_t offered;     // A bit for each kind of request that it takes.
  uint32_t concurrent;  // Those among them during which positions keep coming.
  uint32_t highest_address;
  uint32_t highest_data;
  uint32_t identity;
  uint32_t status;  // The device's own bits.
  pa_encoder_request request;
} pa_encoder_requests_v1;

#define PA_DECODER "polyaxis.decoder/1"

typedef struct pa_field_sink {
  void* self;
  void (*number)(void* self, const char* key, int64_t value);
  void (*flag)(void* self, const char* key, uint32_t value);
} pa_field_sink;

// An extension of an encoder that explains captured frames. Its instance has no ports.
typedef struct pa_decoder_v1 {
  uint32_t struct_size;
  uint32_t takes_bytes;  // Users write its frames as hex bytes, rather than as bits.
  // [background] The first bit is the top one of the first byte. Returns what is wrong, or null.
  const char* (*decode)(void* self, const uint8_t* frame, uint32_t bit_count,
                        const pa_field_sink* fields);
} pa_decoder_v1;

// --- Trajectory. Lengths are in any one unit.

typedef struct pa_motion_state {
  double position;
  double velocity;
  double acceleration;
} pa_motion_state;

typedef struct pa_motion_limits {
  double velocity;
  double acceleration;  // While speed grows.
  double deceleration;  // While speed falls.
  double jerk;          // Infinity for none.
} pa_motion_limits;

typedef struct pa_plan {
  pa_motion_state from;
  double target;
  double target_velocity;
  pa_motion_limits limits;
  double duration_s;  // 0 for as soon as the limits allow.
} pa_plan;

enum {
  PA_TRAJECTORY_LIMITS_JERK = 1,
  PA_TRAJECTORY_TAKES_POINTS = 2,  // It takes plans with a duration, and follows their cubic.
};

typedef struct pa_trajectory_v1 {
  uint32_t struct_size;
  uint32_t features;
  // Both return the duration in seconds, or a negative number if there is no such motion.
  double (*plan)(void* self, const pa_plan* plan);
  double (*plan_stop)(void* self, const pa_motion_state* from, const pa_motion_limits* limits);
  // The state `time_s` into the last plan, for times from 0 to its duration.
  void (*sample)(void* self, double time_s, pa_motion_state* state);
} pa_trajectory_v1;

#define PA_JUMP_SPEEDS "polyaxis.jump_speeds/1"

// An extension of a trajectory or a positioning output that starts and stops without a ramp at low
// speed, as steppers may. It is a variable of the plugin, which the engine fills in before each
// plan or move.
typedef struct pa_jump_speeds_v1 {
  uint32_t struct_size;
  double start;  // Up to this, speed may rise at once.
  double stop;   // From this, it may fall at once.
} pa_jump_speeds_v1;

// --- Block: a step in a data path.

typedef struct pa_block_v1 {
  uint32_t struct_size;
  uint32_t most_inputs;
  // Once a cycle, with at least one input.
  double (*step)(void* self, const double* inputs, uint32_t count);
  // At set-up. If it is not 0, `step` gets the last cycle's inputs, and the block may be in a loop.
  uint32_t (*delay_cycles)(void* self);
} pa_block_v1;

// --- Regulator

typedef struct pa_regulator_input {
  float position_error_rad;
  float velocity_rad_s;
  float velocity_setpoint_rad_s;
  float acceleration_setpoint_rad_s2;
  float torque_limit_nm;
  uint32_t holds_position;  // Else only the velocity is regulated, and the position error is 0.
} pa_regulator_input;

typedef struct pa_regulator_v1 {
  uint32_t struct_size;
  // The loop is about to close or to change its mode, taking over from this torque.
  void (*reset)(void* self, float torque_nm);
  // Returns the torque demand in Nm.
  float (*step)(void* self, const pa_regulator_input* input);
} pa_regulator_v1;

// --- Commutation. The engine owns the bridge, and checks each duty before it gets there.

enum { PA_COMMUTATION_BRUSHED = 1 };  // A feature: it drives two leads, and needs no phasing.

enum {
  PA_COMMUTATION_FORCED = 1,  // Phasing: the angle is the field's, not the rotor's.
  PA_COMMUTATION_HALLS_VALID = 2,
};

typedef struct pa_commutation_input {
  float phase_current_a[3];
  float bus_voltage_v;
  uint32_t electrical_angle;  // 2^32 to the electrical turn.
  float electrical_velocity_rad_s;
  float torque_nm;
  float direct_current_a;  // Along the angle; it pulls the rotor into line.
  uint32_t hall_angle;     // The middle of the Hall sensors' sector.
  uint32_t flags;
} pa_commutation_input;

typedef struct pa_commutation_output {
  float duty[3];  // 0 to 1.
  float torque_current_a;
  const char* failure;  // Static text, or null.
} pa_commutation_output;

typedef struct pa_commutation_v1 {
  uint32_t struct_size;
  uint32_t features;
  // The bridge is about to switch on.
  void (*reset)(void* self);
  void (*step)(void* self, const pa_commutation_input* input, pa_commutation_output* output);
} pa_commutation_v1;

#define PA_OPEN_LOOP "polyaxis.open_loop/1"

enum { PA_FRAME_ROTOR = 0, PA_FRAME_STATOR = 1 };

// Peak phase voltages. A brushed motor gets `quadrature_v` between its leads.
typedef struct pa_open_voltage {
  float direct_v;      // Along the rotor's flux, or along phase U.
  float quadrature_v;  // A quarter of an electrical turn ahead of that.
  uint32_t frame;
} pa_open_voltage;

// An extension of a commutation that can put out a given voltage.
typedef struct pa_open_loop_v1 {
  uint32_t struct_size;
  // It holds until `reset`, or until a call with null.
  void (*apply)(void* self, const pa_open_voltage* voltage);
} pa_open_loop_v1;

#define PA_POLE_PAIRS "polyaxis.pole_pairs/1"

// An extension of a commutation or a phasing that can follow a change of motor.pole_pairs. It is a
// variable of the plugin, which the engine changes only while the axis is off.
typedef struct pa_pole_pairs_v1 {
  uint32_t struct_size;
  uint32_t count;
} pa_pole_pairs_v1;

// --- Pulse and drive: outputs that close their own loops, or none.

typedef struct pa_setpoint {
  pa_position position;
  float velocity;
  float acceleration;
} pa_setpoint;

enum {
  PA_OUTPUT_POSITIONING = 1,  // Takes whole moves instead of a setpoint every cycle.
  PA_OUTPUT_RETARGETS = 2,    // Takes a new move while one runs.
  PA_OUTPUT_MEASURES = 4,     // Its position comes from a sensor, and holds while it is off.
};

typedef struct pa_output_info {
  double steps_per_rev;
  double max_step_rate_hz;  // Infinity for none.
  uint32_t features;
} pa_output_info;

enum {
  PA_OUTPUT_OFF = 0,    // Or not yet ready after `set_enabled`.
  PA_OUTPUT_READY = 1,  // On, with nothing left to do.
  PA_OUTPUT_BUSY = 2,   // From the call of `move` to its end, or while steps are queued.
};

enum {
  PA_OUTPUT_STARTING = 1,    // It has no position yet, and has not given up. The machine waits.
  PA_OUTPUT_LOST_PLACE = 2,  // Its position no longer means what it did, so the home is void.
  PA_OUTPUT_UNSENT = 4,      // The device has yet to switch off. The machine does not end before.
  PA_OUTPUT_REQUEST = 8,     // A user's request to the device is under way.
  PA_OUTPUT_AT_ORIGIN = 16,  // Its last search ended on the origin.
  PA_OUTPUT_HOMING = 32,     // It moves by its own homing, and the axis follows where it goes.
};

typedef struct pa_output_status {
  pa_position position;
  float velocity;
  uint32_t state;
  pa_reason fault;
  uint32_t flags;
  float delay_s;  // Of a positioning output: the age of this news, plus the time to act on `stop`.
} pa_output_status;

typedef struct pa_output_v1 {
  uint32_t struct_size;
  // [setup]
  void (*describe)(void* self, pa_output_info* info);
  // Every cycle, on or off, before any other call.
  void (*read)(void* self, pa_output_status* status);
  // Off takes effect at once and forgets whatever was queued.
  void (*set_enabled)(void* self, uint32_t enabled);
  // The user has reset a fault.
  void (*reset)(void* self);
  // Streaming outputs: every cycle while on.
  void (*stream)(void* self, const pa_setpoint* setpoint);
  // Positioning outputs.
  void (*move)(void* self, pa_position target, const pa_motion_limits* limits);
  void (*stop)(void* self, double deceleration);
} pa_output_v1;

#define PA_ORIGIN_SEARCH "polyaxis.origin_search/1"

// An extension of a positioning output that has a home switch of its own.
typedef struct pa_origin_search_v1 {
  uint32_t struct_size;
  // Like `move`, but it ends on the origin if that comes before `bound`, and at once if it begins
  // there. One that `latches` goes no faster than it can stop dead from.
  void (*search)(void* self, pa_position bound, const pa_motion_limits* limits, uint32_t latches);
} pa_origin_search_v1;

#define PA_OWN_HOMING "polyaxis.own_homing/1"

// An extension of an output that finds its home unaided, and then counts its position from there.
typedef struct pa_own_homing_v1 {
  uint32_t struct_size;
  // Begins it, or calls it off. The output is busy and says PA_OUTPUT_HOMING until it can be
  // commanded again, and then PA_OUTPUT_AT_ORIGIN if it succeeded.
  void (*set_homing)(void* self, uint32_t homing);
} pa_own_homing_v1;

// --- Procedure

enum {
  PA_PROCEDURE_HOMES = 1,
  PA_PROCEDURE_PHASES = 2,
  PA_PROCEDURE_STATIONARY = 4,  // Never moves the axis, so it may run while the axis is off.
  PA_PROCEDURE_CONCURRENT = 8,  // Phases while the axis works, with PA_ACTION_ASSUME.
  PA_PROCEDURE_PUSHES = 16,     // Homes against an obstacle, which needs a servo.
  PA_PROCEDURE_CHOOSES = 32,    // Phases concurrently in a run whose first action is no wait.
};

enum {
  PA_VIEW_MOVING = 1,   // The last move or stop has not ended.
  PA_VIEW_SETTLED = 2,  // It has, and the axis is in position.
  PA_VIEW_INDEX = 4,    // The index passed in this cycle, at `index_position`.
  PA_VIEW_MIN_SWITCH = 8,
  PA_VIEW_MAX_SWITCH = 16,
  PA_VIEW_TURNS_LOST = 32,
  PA_VIEW_HALLS_VALID = 64,
  PA_VIEW_AT_ORIGIN = 128,  // The output's last search ended there.
};

// Positions are as the sensor counts them, untouched by homing.
typedef struct pa_procedure_view {
  pa_position position;
  pa_position index_position;
  float velocity;
  float current_a;
  float resolution;
  float following_error;
  uint32_t hall_levels;  // As wired, with u in the lowest bit.
  uint32_t hall_angle;   // The middle of their sector.
  uint32_t wiring;       // Twice the number of commutation.phase_order, plus encoder.inverted.
  uint32_t flags;
  uint32_t input_bits;  // The axis's `inputs`, with the first in the lowest bit.
} pa_procedure_view;

enum {
  PA_ACTION_WAIT = 0,   // Let the last move run on.
  PA_ACTION_MOVE = 1,   // To `position`, no faster than `speed`, with at most `current_a` unless 0.
  PA_ACTION_STOP = 2,   // Brake normally.
  PA_ACTION_FORCE = 3,  // Phasing: drive `current_a` along `angle` for this cycle.
  PA_ACTION_DONE = 4,   // `position` is home; or `angle` is the rotor's where the sensor reads 0.
  PA_ACTION_FAIL = 5,
  PA_ACTION_YIELD = 6,      // Homing: give up the move, and hold where the axis really is.
  PA_ACTION_ASSUME = 7,     // Concurrent phasing: commutate with `angle` as the offset for now.
  PA_ACTION_SET = 8,        // Phasing: set the axis's `setting` to `value`, with no current.
  PA_ACTION_SEARCH = 9,     // Homing: as a move, which the output ends on its own origin.
  PA_ACTION_LATCH = 10,     // The same, slowly enough to end on that origin's edge.
  PA_ACTION_DELEGATE = 16,  // Homing: the output begins its own.
};

typedef struct pa_procedure_action {
  pa_position position;
  double speed;
  pa_reason failure;
  uint32_t action;
  uint32_t angle;  // 2^32 to the electrical turn.
  float current_a;
  uint32_t expected_switches;  // The limit switches that a move may run onto, as PA_VIEW flags.
  const char* setting;
  double value;
} pa_procedure_action;

typedef struct pa_procedure_v1 {
  uint32_t struct_size;
  uint32_t features;
  // A run may be abandoned at any step; this begins a fresh one.
  void (*start)(void* self, const pa_procedure_view* view);
  void (*step)(void* self, const pa_procedure_view* view, pa_procedure_action* action);
} pa_procedure_v1;

// --- Fieldbus. It reaches the axes through the service in machine.h.

typedef struct pa_fieldbus_v1 {
  uint32_t struct_size;
  // After the inputs are read and before setpoints are made: for process data.
  void (*exchange)(void* self);
  // [background] For parsing, mailboxes and all else.
  void (*poll)(void* self);
} pa_fieldbus_v1;

#ifdef __cplusplus
}
#endif
