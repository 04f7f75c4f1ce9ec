// The extension of a procedure that carries out `tune`. While it runs, it sets a servo's currents
// in place of the regulator. Lengths are motor turns.
#pragma once

#include "polyaxis/abi/plugin.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PA_TUNER "polyaxis.tuner/1"

typedef struct pa_tuner_axis {
  void* self;
  const char* name;
  const char* unit;
  uint32_t brushed;
  // A setting such as "regulator.notch", or null. It outlives the plugin, which reads it in the
  // cycle.
  const pa_value* (*setting)(void* self, const char* key);
} pa_tuner_axis;

enum {
  PA_TUNER_BRAKE_MOVES = 1,  // The holding brake is opening or shutting.
  PA_TUNER_STOP = 2,         // Come to rest, and end.
  PA_TUNER_ABORT = 4,        // The same, as hard as the current allows.
  PA_TUNER_WAS_ON = 8,       // The regulator was holding the axis, and gets it back afterwards.
};

typedef struct pa_tuner_input {
  pa_position measured;  // The motor encoder's last reading, with nothing estimated in it.
  float age_s;           // Of that reading.
  float resolution;
  float frame_s;     // From one reading to the next.
  float room_below;  // To the soft limits; infinity for none.
  float room_above;
  float phase_current_a[3];  // In the bridge's order, like the next.
  float phase_voltage_v[3];  // As written in the last cycle. They act from now, for one period.
  float last_current_a;      // The part that made torque, at the start of the last cycle.
  float last_torque_nm;      // As demanded in the last cycle.
  uint32_t flags;
} pa_tuner_input;

typedef struct pa_tuner_output {
  float torque_nm;
  float direct_current_a;  // Along the rotor's flux, where it makes no torque.
  uint32_t regulated;      // Only if it was on: let the regulator hold it for this cycle instead.
  uint32_t ended;  // Without a failure the axis is at rest, and is held for as long as it is asked.
  pa_reason failure;
} pa_tuner_output;

typedef struct pa_response {
  float gain;  // NaN for none.
  float phase_deg;
} pa_response;

typedef struct pa_bode_point {
  float frequency_hz;
  pa_response measured;  // The motor's acceleration for its torque, in rad/s^2/Nm.
  pa_response fitted;
  pa_response before;  // The open loop.
  pa_response after;
} pa_bode_point;

// The motor's position after a small step of the command, as a share of that step.
typedef struct pa_step_point {
  float time_s;
  float before;
  float after;
} pa_step_point;

// Of the last run that got as far as a proposal. Only `poll` changes it.
typedef struct pa_tuner_result {
  const char* text;  // Lines of TOML. The pointer never changes.
  const pa_bode_point* bode;
  const pa_step_point* step;
  uint32_t bode_count;
  uint32_t step_count;
  uint32_t runs;  // That have got so far.
} pa_tuner_result;

typedef struct pa_tuner_v1 {
  uint32_t struct_size;
  // [setup] Once, before any other call. The result lives as long as the plugin.
  const pa_tuner_result* (*connect)(void* self, const pa_tuner_axis* axis);
  // [cycle] A run may be abandoned at any step; this begins a fresh one.
  void (*start)(void* self);
  // [cycle]
  void (*step)(void* self, const pa_tuner_input* input, pa_tuner_output* output);
  // [background] A short piece of its calculations.
  void (*poll)(void* self);
} pa_tuner_v1;

#ifdef __cplusplus
}
#endif
