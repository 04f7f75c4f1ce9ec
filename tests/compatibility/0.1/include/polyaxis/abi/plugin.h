// What every plugin has, whatever its kind: a description, settings and a life cycle.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// A program loads plugins built for its own version or an older one.
enum { PA_ABI_VERSION = 1 };

// Motor turns, with 32 bits of fraction. It wraps, so take differences in unsigned arithmetic.
typedef int64_t pa_position;

// Why something was refused or went wrong. `text` has static lifetime, so that the cycle can hand
// it on without formatting; the background fills in {value}, {limit}, {advice}, {unit} and {axis}.
typedef struct pa_reason {
  const char* text;  // Null when all is well.
  double value;
  double limit;
  double advice;  // A value that would do.
} pa_reason;

enum {
  PA_TYPE_NUMBER = 0,
  PA_TYPE_INTEGER = 1,
  PA_TYPE_BOOLEAN = 2,
  PA_TYPE_CHOICE = 3,  // An index into `choices`.
  PA_TYPE_TEXT = 4,
  PA_TYPE_PORT = 5,   // Names a port, which has one user.
  PA_TYPE_INPUT = 6,  // Names a digital input, which any number may share.
  PA_TYPE_RANGE = 7,  // Two numbers, the lower first.
};

enum {
  PA_SETTING_REQUIRED = 1,
  PA_SETTING_LIVE = 2,  // May change while the machine runs.
};

typedef struct pa_setting {
  const char* key;
  const char* help;
  const char* unit;     // SI, such as "Nm/A". The word "unit" is the axis's own: "unit/s".
  const char* choices;  // "first|second", or "".
  double min;
  double max;
  double fallback;  // NaN for none.
  uint32_t type;
  uint32_t flags;
} pa_setting;

typedef struct pa_value {
  double number;     // NaN for none. Unless `given`, a plugin may store what it derived here.
  double upper;      // The second number of a range.
  const char* text;  // Null for none. Outlives the plugin.
  uint32_t given;    // 0 unless the user chose it.
} pa_value;

enum {
  PA_SIGNAL_FLOAT = 0,
  PA_SIGNAL_DOUBLE = 1,
  PA_SIGNAL_INT32 = 2,
  PA_SIGNAL_UINT32 = 3,
  PA_SIGNAL_INT64 = 4,
  PA_SIGNAL_BOOL = 5,  // One byte.
};

enum {
  PA_SIGNAL_WRITABLE = 1,
  // Writable, and stored by `save`. It is an INT32, which the background may load atomically.
  PA_SIGNAL_SAVED = 2,
};

// A variable of the plugin, shown in the dictionary. The engine touches it only in the cycle.
typedef struct pa_signal {
  const char* key;  // The strings have static lifetime.
  const char* unit;
  const char* help;
  void* address;
  uint32_t storage;
  uint32_t writable;    // 0, or one of the two above.
  const char* choices;  // Names for the values from 0, as "first|second"; or null.
  double min;           // Of what may be written. If the two are equal, all that it can hold.
  double max;
} pa_signal;

// What the engine offers to `create`. All calls are [setup], and valid only until it returns.
typedef struct pa_setup_v1 {
  uint32_t struct_size;
  uint32_t period_ns;
  void* self;
  pa_value* values;  // One for each declared setting, in order, already checked.
  // A number about the plugin's axis, such as "motor.inertia"; NaN where there is none.
  double (*axis_number)(void* self, const char* key);
  // Zeroed memory that lives as long as the plugin. On null, creation has been refused.
  void* (*allocate)(void* self, uint32_t size, uint32_t alignment);
  // The table of the port that the setting `key` names. On null, creation has been refused.
  const void* (*open_port)(void* self, const char* key, const char* type);
  // The table of a service, or null if the engine has none of that name for this plugin.
  const void* (*service)(void* self, const char* id);
  void (*publish)(void* self, const pa_signal* signal);
  // Refuses the machine, blaming the setting `key` (or "" for the whole table).
  void (*refuse)(void* self, const char* key, const pa_reason* reason);
  // The same for what is allowed but doubtful. It may be null.
  void (*warn)(void* self, const char* key, const pa_reason* reason);
} pa_setup_v1;

typedef struct pa_plugin_v1 {
  uint32_t struct_size;
  uint32_t kind;
  const char* name;
  const char* summary;
  const pa_setting* settings;
  uint32_t setting_count;
  uint32_t instance_size;
  uint32_t instance_alignment;
  // [setup] Builds an instance in `self`. After a refusal only `destroy` follows.
  void (*create)(void* self, const pa_setup_v1* setup);
  // [background] After the last cycle.
  void (*destroy)(void* self);
  // [cycle] A live setting changed; all values come together. After a refusal it is called again
  // with the old values.
  void (*retune)(void* self, pa_value* values, pa_reason* refusal);
  // [setup] The table of an extension, or null for an unknown id.
  const void* (*extension)(void* self, const char* id);
  const void* table;  // The table of its kind.
} pa_plugin_v1;

typedef struct pa_library_v1 {
  uint32_t struct_size;
  uint32_t abi_version;
  uint32_t plugin_count;
  const pa_plugin_v1* const* plugins;
} pa_library_v1;

// The type of `polyaxis_entry`, the one symbol that a plugin file exports.
typedef const pa_library_v1* pa_entry(void);

#ifdef __cplusplus
}
#endif
