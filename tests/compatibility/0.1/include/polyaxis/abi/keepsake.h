// Bytes of a plugin's own that `save` stores with the settings.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PA_KEEPSAKE "polyaxis.keepsake/1"

// An extension of any plugin, and a variable of it. Before the first cycle, the engine fills in
// what was saved under the name of the plugin's table. The plugin changes it only in the cycle, and
// not while a save is under way, which is when a PA_VERB_SET with no operands is refused.
typedef struct pa_keepsake_v1 {
  uint32_t struct_size;
  uint32_t capacity;
  uint32_t size;
  uint8_t* bytes;
} pa_keepsake_v1;

#ifdef __cplusplus
}
#endif
