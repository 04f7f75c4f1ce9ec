// The serial mode's codes, and their equivalents in the parallel mode.
#pragma once

#include "protocol.hpp"

namespace polyaxis::ppmc312_model {

// Commands that only the serial mode has.
constexpr uint32_t kSerialReadEnd = 0x40, kSerialReadError = 0x41, kSerialReadErrorCount = 0x4C;

constexpr uint32_t kSerialStateError = 0x43, kSerialCommandError = 0x47, kSerialSizeError = 0x48;
constexpr uint32_t kSerialNotRegistered = 0x49;

// How many bytes the command has that begins with these, or 0 if its code is unknown.
uint32_t serial_length(const Bytes& begun);
// For a whole command with a known code.
Bytes to_parallel(const Bytes& serial);

// The code of a refusal, an unsolicited response, or a response to an override or event.
uint32_t serial_code(const Response& response);
uint32_t serial_end_code(uint32_t cause);

}  // namespace polyaxis::ppmc312_model
