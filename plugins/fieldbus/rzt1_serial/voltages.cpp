// The commutation's mode, and voltages with the loop open.
#include "jobs.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {
namespace {

constexpr const char* kCommutationModes = "voltage|current|six_step";
constexpr int64_t kHostVoltages = 3;
constexpr int32_t kHalfDuty = 16384;

constexpr bool is_duty(uint8_t id) { return id >= id_of("U") && id <= id_of("W"); }
constexpr bool is_vector(uint8_t id) { return id >= id_of("PWM") && id <= id_of("IDPKT"); }

int64_t read_mode(const Module& module) {
  const char* const key = kParameters[id_of("PCMODE")].key;
  if (!module.has(key)) {
    return module.has("commutation.plugin") ? 1 : 0;
  }
  const int mode = internal::choice_index(kCommutationModes, module.word(key));
  return mode < 0 || module.memory.takes_host_voltages ? kHostVoltages : mode;
}

Code write_mode(const Module& module, int64_t mode) {
  const uint32_t entry = module.entry(kParameters[id_of("PCMODE")].key);
  const bool wants_host = mode == kHostVoltages;
  if (entry == PA_NONE || (wants_host != module.memory.takes_host_voltages && !module.is_off())) {
    return unchanged(mode, read_mode(module));
  }
  module.memory.takes_host_voltages = wants_host;
  return wants_host
             ? Code::accepted
             : module.assign({module.choice(
                   entry, internal::choice_name(kCommutationModes, static_cast<uint32_t>(mode)))});
}

// The engine opens only a loop that it has closed, so for a few cycles the axis holds.
Code switch_bridge_on(const Module& module) {
  if (!module.memory.amplifier_enabled || !module.says("state", "disabled") ||
      !(module.get("phased") > 0) || module.get("dry_run") > 0) {
    return module.refusal();
  }
  const bool took_host_voltages = std::exchange(module.memory.takes_host_voltages, false);
  const Code code = switch_on(module);
  module.memory.takes_host_voltages = took_host_voltages;
  return failed(code) ? code : await_on(module);
}

Code put_out(const Module& module, uint8_t id) {
  const auto& written = module.memory.written;
  const double unit_v = module.unit_of(kVoltageShare);
  double direct_v = written[id_of("IDPKT")] * unit_v;
  double quadrature_v = written[id_of("IQPKT")] * unit_v;
  if (is_duty(id)) {
    const double duty_v = module.get("bus_voltage") / kFull;
    const int32_t v = written[id_of("V")];
    const int32_t w = written[id_of("W")];
    direct_v = (2 * written[id_of("U")] - v - w) * duty_v / 3;
    quadrature_v = (v - w) * duty_v * std::numbers::inv_sqrt3;
  } else if (module.memory.takes_host_voltages) {
    const SinCos along = sin_cos(to_angle(static_cast<float>(written[id_of("PVECTOR")]) / 6));
    direct_v = written[id_of("PWM")] * unit_v * static_cast<double>(along.cos);
    quadrature_v = written[id_of("PWM")] * unit_v * static_cast<double>(along.sin);
  }
  const double frame = module.memory.takes_host_voltages ? PA_FRAME_STATOR : PA_FRAME_ROTOR;
  const std::array<pa_operand, 3> operands{
      {{direct_v, module.axis}, {quadrature_v, module.axis}, {frame, module.axis}}};
  return module.command(PA_VERB_VOLTAGE, operands);
}

Code write_output(const Module& module, uint8_t id, int32_t value) {
  Memory& memory = module.memory;
  if (id != id_of("PWM") && is_duty(id) != memory.takes_host_voltages) {
    return Code::invalid_state;
  }
  const bool was_open = module.is_open_loop();
  for (uint8_t each = 0; each < kParameterCount; ++each) {
    // What was written before the loop opened, or in the other form, is no part of this voltage.
    if (is_duty(each) && (!was_open || !is_duty(id))) {
      memory.written[each] = kHalfDuty;
    } else if (is_vector(each) && (!was_open || is_duty(id) || id == id_of("PWM"))) {
      memory.written[each] = 0;
    }
  }
  memory.written[id] = value;
  if (id == id_of("PWM") || id == id_of("IQPKT")) {
    memory.written[id_of("PWM")] = memory.written[id_of("IQPKT")] = value;
  }
  Code code = was_open ? Code::accepted : switch_bridge_on(module);
  if (!failed(code) && failed(code = put_out(module, id)) && !was_open) {
    module.command(PA_VERB_DISABLE);
  }
  return code;
}

}  // namespace

std::optional<Reading> read_voltage(const Module& module, uint8_t id) {
  if (id == id_of("PCMODE")) {
    return read_mode(module);
  }
  if (!is_vector(id)) {
    return std::nullopt;
  }
  const int64_t measured = read_mapped(module, id);
  if (module.is_open_loop() && (id == id_of("PWM") || !module.memory.takes_host_voltages)) {
    return module.memory.written[id];
  }
  return module.is_off() ? 0 : measured;
}

std::optional<Code> write_voltage(const Module& module, uint8_t id, int64_t value) {
  if (id == id_of("PCMODE")) {
    return write_mode(module, value);
  }
  if (id == id_of("PVECTOR")) {
    const bool turns_field = module.memory.takes_host_voltages &&
                             module.memory.written[id_of("PWM")] != 0 && module.is_open_loop();
    return turns_field ? put_out(module, id) : Code::accepted;
  }
  return is_duty(id) || is_vector(id)
             ? std::optional(write_output(module, id, static_cast<int32_t>(value)))
             : std::nullopt;
}

}  // namespace polyaxis::rzt1_serial
