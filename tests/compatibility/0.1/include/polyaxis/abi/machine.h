// The machine as a fieldbus sees it: a dictionary of names, and commands.
#pragma once

#include "polyaxis/abi/plugin.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PA_MACHINE "polyaxis.machine/1"

// Stands for no axis, no entry and no ticket.
#define PA_NONE UINT32_MAX

enum {
  PA_VERB_ENABLE = 1,
  PA_VERB_DISABLE = 2,
  PA_VERB_RESET = 3,
  PA_VERB_HOME = 4,
  PA_VERB_MOVE = 5,      // Each operand's value is a target, in the axis's unit.
  PA_VERB_JOG = 6,       // Each operand's value is a velocity.
  PA_VERB_VELOCITY = 7,  // The same, in velocity mode.
  PA_VERB_TORQUE = 8,    // Each operand's value is in Nm.
  PA_VERB_STOP = 9,
  PA_VERB_ABORT = 10,
  PA_VERB_WAIT = 11,
  PA_VERB_SLEEP = 12,  // One operand, whose value is seconds.
  PA_VERB_GET = 13,    // One operand, whose subject is an entry.
  PA_VERB_SET = 14,    // Entries with their new values, which take effect together.
  PA_VERB_SAVE = 15,
  PA_VERB_HISTORY =
      16,  // One operand, whose subject counts from the oldest fault. Replies with its time.
  PA_VERB_RECORD = 17,  // Arms the recorder for these entries; with none, ends the recording.
  PA_VERB_PLAY = 18,    // The subject is a row, or PA_NONE for the entries; the value is a column.
  // Three operands of one axis: position, velocity, and seconds since the last. A fourth makes it
  // part of a batch, which is taken whole or not at all: its subject counts the batch's earlier
  // points, and its value is 1 while more follow.
  PA_VERB_POINT = 19,
  PA_VERB_ENGAGE = 20,  // The operands are axes that have a gear, as for the next.
  PA_VERB_DISENGAGE = 21,
  PA_VERB_STEP = 22,  // Each operand's value is a whole number of steps, or of a servo's counts.
  // One cycle's setpoint, as three operands of one axis: a position, or NaN to leave that free; a
  // velocity; and Nm to add. The axis follows as closely as its limits allow, and brakes if a cycle
  // brings none, so it is for `execute`.
  PA_VERB_TRACK = 23,
  // Ceilings below the axis's limits, as four operands of it: velocity, acceleration, deceleration
  // and jerk, each 0 for none. They hold until the next, and are no settings.
  PA_VERB_CAP = 24,
  PA_VERB_CUT = 25,      // Switches off without braking first.
  PA_VERB_ABANDON = 26,  // Their host is gone: the fault lost_host, with a normal stop.
  // Three operands of one servo, which then runs open loop: the members of a pa_open_voltage.
  PA_VERB_VOLTAGE = 27,
  PA_VERB_PLACE = 28,    // One axis at rest, which reads the value from now on. NaN voids its home.
  PA_VERB_PHASE = 29,    // One servo that is off, and its phase offset in rad. NaN voids it.
  PA_VERB_TUNE = 30,     // Measures servos, and leaves a proposal in AXIS.tuning.proposal.
  PA_VERB_RESTORE = 31,  // With all axes off, undoes the changes since the last save.
};

enum { PA_MAX_SET_OPERANDS = 16 };

typedef struct pa_operand {
  double value;
  uint32_t subject;  // An axis, unless the verb says otherwise.
} pa_operand;

// A command is carried out for all of its operands, or refused for all.
typedef struct pa_command {
  uint32_t verb;
  uint32_t wait;  // Reply when it has ended, rather than when it has begun.
  uint32_t operand_count;
  const pa_operand* operands;
} pa_command;

enum {
  PA_OUTCOME_DONE = 0,
  PA_OUTCOME_REFUSED = 1,  // Not in this state.
  PA_OUTCOME_INVALID = 2,  // Not with this value.
  PA_OUTCOME_FAULTED = 3,
  PA_OUTCOME_INTERRUPTED = 4,
};

typedef struct pa_reply {
  double value;  // What a get read.
  pa_reason reason;
  const char* fault;  // The name of one from the history.
  uint32_t ticket;
  uint32_t outcome;
  uint32_t axis;  // The one that the reason is about, or PA_NONE.
} pa_reply;

enum {
  PA_SEVERITY_WARNING = 0,
  PA_SEVERITY_FAULT = 1,
  PA_SEVERITY_SEQUEL = 2,  // A further fault of an axis that already has one.
};

typedef struct pa_fault {
  int64_t time_ns;
  const char* name;  // As `AXIS.fault` gives it.
  pa_reason reason;
  uint32_t axis;
  uint32_t severity;
} pa_fault;

typedef struct pa_entry_info {
  const char* name;
  const char* axis_unit;  // What "unit" stands for in `setting.unit`.
  const char* text;       // The value, for the types that are text.
  pa_setting setting;     // PA_SETTING_LIVE marks the writable ones.
  uint32_t changed;       // It has been set or restored, so `save` stores it.
} pa_entry_info;

// Each fieldbus has a channel of its own. The dictionary is complete once set-up has ended; its
// entries are numbered in order of name.
typedef struct pa_machine_v1 {
  uint32_t struct_size;
  uint32_t axis_count;
  void* self;
  // [any time]
  const char* (*axis_name)(void* self, uint32_t axis);
  // [cycle or background] Returns PA_NONE for an unknown name. [setup] Only tells whether an axis,
  // an input or an output has that entry.
  uint32_t (*find_entry)(void* self, const char* name, uint32_t length);
  // [cycle or background] Returns 0 past the last entry.
  uint32_t (*describe_entry)(void* self, uint32_t entry, pa_entry_info* info);
  // [background] Queues a command. Returns its ticket, or PA_NONE while the queue is full.
  // Stop and abort overtake the queue, and cancel what they overtake.
  uint32_t (*submit)(void* self, const pa_command* command);
  // [background] Every ticket gets one reply. Returns 0 if there is none yet.
  uint32_t (*collect)(void* self, pa_reply* reply);
  // [background] First faults and warnings, oldest first. Returns 0 if there is no new one.
  uint32_t (*next_fault)(void* self, pa_fault* fault);
  // [background] Puts a reason into words, ended by a zero and cut to fit.
  void (*explain)(void* self, const pa_reason* reason, uint32_t axis, char* text,
                  uint32_t capacity);
  // [cycle] Begins a command at once, without waiting.
  void (*execute)(void* self, const pa_command* command, pa_reply* reply);
  // [cycle] An entry's value, or NaN. Unlike a get, it is no sign of life from the host.
  double (*read)(void* self, uint32_t entry);
} pa_machine_v1;

#define PA_INTERPRETER "polyaxis.interpreter/1"

enum {
  PA_LINE_DONE = 0,
  PA_LINE_RUNNING = 1,
  PA_LINE_FAILED = 2,
  PA_LINE_MALFORMED = 3,
};

typedef struct pa_line_status {
  const char*
      text;  // A line to print, also while it runs, or what went wrong. Valid until the next call.
  uint32_t state;
  uint32_t column;  // Of a malformed line's mistake, from 1.
  uint32_t tried;   // A failure or a fault is to be logged and forgiven.
} pa_line_status;

// An extension of the fieldbus that runs scripts and the prompt. All calls are [background].
typedef struct pa_interpreter_v1 {
  uint32_t struct_size;
  const char* verbs;  // "first|second", for completion.
  // Only while no line runs.
  void (*check)(void* self, const char* line, uint32_t length, pa_line_status* status);
  void (*begin)(void* self, const char* line, uint32_t length, pa_line_status* status);
  // Only while a line runs.
  void (*progress)(void* self, pa_line_status* status);
  // Carries out a line at once if it is one that may overtake, and returns whether it was.
  uint32_t (*overtake)(void* self, const char* line, uint32_t length);
} pa_interpreter_v1;

#ifdef __cplusplus
}
#endif
