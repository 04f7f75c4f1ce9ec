// The ports through which plugins reach hardware. No call blocks; calls are [cycle] unless tagged.
// A port type is a revisioned name and a table, so anyone may define another.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PA_BYTE_STREAM "polyaxis.byte_stream/1"

enum { PA_PARITY_NONE = 0, PA_PARITY_ODD = 1, PA_PARITY_EVEN = 2 };

typedef struct pa_serial_format {
  uint32_t baud;
  uint32_t parity;
  uint32_t stop_bits;
} pa_serial_format;

// Eight data bits. Its user reads and writes in the cycle or in the background, not in both.
typedef struct pa_byte_stream_v1 {
  uint32_t struct_size;
  void* self;
  // Returns 0 if the port cannot do it. Also [setup].
  uint32_t (*configure)(void* self, const pa_serial_format* format);
  // Both return how many bytes they took.
  uint32_t (*write)(void* self, const uint8_t* bytes, uint32_t count);
  uint32_t (*read)(void* self, uint8_t* bytes, uint32_t capacity);
} pa_byte_stream_v1;

#define PA_COUNTER "polyaxis.counter/1"

typedef struct pa_counter_sample {
  uint32_t count;
  uint32_t index_count;  // The count captured by the latest index pulse.
  uint32_t index_seen;   // Whether there was one since the last read.
} pa_counter_sample;

// A quadrature counter with index capture.
typedef struct pa_counter_v1 {
  uint32_t struct_size;
  uint32_t bits;
  void* self;
  void (*read)(void* self, pa_counter_sample* sample);
} pa_counter_v1;

#define PA_BRIDGE "polyaxis.bridge/1"

typedef struct pa_bridge_sample {
  float phase_current_a[3];
  float bus_voltage_v;
  uint32_t tripped;  // The power stage has cut itself off.
} pa_bridge_sample;

// A three-phase bridge, sampled at the start of each cycle.
typedef struct pa_bridge_v1 {
  uint32_t struct_size;
  void* self;
  void (*sample)(void* self, pa_bridge_sample* sample);
  // Three duties from 0 to 1, which act from the next period on.
  void (*drive)(void* self, const float* duty);
  // Opens all six switches at once.
  void (*switch_off)(void* self);
} pa_bridge_v1;

#define PA_STEP_TIMER "polyaxis.step_timer/1"

enum { PA_LINE_STEP = 1, PA_LINE_DIRECTION = 2 };

typedef struct pa_step_edge {
  uint32_t at_ticks;  // Of a free-running timer that wraps.
  uint32_t levels;    // Of both lines from then on.
} pa_step_edge;

// Two output lines that change at set times, and the driver's enable line.
typedef struct pa_step_timer_v1 {
  uint32_t struct_size;
  uint32_t tick_hz;
  uint32_t max_step_rate_hz;
  void* self;
  // The earliest tick for this cycle's edges: the start of the next period.
  uint32_t (*window_start)(void* self);
  // Appends edges, in order of time. Returns how many it took.
  uint32_t (*schedule)(void* self, const pa_step_edge* edges, uint32_t count);
  // Off drops the queued edges and lowers both lines.
  void (*set_enabled)(void* self, uint32_t enabled);
} pa_step_timer_v1;

#define PA_INPUT "polyaxis.input/1"

typedef struct pa_input_v1 {
  uint32_t struct_size;
  void* self;
  uint32_t (*active)(void* self);
} pa_input_v1;

#ifdef __cplusplus
}
#endif
