// What those need who set an axis up from a host: its motor's and its encoder's data, its zero and
// its phase, a bare voltage, and a run with nothing moving.
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gear.hpp"

namespace polyaxis {
namespace {

// No machine file gives it and `save` leaves it out, so that an axis never starts in one.
constexpr pa_setting kDryRun =
    Setting{.key = "dry_run",
            .type = Type::boolean,
            .fallback = 0,
            .live = true,
            .help = "Its bridge stays off, and its position mirrors its command."}
        .declaration();

constexpr Reason kIsOn{"{axis} is on, so that cannot change; disable it first"};

pa_pole_pairs_v1* pole_pairs_of(const PluginSlot& slot) {
  const auto* const told = static_cast<const pa_pole_pairs_v1*>(slot.extension(PA_POLE_PAIRS));
  return told != nullptr && told->struct_size >= sizeof(pa_pole_pairs_v1)
             ? const_cast<pa_pole_pairs_v1*>(told)
             : nullptr;
}

}  // namespace

[[gnu::cold]] void Axis::publish_commissioning(SetupContext& context) {
  Arena& arena = context.arena;
  Dictionary& dictionary = context.dictionary;
  if (feedback_) {
    tables_->plugins[schema::encoder].report_changes_to(
        arena.make<Owner<&Axis::take_resolution>>(*this));
  }
  if (load_ != nullptr) {
    tables_->plugins[schema::load_encoder].report_changes_to(
        arena.make<Owner<&Axis::take_resolution>>(*this));
  }
  if (!servo_) {
    return;
  }
  tables_->motor.publish(dictionary, &arena.make<Owner<&Axis::take_motor_data>>(*this));
  for (const schema::Role role : {schema::commutation, schema::phasing}) {
    const PluginSlot& slot = tables_->plugins[role];
    pole_pairs_[role == schema::phasing ? 1 : 0] = slot ? pole_pairs_of(slot) : nullptr;
  }
  const bool added_saved = std::exchange(dictionary.adds_saved, false);
  dictionary.add_setting(tables_->scope, kDryRun, wants_dry_run_,
                         &arena.make<Owner<&Axis::take_dry_run>>(*this));
  dictionary.adds_saved = added_saved;
}

[[gnu::cold]] Reason Axis::take_motor_data() {
  if (const std::optional<Objection> objection = settings_->check()) {
    return objection->reason;
  }
  derive_servo_limits();
  const auto count = static_cast<uint32_t>(tables_->motor.integer(schema::kPolePairs));
  return tables_->is_brushed() || count == servo_->pole_pairs() ? Reason{} : take_pole_pairs(count);
}

[[gnu::cold]] Reason Axis::take_pole_pairs(uint32_t count) {
  if (!off()) {
    return kIsOn;
  }
  if (pole_pairs_[0] == nullptr || (phasing_ && pole_pairs_[1] == nullptr)) {
    return {"{axis}'s commutation or phasing cannot follow that; change it in the machine file"};
  }
  servo_->set_pole_pairs(count);
  pole_pairs_[0]->count = count;
  if (phasing_) {
    pole_pairs_[1]->count = count;
    servo_->forget_phase();
  }
  return {};
}

[[gnu::cold]] Reason Axis::take_resolution() {
  if (load_ != nullptr && load_->has_new_resolution()) {
    return {"{axis}'s load_encoder keeps its resolution; change it in the machine file"};
  }
  if (!feedback_->has_new_resolution()) {
    return {};
  }
  if (!off()) {
    return kIsOn;
  }
  feedback_->rescale();
  motor_position_ = feedback_->position();
  position_ = load_ == nullptr ? motor_position_ : position_;
  set_homed(homed_ && !homing_procedure_);
  if (servo_) {
    servo_->forget_phase();
    derive_servo_limits();
  }
  return refit();
}

[[gnu::cold]] Reason Axis::take_dry_run() {
  const bool wanted = wants_dry_run_.number != 0;
  if (wanted != dry_run_ && !off()) {
    return kIsOn;
  }
  if (wanted && twin_ != nullptr) {
    return {"{axis} is part of a gantry, which a dry run of one side would twist"};
  }
  dry_run_ = wanted;
  is_indirect_ = wanted || transmission_ != nullptr;
  return {};
}

[[gnu::cold]] void Axis::derive_anew() {
  tolerances_are_due_ = true;
  if (servo_) {
    derive_servo_limits();
  }
}

[[gnu::cold]] Refusal Axis::apply_voltage(double direct_v, double quadrature_v, bool to_stator,
                                          const Client& client) {
  if (!servo_ || !servo_->has_open_loop() || (to_stator && tables_->is_brushed())) {
    return refused("{axis} has no commutation that puts out such a voltage");
  }
  if (const double most_v = schema::kBusVoltage.max;
      !(std::abs(direct_v) <= most_v && std::abs(quadrature_v) <= most_v)) {
    return invalid("that is no voltage; give numbers within {limit} V of zero", 0, most_v);
  }
  // It is allowed wherever a torque that way would be.
  const double heading =
      to_stator || quadrature_v == 0 ? 0 : std::copysign(servo_->torque_limit_nm(), quadrature_v);
  if (Refusal refusal = may_run(ControlMode::torque, heading)) {
    return refusal;
  }
  run(ControlMode::voltage, heading, client);
  servo_->open_loop({static_cast<float>(direct_v), static_cast<float>(quadrature_v),
                     to_stator ? uint32_t{PA_FRAME_STATOR} : uint32_t{PA_FRAME_ROTOR}});
  return std::nullopt;
}

[[gnu::cold]] Refusal Axis::place(double units) {
  if (!at_rest() || (gear_ != nullptr && gear_->engaged())) {
    return refused("{axis} is moving or in gear; stop it and wait for it first");
  }
  if (std::isnan(units)) {
    home_shift_ = homing_procedure_ ? home_shift_ : 0;
    target_.reset();
    set_homed(homed_ && !homing_procedure_);
    return std::nullopt;
  }
  if (const double farthest = kMaxTurns * units_per_turn_; !(std::abs(units) <= farthest)) {
    return invalid("{value} is no place for {axis}; give a number within {limit} {unit} of zero",
                   units, farthest);
  }
  if (twin_ != nullptr || dry_run_ || (scale() != nullptr && !scale()->tracking())) {
    return refused("{axis} is part of a gantry, in a dry run or without a position; home it");
  }
  home_shift_ = distance(motion_.setpoint().position, from_turns(units / units_per_turn_));
  target_.reset();
  set_homed(true);
  return std::nullopt;
}

[[gnu::cold]] Refusal Axis::take_phase(double offset_rad) {
  if (!phasing_) {
    return refused("{axis} has no phasing table");
  }
  if (!off()) {
    return Verdict{PA_OUTCOME_REFUSED, kIsOn};
  }
  if (std::abs(offset_rad) > kRadiansPerTurn) {
    return invalid("{value} rad is no phase offset; give one within a turn of zero", offset_rad);
  }
  if (std::isnan(offset_rad)) {
    servo_->forget_phase();
  } else {
    servo_->set_phase(static_cast<Angle>(from_turns(offset_rad / kRadiansPerTurn)));
  }
  return std::nullopt;
}

}  // namespace polyaxis
