// Switching a module on and off, phasing it, and starting it afresh.
#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

Code energise(const Module& module) {
  const int32_t identity = module.kept(id_of("EID"));
  if (static_cast<int32_t>(module.get("encoder.identity", {})) != identity && identity != 0) {
    return Code::interlock_active;
  }
  const Code code = module.command(PA_VERB_ENABLE);
  module.memory.amplifier_enabled = module.memory.amplifier_enabled || !failed(code);
  // What else keeps a sound axis off is an input.
  return code == Code::invalid_state && module.is_off() ? Code::interlock_active : code;
}

}  // namespace

// A servo's bridge stays off for now: on with its loop open, it would let a hanging load fall.
Code enable(const Module& module) {
  if (!module.has("commutation.plugin")) {
    return energise(module);
  }
  const Code code = module.refusal(Code::accepted);
  module.memory.amplifier_enabled = !failed(code);
  return code;
}

Code switch_on(const Module& module) {
  if (module.memory.takes_host_voltages) {
    return Code::invalid_state;
  }
  if (module.is_open_loop()) {
    return module.command(PA_VERB_STOP);
  }
  const Code code = module.is_off() ? apply_buffer(module) : Code::accepted;
  return failed(code) ? code : energise(module);
}

// So that the next request finds it ready. Phasing takes too long for that.
Code await_on(const Module& module) {
  module.bus.link.await(!module.says("state", "enabling"));
  return module.refusal(Code::accepted);
}

Code switch_off(const Module& module) {
  module.memory.homes_to_zero = false;
  return module.command(PA_VERB_DISABLE);
}

// A reply that waited for the braking would hold back an ABORT.
Code await_off(const Module& module, bool even_if_braking) {
  const bool is_off = module.is_off();
  const bool is_braking = module.get("command_velocity") != 0;
  return module.bus.link.await(even_if_braking ? is_off && !is_braking : is_off || is_braking)
             ? Code::accepted
             : Code::execution_error;
}

Code align(const Module& module) {
  if (const Code code = module.refusal(Code::accepted); failed(code)) {
    return code;
  }
  if ((module.is_moving() && !module.is_open_loop()) || module.get("dry_run") > 0) {
    return Code::invalid_state;
  }
  if (!module.has("phasing.plugin")) {
    return switch_on(module);  // It knows its angle, or needs none.
  }
  Code code = switch_off(module);
  code = failed(code) ? code : await_off(module, true);
  code = failed(code) ? code : module.command(PA_VERB_PHASE, kNotANumber);
  return failed(code) ? code : energise(module);
}

// What cannot be forgotten now, such as a pressed emergency stop, would be found after a restart
// too.
Code start_afresh(const Module& module) {
  module.memory = {};
  module.memory.indexes_before_capture = static_cast<uint32_t>(module.get("encoder.indexes", {}));
  for (const uint32_t verb : {PA_VERB_RESET, PA_VERB_PHASE, PA_VERB_PLACE}) {
    module.command(verb, kNotANumber);
  }
  for (const uint8_t id : {id_of("SIM"), id_of("OUT1"), id_of("OUT2")}) {
    if (const Code code = write_parameter(module, id, 0); failed(code)) {
      return code;
    }
  }
  return module.command(PA_VERB_RECORD, std::span<const pa_operand>());
}

}  // namespace polyaxis::rzt1_serial
