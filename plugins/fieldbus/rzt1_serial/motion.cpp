// Moves, jogs, homing and streamed points.
#include <cmath>

#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

constexpr uint32_t kHomesOnIndex = 0;
constexpr uint32_t kHomesOnHardStop = 3;

// Once the counter has wrapped, a count stands for more than one place.
bool takes_absolute_counts(const Module& module) {
  const int64_t counts = module.get("command", kCounts);
  return counts == static_cast<int32_t>(counts);
}

// It would close the loop, which a host that has opened it does not expect.
Code check_loop_is_closed(const Module& module) {
  return module.is_open_loop() || module.is_off() ? module.refusal() : Code::accepted;
}

Code prepare_to_move(const Module& module) {
  Code code = check_loop_is_closed(module);
  code = failed(code) ? code : apply_buffer(module);
  module.memory.homes_to_zero = module.memory.homes_to_zero && failed(code);
  return failed(code) ? code : engage_follower(module);
}

int64_t read_home_mask(const Module& module) {
  const std::string_view method =
      module.word(module.has("homing.mask") ? "homing.method" : "homing.plugin");
  const int64_t mask = (module.get("homing.mask", {}) & 0xF) << module.input_shift();
  if (method == "hard_stop") {
    return kHomesOnHardStop;
  }
  return method == "switch" ? mask : kHomesOnIndex;
}

Code write_home_mask(const Module& module, int64_t value) {
  if (!module.has("homing.mask")) {
    return unchanged(value, read_home_mask(module));
  }
  const uint32_t method = module.entry("homing.method");
  if (value == kHomesOnIndex || value == kHomesOnHardStop) {
    return module.assign({module.choice(method, value == kHomesOnIndex ? "index" : "hard_stop")});
  }
  const std::optional<uint32_t> bits = module.own_input_bits(value);
  return bits ? module.assign({module.choice(method, "switch"),
                               {module.entry("homing.mask"), static_cast<double>(*bits)}})
              : Code::out_of_range;
}

}  // namespace

std::optional<Reading> read_motion(const Module& module, uint8_t id) {
  return id == id_of("HMASK") ? std::optional<Reading>(read_home_mask(module)) : std::nullopt;
}

std::optional<Code> write_motion(const Module& module, uint8_t id, int64_t value) {
  Memory& memory = module.memory;
  switch (id) {
    case id_of("ABS"):
    case id_of("REL"):
      memory.has_target = true;
      memory.moves_relative = id == id_of("REL");
      return Code::accepted;
    case id_of("POS"): {
      const double units = static_cast<double>(value) * module.unit_of(kCounts);
      return std::isnan(units) ? Code::invalid_state : module.command(PA_VERB_PLACE, units);
    }
    case id_of("ADDV"): {
      const std::array point{memory.written[id_of("ADDP")], memory.written[id]};
      static_assert(std::endian::native == std::endian::little);
      return add_points(module, std::bit_cast<std::array<uint8_t, kPointBytes>>(point));
    }
    case id_of("HMASK"):
      return write_home_mask(module, value);
    case id_of("PCT"):
      memory.indexes_before_capture = static_cast<uint32_t>(module.get("encoder.indexes", {}));
      return Code::accepted;
    default:
      return std::nullopt;
  }
}

Code begin_stream(const Module& module, int64_t samples) {
  // Points that are held stand still, and are dropped.
  const bool is_held = module.says("trajectory.start", "held");
  if (!module.has("trajectory.points") || (module.is_moving() && !is_held)) {
    return module.refusal();
  }
  Code code = is_held ? module.command(PA_VERB_STOP) : Code::accepted;
  module.bus.link.await(!module.says("state", "moving"));
  code = failed(code) ? code : apply_buffer(module);
  return failed(code) ? code : module.keep(id_of("ITIME"), samples);
}

Code add_points(const Module& module, std::span<const uint8_t> points) {
  const auto count = static_cast<uint32_t>(points.size() / kPointBytes);
  const double waiting = module.get("trajectory.points");
  const double room = module.get("trajectory.capacity") - waiting;
  // One that is still settling takes a new stream too.
  const bool has_arrived = module.get("command", kCounts) == module.get("target", kCounts);
  const bool stands = module.get("command_velocity") == 0 && waiting == 0 && has_arrived;
  const bool is_first = module.says("state", stands ? "ready|moving" : "ready");
  const bool waits_for_go = module.kept(id_of("GROUP")) != 0;
  if (!takes_absolute_counts(module) || std::isnan(waiting) || module.is_open_loop()) {
    return module.refusal();
  }
  if (room < count) {
    return Code::buffer_overflow;
  }
  Code code = is_first ? prepare_to_move(module) : Code::accepted;
  const uint32_t start = module.entry("trajectory.start");
  if (!failed(code) && is_first) {
    code = module.assign({module.choice(start, waits_for_go ? "held" : "when_ready")});
  }
  const double count_units = module.unit_of(kCounts);
  const double velocity_units = module.unit_of(kFixedVelocity);
  const double duration_s = module.kept(id_of("ITIME")) * module.unit_of(kSamples);
  for (uint32_t index = 0; index < count && !failed(code); ++index) {
    const auto field = [&](size_t offset) {
      return static_cast<int32_t>(little_endian(points.subspan(index * kPointBytes + offset, 4)));
    };
    const std::array<pa_operand, 4> operands{{{field(0) * count_units, module.axis},
                                              {field(4) * velocity_units, module.axis},
                                              {duration_s, module.axis},
                                              {index + 1 < count ? 1.0 : 0.0, index}}};
    code = module.command(PA_VERB_POINT, operands);
  }
  if (failed(code) && is_first) {
    static_cast<void>(module.assign({module.choice(start, "when_ready")}));
  }
  // A GO that comes once these points are under way must not take up an older target.
  module.memory.has_target = module.memory.has_target && failed(code);
  return code;
}

Code prepare_to_go(const Module& module) {
  Memory& memory = module.memory;
  memory.starts_stream = module.get("trajectory.points") > 0;
  if (memory.starts_stream) {
    return Code::accepted;
  }
  if (!memory.has_target || read_buffered(module, id_of("PRO")) == 3) {
    return module.refusal();
  }
  return prepare_to_move(module);
}

// A step needs no home. Without one, a count means a place only if no soft limit depends on it.
Code go(const Module& module) {
  const Memory& memory = module.memory;
  const double count_units = module.unit_of(kCounts);
  const double command = module.get("command");
  const double last_target = module.get("target");
  const bool is_homed = module.get("homed") > 0;
  const bool is_endless = module.get("modulo") > 0;
  const bool has_limits =
      !std::isnan(module.get("limits.min")) || !std::isnan(module.get("limits.max"));
  const bool is_moving = module.is_moving();
  if (memory.starts_stream) {
    return Code::accepted;
  }
  if (!memory.moves_relative && (!takes_absolute_counts(module) || (!is_homed && has_limits))) {
    return module.refusal();
  }
  const double target = memory.moves_relative ? command + memory.written[id_of("REL")] * count_units
                                              : memory.written[id_of("ABS")] * count_units;
  if (is_homed && !(is_endless && memory.moves_relative)) {
    return module.command(PA_VERB_MOVE, target);
  }
  // Steps add to the target of a move that is under way.
  if (is_moving && is_endless) {
    return Code::invalid_state;
  }
  return module.command(PA_VERB_STEP, static_cast<double>(module.to_protocol(
                                          target - (is_moving ? last_target : command), kCounts)));
}

Code jog(const Module& module, double direction) {
  const Code code = prepare_to_move(module);
  return failed(code) ? code
                      : module.command(PA_VERB_JOG, direction * module.get("limits.velocity"));
}

Code home(const Module& module) {
  if (module.is_moving()) {
    return module.refusal();
  }
  release_follower(module);
  Code code = apply_buffer(module);
  code = failed(code) ? code : module.command(PA_VERB_HOME);
  module.memory.homes_to_zero = !failed(code) && !module.says("homing.plugin", "absolute") &&
                                module.get("homing.offset", kCounts) != 0;
  return code;
}

// No host waits for a reply, so what is refused here shows only in the status.
void watch(const Module& module) {
  Memory& memory = module.memory;
  const bool is_moving = module.is_moving();
  const bool has_homed = memory.homes_to_zero && !module.says("state", "homing");
  if (has_homed && module.get("homed") > 0) {
    module.command(PA_VERB_MOVE, 0);
  }
  memory.homes_to_zero = memory.homes_to_zero && !has_homed;
  if (std::exchange(memory.was_moving, is_moving) != is_moving) {
    apply_buffer(module);
  }
}

}  // namespace polyaxis::rzt1_serial
