// Files that describe a machine to other tools, such as a fieldbus's device description.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PA_FILES "polyaxis.files/1"

typedef struct pa_file_sink {
  void* self;
  // Begins a file. Its name is that of the plugin's table and then `suffix`, such as ".xml".
  void (*begin)(void* self, const char* suffix);
  void (*append)(void* self, const uint8_t* bytes, uint32_t count);
} pa_file_sink;

// An extension of a fieldbus, whose files `polyaxis gen` writes.
typedef struct pa_files_v1 {
  uint32_t struct_size;
  // [background] Once set-up has ended. No cycle has run, and no port leads anywhere.
  void (*write)(void* self, const pa_file_sink* sink);
} pa_files_v1;

#ifdef __cplusplus
}
#endif
