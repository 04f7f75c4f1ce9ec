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
  uint32_t data_bits;  // 8; or 16, where a word is two bytes, the low one first.
} pa_serial_format;

// An asynchronous serial line. Its user reads and writes in the cycle or in the background, not in
// both.
typedef struct pa_byte_stream_v1 {
  uint32_t struct_size;
  void* self;
  // Returns 0 if the port cannot do it. Also [setup].
  uint32_t (*configure)(void* self, const pa_serial_format* format);
  // Both return how many bytes they took.
  uint32_t (*write)(void* self, const uint8_t* bytes, uint32_t count);
  uint32_t (*read)(void* self, uint8_t* bytes, uint32_t capacity);
} pa_byte_stream_v1;

#define PA_SHARED_LINE "polyaxis.shared_line/1"

// A serial line that several users may open, each for one addressed device. They take turns.
typedef struct pa_shared_line_v1 {
  uint32_t struct_size;
  void* self;
  // [setup] Returns 0 if the port cannot do it, if another user has this address, another format or
  // another count, or if there are more users than that.
  uint32_t (*join)(void* self, const pa_serial_format* format, uint32_t address,
                   uint32_t user_count);
  // Returns whether the line is this user's, which it then stays until `release`. Those who keep
  // asking are served in rotation.
  uint32_t (*claim)(void* self);
  void (*release)(void* self);
  // As for a byte stream, while the line is this user's.
  uint32_t (*write)(void* self, const uint8_t* bytes, uint32_t count);
  uint32_t (*read)(void* self, uint8_t* bytes, uint32_t capacity);
} pa_shared_line_v1;

#define PA_CAN "polyaxis.can/1"

enum { PA_CAN_EXTENDED = 1, PA_CAN_REMOTE = 2 };

typedef struct pa_can_frame {
  uint32_t id;  // 11 bits, or 29 with PA_CAN_EXTENDED.
  uint16_t flags;
  uint16_t length;
  uint8_t data[8];
} pa_can_frame;

// A CAN bus that several users may open. None of them receives what another of them sent. Each
// calls in the cycle or in the background, not in both.
typedef struct pa_can_v1 {
  uint32_t struct_size;
  void* self;
  // [setup] From now on it receives the frames whose id matches in the bits of `mask`. Returns 0 if
  // the port cannot do that rate, or if another user has another rate or the same id and mask.
  uint32_t (*join)(void* self, uint32_t bit_rate, uint32_t id, uint32_t mask);
  // Returns 0 while its queue is full.
  uint32_t (*send)(void* self, const pa_can_frame* frame);
  // Returns 0 when no more frames have arrived.
  uint32_t (*receive)(void* self, pa_can_frame* frame);
} pa_can_v1;

#define PA_BIT_STREAM "polyaxis.bit_stream/1"

enum { PA_MAX_RECEIVED_BITS = 256 };

typedef struct pa_bit_format {
  uint32_t clock_hz;  // At most.
  uint32_t delay_ns;  // Of the cable, there and back. The port allows for it.
  uint32_t two_way;   // Transfers send bits, and await a start bit.
} pa_bit_format;

typedef struct pa_bit_transfer {
  uint64_t sent;         // The last bit to go out is the lowest.
  uint32_t sent_count;   // Clocks that carry `sent`.
  uint32_t await_count;  // Then at most this many, until a 1 follows a 0. That 1 is received first.
  uint32_t received_count;  // Then this many. With no start bit, they are all 0.
  uint32_t rests_low;       // After its last rise the clock falls, until the device is ready again.
  uint8_t* received;        // Whole bytes. The first bit is the top one of the first.
  uint32_t* awaited_count;  // Unless null, gets the clocks that went by before the start bit.
} pa_bit_transfer;

// A clock that rests high, and a data line. Each clock is a fall and then a rise. The port changes
// and samples the data as the clock falls. A line that nothing drives reads 1.
typedef struct pa_bit_stream_v1 {
  uint32_t struct_size;
  void* self;
  // Returns the clock that it will make, or 0 if it cannot do that. Also [setup].
  uint32_t (*configure)(void* self, const pa_bit_format* format);
  // The clock first falls at once. Returns 0 while it is busy.
  uint32_t (*begin)(void* self, const pa_bit_transfer* transfer);
  // The received bytes are the port's until this returns 0.
  uint32_t (*busy)(void* self);
} pa_bit_stream_v1;

#define PA_REGISTER_WINDOW "polyaxis.register_window/1"

// The 8-bit registers of a peripheral. Each call takes them one by one, upward from `address`.
typedef struct pa_register_window_v1 {
  uint32_t struct_size;
  void* self;
  void (*read)(void* self, uint32_t address, uint8_t* bytes, uint32_t count);
  void (*write)(void* self, uint32_t address, const uint8_t* bytes, uint32_t count);
} pa_register_window_v1;

#define PA_COUNTER "polyaxis.counter/1"

typedef struct pa_counter_sample {
  uint32_t count;
  uint32_t index_count;  // The count captured by the latest index pulse.
  uint32_t index_seen;   // Whether there was one since the last read.
  uint32_t line_broken;  // Where the receiver can tell.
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
  float temperature_c;  // NaN without a sensor.
  uint32_t tripped;     // The power stage has cut itself off.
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
  uint32_t at_ticks;         // Of a free-running timer that wraps.
  uint32_t levels;           // Of both lines from then on.
  uint32_t least_gap_ticks;  // If the edge before went out late, this one keeps that far from it.
} pa_step_edge;

// Two output lines that change at set times, and the driver's enable line.
typedef struct pa_step_timer_v1 {
  uint32_t struct_size;
  uint32_t tick_hz;
  uint32_t max_step_rate_hz;
  void* self;
  // The earliest tick for this cycle's edges: the start of the next period, to within a tick.
  uint32_t (*window_start)(void* self);
  // Appends edges, in order of time. Returns how many it took.
  uint32_t (*schedule)(void* self, const pa_step_edge* edges, uint32_t count);
  // Off drops the queued edges and lowers both lines.
  void (*set_enabled)(void* self, uint32_t enabled);
} pa_step_timer_v1;

#define PA_SPI "polyaxis.spi/1"

// An SPI master with one device. Bytes go out with their top bit first.
typedef struct pa_spi_v1 {
  uint32_t struct_size;
  void* self;
  // [setup] Takes the fastest clock up to `max_hz`, and a mode from 0 to 3. Returns 0 if it cannot.
  uint32_t (*configure)(void* self, uint32_t max_hz, uint32_t mode);
  // Selects the device and begins to exchange the bytes in place. Returns 0 while it is busy.
  uint32_t (*begin)(void* self, uint8_t* bytes, uint32_t count);
  // The bytes are the port's until this returns 0.
  uint32_t (*busy)(void* self);
} pa_spi_v1;

#define PA_FLASH "polyaxis.flash/1"

// A region of NOR flash. All calls are [background]; all but `busy` return 0 while it is busy, or
// outside the region.
typedef struct pa_flash_v1 {
  uint32_t struct_size;
  uint32_t size_bytes;
  uint32_t sector_bytes;
  void* self;
  uint32_t (*busy)(void* self);
  // Begins to set the sector at this offset to 0xFF.
  uint32_t (*erase)(void* self, uint32_t offset);
  // Both return how many bytes they took, which may be fewer than were asked for.
  uint32_t (*program)(void* self, uint32_t offset, const uint8_t* bytes, uint32_t count);
  uint32_t (*read)(void* self, uint32_t offset, uint8_t* bytes, uint32_t count);
} pa_flash_v1;

#define PA_SHARED_MEMORY "polyaxis.shared_memory/1"

// Memory that another processor uses too. Its user calls in the cycle or in the background, not in
// both. Each call copies all under the lock, or returns 0 if the other side holds it.
typedef struct pa_shared_memory_v1 {
  uint32_t struct_size;
  uint32_t size_bytes;
  void* self;
  uint32_t (*read)(void* self, uint32_t offset, uint8_t* bytes, uint32_t count);
  uint32_t (*write)(void* self, uint32_t offset, const uint8_t* bytes, uint32_t count);
} pa_shared_memory_v1;

#define PA_INPUT "polyaxis.input/1"

typedef struct pa_input_v1 {
  uint32_t struct_size;
  void* self;
  uint32_t (*active)(void* self);
} pa_input_v1;

#define PA_DIGITAL_OUTPUT "polyaxis.digital_output/1"

// It is off until it is set, and whenever the board switches off.
typedef struct pa_digital_output_v1 {
  uint32_t struct_size;
  void* self;
  void (*set)(void* self, uint32_t on);
} pa_digital_output_v1;

#ifdef __cplusplus
}
#endif
