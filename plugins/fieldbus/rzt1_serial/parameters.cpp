// Reads and writes a parameter by its row of the table, or hands it to its own rule.
#include <cmath>

#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

Reading read_by_own_rule(const Module& module, uint8_t id) {
  for (const auto rule : {read_status, read_motion, read_hardware, read_protection, read_pair,
                          read_voltage, read_trace}) {
    if (const std::optional<Reading> reading = rule(module, id)) {
      return *reading;
    }
  }
  return kParameters[id].key != nullptr ? read_mapped(module, id) : module.memory.written[id];
}

// Without one, the value only waits for the request that uses it.
Code write_by_own_rule(const Module& module, uint8_t id, int64_t value) {
  for (const auto rule :
       {write_motion, write_hardware, write_protection, write_pair, write_voltage, write_trace}) {
    if (const std::optional<Code> code = rule(module, id, value)) {
      return *code;
    }
  }
  return Code::accepted;
}

Reading read_unbounded(const Module& module, uint8_t id) {
  const Parameter& parameter = kParameters[id];
  if (parameter.has(kBuffered)) {
    return read_buffered(module, id);
  }
  if (parameter.has(kOwnRule)) {
    return read_by_own_rule(module, id);
  }
  return parameter.key != nullptr ? read_mapped(module, id) : module.kept(id);
}

}  // namespace

Reading read_parameter(const Module& module, uint8_t id) {
  const Parameter& parameter = kParameters[id];
  Reading reading = read_unbounded(module, id);
  reading.value = parameter.has(kWraps) ? static_cast<int32_t>(reading.value)
                                        : std::clamp(reading.value, parameter.capacity().min,
                                                     parameter.capacity().max);
  return reading;
}

Code write_parameter(const Module& module, uint8_t id, int64_t value) {
  const Parameter& parameter = kParameters[id];
  if ((parameter.has(kWhileOff) && !module.is_off()) ||
      (parameter.has(kAtRest) && module.is_moving())) {
    return id == id_of("POS") || id == id_of("SETUP")
               ? Code::invalid_state
               : unchanged(value, read_parameter(module, id).value);
  }
  if (parameter.has(kBuffered)) {
    return write_buffered(module, id, value);
  }
  if (!parameter.has(kOwnRule)) {
    return parameter.key != nullptr ? write_mapped(module, id, static_cast<double>(value))
                                    : module.keep(id, value);
  }
  const Memory before = module.memory;
  module.memory.written[id] = static_cast<int32_t>(value);
  const Code code = write_by_own_rule(module, id, value);
  if (failed(code)) {
    module.memory = before;
  }
  return code;
}

// A limit that is not given reads as the farthest that there can be.
int64_t read_mapped(const Module& module, uint8_t id) {
  const Parameter& parameter = kParameters[id];
  const std::string_view key = parameter.key;
  const double value = module.get(key);
  const bool is_limit = key.starts_with("limits.") || key.ends_with(".limit");
  if (const int64_t converted = module.to_protocol(value, parameter.scale);
      !is_limit || !std::isnan(value)) {
    return converted;
  }
  return key == "limits.min" || id == id_of("ELVOLT") ? parameter.range.min : parameter.range.max;
}

Code write_mapped(const Module& module, uint8_t id, double value) {
  const Parameter& parameter = kParameters[id];
  const double converted = value * module.unit_of(parameter.scale);
  if (!module.has(parameter.key) || std::isnan(converted)) {
    return unchanged(rounded(value), read_parameter(module, id).value);
  }
  return module.set(parameter.key, converted);
}

}  // namespace polyaxis::rzt1_serial
