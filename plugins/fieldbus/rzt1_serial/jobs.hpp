// What the requests do to a module. Each runs under the rules of link.hpp, and is in the file that
// its heading names.
#pragma once

#include "module.hpp"

namespace polyaxis::rzt1_serial {

// parameters.cpp
Reading read_parameter(const Module& module, uint8_t id);
Code write_parameter(const Module& module, uint8_t id, int64_t value);
// By the table alone, even if the parameter has a rule of its own.
int64_t read_mapped(const Module& module, uint8_t id);
Code write_mapped(const Module& module, uint8_t id, double value);
// Where the machine file fixes something, writing what is there is no error.
constexpr Code unchanged(int64_t value, int64_t present) {
  return value == present ? Code::accepted : Code::invalid_state;
}

// buffer.cpp
int64_t read_buffered(const Module& module, uint8_t id);
Code write_buffered(const Module& module, uint8_t id, int64_t value);
Code apply_buffer(const Module& module);

// Each of these has the rules for some parameters, and gives nothing for the others.
// hardware.cpp
std::optional<Reading> read_hardware(const Module& module, uint8_t id);
std::optional<Code> write_hardware(const Module& module, uint8_t id, int64_t value);
// protection.cpp
std::optional<Reading> read_protection(const Module& module, uint8_t id);
std::optional<Code> write_protection(const Module& module, uint8_t id, int64_t value);
// pair.cpp
std::optional<Reading> read_pair(const Module& module, uint8_t id);
std::optional<Code> write_pair(const Module& module, uint8_t id, int64_t value);
Code engage_follower(const Module& module);
void release_follower(const Module& module);
// voltages.cpp
std::optional<Reading> read_voltage(const Module& module, uint8_t id);
std::optional<Code> write_voltage(const Module& module, uint8_t id, int64_t value);
// trace.cpp
std::optional<Reading> read_trace(const Module& module, uint8_t id);
std::optional<Code> write_trace(const Module& module, uint8_t id, int64_t value);
// How many rows can be played.
Reading count_rows(const Module& module);
int64_t play_cell(const Module& module, uint32_t row, uint32_t channel);
// motion.cpp
std::optional<Reading> read_motion(const Module& module, uint8_t id);
std::optional<Code> write_motion(const Module& module, uint8_t id, int64_t value);
Code begin_stream(const Module& module, int64_t samples);
// Eight bytes each, as in a packet.
Code add_points(const Module& module, std::span<const uint8_t> points);
Code prepare_to_go(const Module& module);
Code go(const Module& module);
Code jog(const Module& module, double direction);
Code home(const Module& module);
// With no request: what waits for a move to start or to end.
void watch(const Module& module);

// power.cpp
Code enable(const Module& module);
Code switch_on(const Module& module);
Code await_on(const Module& module);
Code switch_off(const Module& module);
Code await_off(const Module& module, bool even_if_braking);
Code align(const Module& module);
Code start_afresh(const Module& module);

// status.cpp
std::optional<Reading> read_status(const Module& module, uint8_t id);
uint32_t error_bit_of(std::string_view fault);
int64_t report_item(const Module& module, uint32_t bit);

}  // namespace polyaxis::rzt1_serial
