// The port to an EtherCAT SubDevice controller (ESC), wherever that is: on the chip, behind SPI or
// in software. No call blocks.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PA_ESC "polyaxis.esc/1"

enum {
  PA_ESC_DONE = 0,
  PA_ESC_BUSY = 1,  // Under way, or the ESC is still starting. Repeat the call in the next cycle.
  PA_ESC_LOST =
      2,  // Given up. The ESC may have restarted, so nothing that it was told still holds.
};

// The ESC's address space as its application sees it: registers, and process memory from 0x1000.
// It has one user, who makes one transfer at a time.
typedef struct pa_esc_v1 {
  uint32_t struct_size;
  uint32_t needs_sii;  // It has no EEPROM.
  void* self;
  // [setup] Only if `needs_sii`: what masters are to find in place of one. The image outlives the
  // last cycle.
  void (*supply_sii)(void* self, const uint8_t* image, uint32_t size);
  // [cycle] Both touch exactly these addresses, once each and upward, since SyncManagers and events
  // act on access. The bytes are the port's for as long as it answers PA_ESC_BUSY.
  uint32_t (*read)(void* self, uint32_t address, uint8_t* bytes, uint32_t count);
  uint32_t (*write)(void* self, uint32_t address, const uint8_t* bytes, uint32_t count);
} pa_esc_v1;

#ifdef __cplusplus
}
#endif
