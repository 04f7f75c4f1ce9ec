// Gains and motion settings, which wait until a move starts or stops, and then change together.
#include <cmath>

#include "jobs.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {
namespace {

constexpr uint8_t kDecelerationId = id_of("DEC");
constexpr uint8_t kProfileId = id_of("PRO");
constexpr int32_t kStreamsOnly = 3;

Mapping mapping_of(const Module& module, uint8_t id) {
  const Mapping* const of_pid = find_mapping(kPidMappings, id);
  return of_pid != nullptr && module.says("regulator.plugin", "pid")
             ? *of_pid
             : Mapping{id, kParameters[id].key, kParameters[id].scale};
}

// With the trajectory plugins that have only one, it is that.
int64_t profile_of(const Module& module) {
  const char* const key = kParameters[kProfileId].key;
  return module.has(key) ? module.get(key, {})
                         : std::max(0, internal::choice_index("trapezoid|spline|bezier",
                                                              module.word("trajectory.plugin")));
}

class Assignments {
 public:
  void add(Assignment assignment) { all_[count_++] = assignment; }
  [[nodiscard]] std::span<const Assignment> all() const { return std::span(all_).first(count_); }

 private:
  std::array<Assignment, PA_MAX_SET_OPERANDS> all_{};
  size_t count_ = 0;
};

void add_deceleration(const Module& module, Assignments& assignments) {
  const Memory& memory = module.memory;
  const bool is_new = memory.is_buffered[kDecelerationId];
  const bool follows = read_buffered(module, kDecelerationId) == 0;
  const double unit = module.unit_of(kFixedAcceleration);
  const double acceleration = memory.is_buffered[id_of("ACC")] ? memory.written[id_of("ACC")] * unit
                                                               : module.get("limits.acceleration");
  if (is_new || (module.kept(kDecelerationId) != 0 && memory.is_buffered[id_of("ACC")])) {
    assignments.add({module.entry("limits.deceleration"),
                     follows ? acceleration : memory.written[kDecelerationId] * unit});
    assignments.add({module.kept_entry(kDecelerationId), follows ? 1.0 : 0.0});
  }
}

void add_profile(const Module& module, Assignments& assignments) {
  const int32_t profile = module.memory.written[kProfileId];
  assignments.add({module.kept_entry(kProfileId), profile == kStreamsOnly ? 1.0 : 0.0});
  if (profile != kStreamsOnly && module.has(kParameters[kProfileId].key)) {
    assignments.add({module.entry(kParameters[kProfileId].key), static_cast<double>(profile)});
  }
}

// The engine takes 16 settings at once, so the motion settings go first and the gains after them.
Code apply_between(const Module& module, uint8_t first_id, uint8_t last_id) {
  Memory& memory = module.memory;
  Assignments assignments;
  for (uint8_t id = first_id; id <= last_id; ++id) {
    if (id == kDecelerationId) {
      add_deceleration(module, assignments);
    } else if (memory.is_buffered[id] && id == kProfileId) {
      add_profile(module, assignments);
    } else if (memory.is_buffered[id]) {
      const Mapping mapping = mapping_of(module, id);
      assignments.add(
          {module.entry(mapping.key), memory.written[id] * module.unit_of(mapping.scale)});
    }
  }
  const Code code = module.assign(assignments.all());
  for (uint8_t id = first_id; id <= last_id && !failed(code); ++id) {
    memory.buffered_count -= std::exchange(memory.is_buffered[id], false) ? 1 : 0;
  }
  return code;
}

// As far as can be told of one value alone.
Code check(const Module& module, uint8_t id, int64_t value) {
  if (id == kProfileId) {
    const bool is_there = value == kStreamsOnly
                              ? module.has("trajectory.points")
                              : module.has(kParameters[id].key) || value == profile_of(module);
    return is_there ? Code::accepted : Code::invalid_state;
  }
  const Mapping mapping = mapping_of(module, id);
  const pa_setting setting = module.describe(module.entry(mapping.key)).setting;
  const double converted = static_cast<double>(value) * module.unit_of(mapping.scale);
  if (std::isnan(converted)) {
    return Code::invalid_state;
  }
  return (converted >= setting.min && converted <= setting.max) ||
                 (id == kDecelerationId && value == 0)
             ? Code::accepted
             : Code::out_of_range;
}

}  // namespace

int64_t read_buffered(const Module& module, uint8_t id) {
  if (module.memory.is_buffered[id]) {
    return module.memory.written[id];
  }
  if (id == kProfileId) {
    return module.kept(id) != 0 ? kStreamsOnly : profile_of(module);
  }
  const Mapping mapping = mapping_of(module, id);
  const int64_t value = module.get(mapping.key, mapping.scale);
  return id == kDecelerationId && module.kept(id) != 0 ? 0 : value;
}

Code write_buffered(const Module& module, uint8_t id, int64_t value) {
  if (id != kProfileId && !module.has(mapping_of(module, id).key)) {
    return unchanged(value, 0);
  }
  Memory& memory = module.memory;
  const bool is_moving = module.is_moving();
  const Code code = check(module, id, value);
  if (!failed(code)) {
    memory.was_moving = is_moving;
    memory.written[id] = static_cast<int32_t>(value);
    memory.buffered_count += std::exchange(memory.is_buffered[id], true) ? 0 : 1;
  }
  return code;
}

Code apply_buffer(const Module& module) {
  if (module.memory.buffered_count == 0) {
    return Code::accepted;
  }
  const Code code = apply_between(module, id_of("VEL"), kProfileId);
  return failed(code) ? code : apply_between(module, kProfileId + 1, kParameterCount - 1);
}

}  // namespace polyaxis::rzt1_serial
