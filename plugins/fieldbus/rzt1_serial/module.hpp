// An axis as a host sees it, which the kit calls a module: its part of the dictionary in the
// protocol's units, and what the plugin remembers about it. Axes come in pairs, as on the kit.
#pragma once

#include <initializer_list>
#include <optional>
#include <string_view>
#include <utility>

#include "link.hpp"
#include "protocol.hpp"
#include "table.hpp"

namespace polyaxis::rzt1_serial {

// What a restart forgets.
struct Memory {
  std::array<int32_t, kParameterCount> written = [] {
    std::array<int32_t, kParameterCount> all{};
    all[id_of("PCT")] = all[id_of("CH2")] = 1;
    all[id_of("CH3")] = 2;
    all[id_of("CH4")] = 8;
    return all;
  }();
  std::array<uint8_t, kTraceChannels> traced{};  // The channels' codes when it was armed.
  std::array<bool, kParameterCount> is_buffered{};
  uint32_t buffered_count = 0;
  uint32_t warnings = 0;  // As in EQUERY, since the last ERESET.
  uint32_t indexes_before_capture = 0;
  bool has_target = false;
  bool moves_relative = false;
  bool starts_stream = false;  // At this GO.
  bool amplifier_enabled = false;
  bool takes_host_voltages = false;  // PCMODE 3.
  bool homes_to_zero = false;
  bool was_moving = false;
  bool has_traced = false;

  [[nodiscard]] bool needs_watching() const { return buffered_count > 0 || homes_to_zero; }
};

// What all modules of one fieldbus share.
struct Bus {
  Link link;
  uint32_t axis_count;
  std::string_view outputs;  // Names, separated by commas.
  std::string_view name{};   // Of its table, with a dot.
};

struct Assignment {
  uint32_t entry;
  double value;
};

class Module {
 public:
  Module(Bus& its_bus, uint32_t its_axis, Memory& its_memory)
      : bus(its_bus), axis(its_axis), memory(its_memory) {}

  // Another axis's part of the dictionary. Its memory is not to be used.
  [[nodiscard]] Module other(uint32_t other_axis) const { return {bus, other_axis, memory}; }
  [[nodiscard]] Module first_of_pair() const { return other(axis & ~1U); }
  [[nodiscard]] Module second_of_pair() const { return other(axis | 1U); }
  [[nodiscard]] bool exists() const { return axis < bus.axis_count; }
  // Where its four inputs lie in INP.
  [[nodiscard]] uint32_t input_shift() const { return 8 + 4 * (axis & 1U); }
  // Bits of INP as bits of its `inputs`, if they are all its own.
  [[nodiscard]] std::optional<uint32_t> own_input_bits(int64_t mask) const;

  // PA_NONE, NaN or "" where the axis has no such entry.
  [[nodiscard]] uint32_t entry(std::string_view key, std::string_view tail = "") const;
  [[nodiscard]] uint32_t kept_entry(uint8_t id) const;
  [[nodiscard]] bool has(std::string_view key) const { return entry(key) != PA_NONE; }
  [[nodiscard]] double get(std::string_view key) const { return bus.link.read(entry(key)); }
  [[nodiscard]] int32_t kept(uint8_t id) const;
  [[nodiscard]] std::string_view word(uint32_t entry) const;
  [[nodiscard]] std::string_view word(std::string_view key) const { return word(entry(key)); }
  [[nodiscard]] pa_entry_info describe(uint32_t entry) const;
  // Whether the word is one of "first|second".
  [[nodiscard]] bool says(std::string_view key, std::string_view words) const;
  [[nodiscard]] Assignment choice(uint32_t entry, std::string_view word) const;

  [[nodiscard]] bool is_off() const;
  [[nodiscard]] bool is_moving() const;
  [[nodiscard]] bool is_open_loop() const { return says("mode", "voltage"); }

  // One of the protocol's units, in the dictionary's.
  [[nodiscard]] double unit_of(Scale scale) const;
  // Nothing gives 0.
  [[nodiscard]] int64_t to_protocol(double value, Scale scale) const;
  [[nodiscard]] int64_t get(std::string_view key, Scale scale) const {
    return to_protocol(get(key), scale);
  }

  // All in one cycle, or none.
  [[nodiscard]] Code assign(std::span<const Assignment> assignments) const;
  [[nodiscard]] Code assign(std::initializer_list<Assignment> assignments) const {
    return assign(std::span(assignments));
  }
  [[nodiscard]] Code set(std::string_view key, double value) const {
    return assign({{entry(key), value}});
  }
  [[nodiscard]] Code keep(uint8_t id, int64_t value) const {
    return assign({{kept_entry(id), static_cast<double>(static_cast<int32_t>(value))}});
  }
  // A command for this axis.
  Code command(uint32_t verb, double value = 0) const;  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] Code command(uint32_t verb, std::span<const pa_operand> operands) const;
  // The code for a refusal: its fault's, if it has one.
  [[nodiscard]] Code refusal(Code otherwise = Code::invalid_state) const;

  Bus& bus;
  const uint32_t axis;
  Memory& memory;

 private:
  [[nodiscard]] double basis(Basis which) const;
};

// A value that was read, or why it could not be.
struct Reading {
  int64_t value = 0;
  Code code = Code::accepted;

  Reading(int64_t its_value) : value(its_value) {}  // NOLINT(*-explicit-constructor)
  Reading(Code refusal) : code(refusal) {}          // NOLINT(*-explicit-constructor)
};

// For steps that follow one another until one is refused.
constexpr bool failed(Code code) { return code != Code::accepted; }

}  // namespace polyaxis::rzt1_serial
