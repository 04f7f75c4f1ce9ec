#include "core/engine/axis_tables.hpp"

#include "core/engine/interlocks.hpp"
#include "polyaxis/internal/units.hpp"

namespace polyaxis {
namespace {

using namespace schema;

bool is_position_unit(const char* word) {
  using internal::Dimension;
  const std::optional<internal::Unit> unit = internal::find_unit(word);
  return unit && (unit->dimension == Dimension{1} || unit->dimension == Dimension{3} ||
                  unit->dimension == Dimension{0, 0, 0, 0, 1});
}

const char* read_unit(SetupContext& context, const Scope& scope) {
  Table table(context.arena, scope, kAxisUnit);
  if (table.read(context.source)) {
    if (table.given(kUnit) && is_position_unit(table.text(kUnit))) {
      table.publish(context.dictionary);
      return table.text(kUnit);
    }
    context.source.complain(
        scope.path, kUnit.key,
        "needs a unit of position; give one of m, cm, mm, um, nm, in, deg, rad, "
        "mrad, rev, l, ml, ul");
  }
  return "mm";  // So that the rest can still be checked.
}

void read_role(SetupContext& context, AxisTables& axis, Role role) {
  const RoleSpec& spec = kRoles[role];
  const Scope scope = axis.scope.child(context.arena, spec.key);
  PluginSlot& slot = axis.plugins[role];
  slot.read(context, scope, spec.kind, nullptr);
  axis.roles[role] = Table(context.arena, scope, spec.settings);
  axis.wiring[role] = Table(context.arena, scope, spec.wiring);
  if (!slot) {
    return;
  }
  axis.roles[role].read(context.source);
  axis.wiring[role].read(context.source);
  if (spec.features != 0 && (slot.bound<pa_procedure_v1>()->features & spec.features) == 0) {
    context.source.complain(scope.path, "plugin",
                            role == homing ? "does no homing; name a homing procedure"
                                           : "does no phasing; name a phasing procedure");
  }
}

Table read_if_there(SetupContext& context, const Scope& axis, const char* key,
                    std::span<const pa_setting> settings) {
  const Scope scope = axis.child(context.arena, key);
  const bool there = context.source.has(scope.path);
  Table table(context.arena, scope, there ? settings : std::span<const pa_setting>());
  if (there) {
    table.read(context.source);
  }
  return table;
}

void check_outputs(MachineSource& source, const AxisTables& axis, int outputs) {
  if (axis.general.boolean(kBare)) {
    if (outputs > 0 || !axis.has(encoder) || axis.has(homing) || axis.has(load_encoder)) {
      source.complain(
          axis.scope.path, kBare.key,
          "makes it an encoder alone; give it that, and no output, homing or load_encoder");
    }
  } else if (outputs != 1) {
    source.complain(axis.scope.path, "",
                    outputs == 0
                        ? "has no output; add commutation (a servo), pulse (a stepper) or drive"
                        : "has several outputs; keep one of commutation, pulse and drive");
  }
}

void check_parts(MachineSource& source, const AxisTables& axis, bool sound_so_far) {
  const char* const path = axis.scope.path;
  if ((axis.has(commutation) || axis.has(load_encoder)) && !axis.has(encoder)) {
    source.complain(
        path, "encoder",
        "is missing; an axis with commutation or a load_encoder needs one on its motor");
  }
  if (axis.is_brushed() && axis.has(phasing)) {
    source.complain(path, "phasing", "is not needed for a brushed motor; remove it");
  }
  if (sound_so_far && axis.has(commutation) && !axis.is_brushed() &&
      !axis.motor.given(kPolePairs)) {
    source.complain(axis.motor.scope().path, kPolePairs.key,
                    "is missing; give half the number of magnet poles");
  }
  if (!axis.has(commutation) && !axis.hall.declared().empty()) {
    source.complain(path, "hall", "is for an axis with commutation; remove it");
  }
  if (axis.general.given(kModulo) && (axis.limits.given(kMin) || axis.limits.given(kMax))) {
    source.complain(path, kModulo.key, "makes the axis endless; remove it, or the soft limits");
  }
  if (axis.has(load_encoder) && axis.general.number(kBacklash) > 0) {
    source.complain(path, kBacklash.key,
                    "would be made up twice, since the load_encoder sees it; remove it");
  }
}

}  // namespace

void AxisTables::read(SetupContext& context, const char* name, uint32_t index) {
  Arena& arena = context.arena;
  MachineSource& source = context.source;
  const size_t problems_before = source.problem_count();
  scope = {arena.dotted("axis", name), name, "", index};
  scope.axis_unit = read_unit(context, scope);
  general = Table(arena, scope, kAxis);
  general.read(source);
  limits = Table(arena, scope.child(arena, "limits"), kLimits);
  limits.read(source);
  for (size_t role = 0; role < kRoleCount; ++role) {
    named[role] = source.has(arena.dotted(scope.path, kRoles[role].key));
  }

  const int outputs = (has(commutation) ? 1 : 0) + (has(pulse) ? 1 : 0) + (has(drive) ? 1 : 0);
  check_outputs(source, *this, outputs);

  motor = Table(arena, scope.child(arena, "motor"), kMotor);
  const bool has_motor = source.has(motor.scope().path);
  if (has(commutation) || (outputs == 0 && has_motor && !general.boolean(kBare))) {
    motor.read(source);
    named[regulator] = true;
  } else if (outputs > 0 || general.boolean(kBare)) {
    constexpr const char* kServoOnly = "is for an axis with commutation; remove it";
    if (has_motor) {
      source.complain(scope.path, "motor", kServoOnly);
    }
    for (const Role role : {regulator, phasing}) {
      if (std::exchange(named[role], false)) {
        source.complain(scope.path, kRoles[role].key, kServoOnly);
      }
    }
  }
  named[trajectory] = true;
  for (size_t role = 0; role < kRoleCount; ++role) {
    if (named[role]) {
      read_role(context, *this, static_cast<Role>(role));
    }
  }
  brake = read_if_there(context, scope, "brake", kBrake);
  hall = read_if_there(context, scope, "hall", kHall);
  gantry = read_if_there(context, scope, "gantry", kGantry);
  gear = read_if_there(context, scope, "gear", kGear);
  Interlocks::read_tables(context, scope, interlocks);
  check_parts(source, *this, source.problem_count() == problems_before);
  sound = source.problem_count() == problems_before;
}

const pa_value* AxisTables::find(std::string_view name) const {
  const std::string_view table = internal::first(name, name.find('.'));
  const std::string_view key = internal::after(name, table.size() + 1);
  const pa_value* value = general.find(name);
  if (table == "limits" || table == "motor") {
    value = (table == "limits" ? limits : motor).find(key);
  }
  for (size_t role = 0; role < kRoleCount; ++role) {
    if (table == kRoles[role].key) {
      for (const Table* const part : {&roles[role], &wiring[role], &plugins[role].settings()}) {
        value = value != nullptr ? value : part->find(key);
      }
    }
  }
  return value;
}

}  // namespace polyaxis
