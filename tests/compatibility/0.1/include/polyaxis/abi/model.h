// Device models: the far end of a port, in the simulator. Times are simulated nanoseconds.
#pragma once

#include "polyaxis/abi/ports.h"

#ifdef __cplusplus
extern "C" {
#endif

// A model sits on a serial or CAN wire (services below), is a clocked device (an extension below),
// or supplies the driver's port itself. For that, the simulator asks its `extension` for the port's
// type; and for an input, for the key of the driver's setting.
typedef struct pa_model_v1 {
  uint32_t struct_size;
  // [cycle] The world has advanced to `now_ns`; the controller's cycle follows.
  void (*step)(void* self, int64_t now_ns);
} pa_model_v1;

#define PA_SHAFT "polyaxis.shaft/1"

// The shaft that the device is mounted on. Also [setup], for time 0.
typedef struct pa_shaft_v1 {
  uint32_t struct_size;
  void* self;
  // Takes one measurement of the shaft, at a time within a period of now.
  double (*turns_at)(void* self, int64_t time_ns);
  // Whether the device's cable is whole. A serial or clocked wire sees to this by itself.
  uint32_t (*connected)(void* self);
} pa_shaft_v1;

#define PA_SERIAL_WIRE "polyaxis.serial_wire/1"

typedef struct pa_timed_byte {
  int64_t end_ns;  // When its stop bit ended.
  uint8_t value;
} pa_timed_byte;

// The device's end of the driver's byte stream.
typedef struct pa_serial_wire_v1 {
  uint32_t struct_size;
  void* self;
  // Nothing gets through unless both ends use one format. Also [setup].
  void (*configure)(void* self, const pa_serial_format* format);
  // Returns 0 when no more bytes have arrived.
  uint32_t (*receive)(void* self, pa_timed_byte* byte);
  // Sends one frame, back to back from `start_ns`, or as soon after as the line is free.
  void (*transmit)(void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns);
} pa_serial_wire_v1;

#define PA_CAN_WIRE "polyaxis.can_wire/1"

// The device's end of the driver's CAN bus. It receives every frame that it did not send.
typedef struct pa_can_wire_v1 {
  uint32_t struct_size;
  void* self;
  // Nothing gets through unless both ends use one rate. Also [setup].
  void (*configure)(void* self, uint32_t bit_rate);
  // Returns 0 when no more frames have arrived.
  uint32_t (*receive)(void* self, pa_can_frame* frame);
  // Sends it as soon as the bus is free.
  void (*transmit)(void* self, const pa_can_frame* frame);
} pa_can_wire_v1;

#define PA_STEP_MOTOR "polyaxis.step_motor/1"

// The driver and stepper that the model of a pulse generator works.
typedef struct pa_step_motor_v1 {
  uint32_t struct_size;
  void* self;
  // These pulses went out since the last call, forward less backward.
  void (*step)(void* self, int32_t count);
  // The share of its rated current, from 0 for off to 1.
  void (*set_current)(void* self, double share);
} pa_step_motor_v1;

#define PA_DC_MOTOR "polyaxis.dc_motor/1"

// The H bridge and brushed motor that the model of a drive works.
typedef struct pa_dc_motor_v1 {
  uint32_t struct_size;
  void* self;
  // A share of the supply from -1 to 1, where 0 shorts the leads.
  void (*drive)(void* self, double duty);
  // Opens the leads.
  void (*release)(void* self);
  double (*current_a)(void* self);
} pa_dc_motor_v1;

#define PA_CLOCKED_DEVICE "polyaxis.clocked_device/1"

// The device's end of the driver's bit stream. The simulator plays a whole transfer as it begins,
// so these times run ahead of `step`'s. They never go back.
typedef struct pa_clocked_device_v1 {
  uint32_t struct_size;
  void* self;
  // The clock has changed to this level. `data` is what the master drives from its last fall on, or
  // 1 if it drives nothing.
  void (*edge)(void* self, int64_t time_ns, uint32_t clock, uint32_t data);
  // What the device drives, or 1 if it drives nothing.
  uint32_t (*level)(void* self, int64_t time_ns);
} pa_clocked_device_v1;

#ifdef __cplusplus
}
#endif
