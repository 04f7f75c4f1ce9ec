// The parameters that describe the motor, its encoder and its outputs.
#include <cmath>

#include "jobs.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {
namespace {

// The kit's timer counts up and down at 150 MHz.
constexpr double kTimerTicksPerS = 75e6;

int64_t counts_per_electrical_turn(const Module& module, int64_t pole_pairs) {
  return module.get("counts_per_rev", {}) / std::max<int64_t>(pole_pairs, 1);
}

int64_t read_phase_origin(const Module& module) {
  if (module.get("phased") == 0) {
    return -1;  // Out of range, so that writing it back cannot pass for a phasing.
  }
  const double offset_rad = module.get("phase_offset");
  return module.to_protocol(offset_rad > 0 ? kRadiansPerTurn - offset_rad : 0, kAngleCounts);
}

Code write_phase_origin(const Module& module, int64_t counts) {
  const double turns = static_cast<double>(counts) * module.unit_of(kAngleCounts) / kRadiansPerTurn;
  if (std::isnan(turns)) {
    return unchanged(counts, 0);
  }
  if (counts >= module.get("counts_per_rev", {})) {
    return Code::out_of_range;
  }
  const double offset_rad = (static_cast<double>(rounded(turns)) - turns) * kRadiansPerTurn;
  return module.has("phasing.plugin") ? module.command(PA_VERB_PHASE, offset_rad)
                                      : module.set("commutation.phase_offset", offset_rad);
}

Code write_electrical_counts(const Module& module, int64_t counts) {
  const int64_t pole_pairs = (module.get("counts_per_rev", {}) + counts / 2) / counts;
  return counts_per_electrical_turn(module, pole_pairs) == counts && pole_pairs > 0
             ? write_mapped(module, id_of("PPAIRS"), static_cast<double>(pole_pairs))
             : Code::out_of_range;
}

// With `data`, if it writes any.
Code ask_encoder(const Module& module, std::string_view request, std::optional<int64_t> data = {}) {
  const Assignment asked = module.choice(module.entry("encoder.request"), request);
  const Code code =
      data ? module.assign(
                 {{module.entry("encoder.memory_data"), static_cast<double>(*data)}, asked})
           : module.assign({asked});
  if (failed(code)) {
    const double highest = module.describe(module.entry("encoder.memory_data")).setting.max;
    return static_cast<double>(data.value_or(0)) > highest ? code : Code::invalid_state;
  }
  module.bus.link.await(!module.says("encoder.result", "busy"));
  return module.says("encoder.result", "done") ? Code::accepted : Code::execution_error;
}

Reading read_encoder_memory(const Module& module) {
  const Code code = module.has("encoder.request") ? ask_encoder(module, "read") : Code::accepted;
  return failed(code) ? Reading(code) : Reading(module.get("encoder.memory_data", {}));
}

Code set_up(const Module& module) {
  Code code = module.set("phasing.finds_wiring", 1);
  if (!failed(code) && failed(code = align(module))) {
    static_cast<void>(module.set("phasing.finds_wiring", 0));
  }
  return code;
}

uint32_t output_entry(const Module& module, uint8_t id) {
  std::string_view names = module.bus.outputs;
  const std::string_view first = internal::take_item(names);
  return module.entry("output.", id == id_of("OUT1") ? first : internal::take_item(names));
}

}  // namespace

std::optional<Reading> read_hardware(const Module& module, uint8_t id) {
  switch (id) {
    case id_of("PIMODE"):
      return std::max(
          0, internal::choice_index(
                 "forced|hall|dither",
                 module.word(module.has("phasing.method") ? "phasing.method" : "phasing.plugin")));
    case id_of("PORIGIN"):
      return read_phase_origin(module);
    case id_of("PCOUNTS"):
      return counts_per_electrical_turn(module, module.get("motor.pole_pairs", {}));
    case id_of("ECPR"):
      return module.get("counts_per_rev", {});
    case id_of("PHASES"):
      return module.says("commutation.plugin", "dc") ? 2 : 3;
    case id_of("TIMER"):
      return module.to_protocol(module.get("machine.period") * kTimerTicksPerS, {});
    case id_of("OUT1"):
    case id_of("OUT2"):
      return module.to_protocol(module.bus.link.read(output_entry(module, id)), {});
    case id_of("SETUP"):
      return module.memory.written[id] != 0 && module.says("state", "enabling|phasing") ? 1 : 0;
    case id_of("ETYPE"):
      return internal::choice_index("incremental|endat|biss_c|t_format|a_format|hiperface_dsl",
                                    module.word("encoder.plugin"));
    case id_of("EDATA"):
      return read_encoder_memory(module);
    case id_of("EBAUDRATE"):
      return module.get(module.has("encoder.clock") ? "encoder.clock" : "encoder.baud",
                        kParameters[id].scale);
    default:
      return std::nullopt;
  }
}

std::optional<Code> write_hardware(const Module& module, uint8_t id, int64_t value) {
  const auto number = static_cast<double>(value);
  switch (id) {
    case id_of("PIMODE"):
    case id_of("EBAUDRATE"):
    case id_of("ECPR"):
      return write_mapped(module, id, number);
    case id_of("PORIGIN"):
      return write_phase_origin(module, value);
    case id_of("PCOUNTS"):
      return write_electrical_counts(module, value);
    case id_of("PHASES"):
    case id_of("TIMER"):
    case id_of("ETYPE"):
      return unchanged(value, read_parameter(module, id).value);
    case id_of("OUT1"):
    case id_of("OUT2"): {
      const uint32_t output = output_entry(module, id);
      return output == PA_NONE ? unchanged(value, 0) : module.assign({{output, number}});
    }
    case id_of("SETUP"):
      return value == 0 ? Code::accepted : set_up(module);
    case id_of("EID"):
      return module.keep(id, value);
    case id_of("EDATA"):
      return module.has("encoder.request") ? ask_encoder(module, "write", value)
                                           : unchanged(value, 0);
    case id_of("ESTATUS"):
      if (value != 0) {
        return Code::out_of_range;
      }
      return module.has("encoder.request") ? ask_encoder(module, "clear_errors") : Code::accepted;
    default:
      return std::nullopt;
  }
}

}  // namespace polyaxis::rzt1_serial
