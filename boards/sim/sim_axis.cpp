#include "boards/sim/sim_axis.hpp"

#include "boards/sim/brushed_motor.hpp"
#include "boards/sim/servo_motor.hpp"
#include "boards/sim/settings.hpp"
#include "boards/sim/stepper_motor.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

SimAxis::SimAxis(SetupContext& context, const AxisTables& axis, const double& supply_v,
                 uint64_t seed)
    : context_(context),
      axis_(axis),
      seed_(seed),
      scope_(Scope{"sim", "sim", axis.scope.axis_unit, axis.scope.axis}.child(context.arena,
                                                                              axis.scope.name)),
      table_(context.arena, scope_, kEveryAxis),
      units_per_rad_(axis.units_per_turn() / kRadiansPerTurn),
      period_s_(context.period_ns / 1e9),
      brake_port_{sizeof(pa_digital_output_v1), this,
                  [](void* self, uint32_t on) {
                    auto& sim = instance<SimAxis>(self);
                    if (std::exchange(sim.brake_energised_, on != 0) != (on != 0)) {
                      sim.brake_due_s_ = sim.table_.number(kBrakeTime);
                    }
                  }},
      brake_holds_(!axis.brake.declared().empty()) {
  table_.read(context.source);
  place_shaft(context);
  if (axis.has(schema::commutation)) {
    motor_ = std::make_unique<ServoMotor>(context, scope_, axis, shaft_, supply_v, seed);
  } else if (axis.has(schema::pulse)) {
    motor_ = std::make_unique<StepperMotor>(context, scope_, axis, shaft_);
  } else if (axis.has(schema::drive)) {
    motor_ = std::make_unique<BrushedMotor>(context, scope_, axis, shaft_, supply_v);
  }
  const double start = table_.number(kStart);
  if (axis.has(schema::encoder)) {
    encoder_.emplace(context.arena, axis, shaft_.angle_rad, 1 / kRadiansPerTurn,
                     start / axis.units_per_turn(), ~seed);
    encoder_->create_model(context, scope_, schema::encoder, scope_);
    devices_.push_back(&*encoder_);
  }
  if (axis.has(schema::load_encoder)) {
    const double travel = axis.roles[schema::load_encoder].number(schema::kLoadTravel);
    load_encoder_.emplace(context.arena, axis, shaft_.load_rad, units_per_rad_ / travel,
                          start / travel, ~seed / 3);
    load_encoder_->create_model(context, scope_, schema::load_encoder,
                                scope_.child(context.arena, "load_encoder"));
    devices_.push_back(&*load_encoder_);
  }
  retune();
  publish(context.dictionary);
}

void SimAxis::place_shaft(SetupContext& context) {
  const double start = table_.number(kStart);
  shaft_.place(start / units_per_rad_, table_.number(kTrueBacklash) / units_per_rad_,
               table_.number(kPitchError));
  if (!table_.given(kHardStops)) {
    return;
  }
  shaft_.lower_stop_rad = table_.number(kHardStops) / units_per_rad_;
  shaft_.upper_stop_rad = table_.upper(kHardStops) / units_per_rad_;
  if (start < table_.number(kHardStops) || start > table_.upper(kHardStops)) {
    context.complain(scope_, kStart.key,
                     {"{value} is outside the hard stops; give {limit} to {advice} {unit}", start,
                      table_.number(kHardStops), table_.upper(kHardStops)});
  }
}

void SimAxis::publish(Dictionary& names) {
  static constexpr std::array<Computed<SimAxis>, 2> kSignals{{
      {{.key = "position", .unit = "unit", .help = "True, of the load."},
       [](const SimAxis& axis) { return axis.shaft_.load_rad * axis.units_per_rad_; }},
      {{.key = "velocity", .unit = "unit/s", .help = "True, of the load."},
       [](const SimAxis& axis) { return axis.shaft_.load_speed_rad_s() * axis.units_per_rad_; }},
  }};
  table_.publish(names, this);
  names.add_all<SimAxis>(scope_, kSignals, *this);
  names.add_variable(
      scope_,
      Signal{.key = "hard_stop_hits", .help = "How often it ran into one."}.of(shaft_.stop_hits));
  if (brake_holds_) {
    names.add_variable(
        scope_, Signal{.key = "brake_output", .help = "It is told to open."}.of(brake_energised_));
    names.add_variable(scope_,
                       Signal{.key = "brake_holds", .help = "It is really shut."}.of(brake_holds_));
  }
}

Reason SimAxis::retune() {
  constexpr double kRatedSpeedRadS = 50 * kRadiansPerTurn;
  const double rated_nm = motor_ ? motor_->rated_torque_nm() : 1;
  shaft_.friction_nm = table_.derive(kFriction, rated_nm / 100);
  shaft_.viscous_nm_s_rad = table_.derive(kViscousFriction, rated_nm / 100 / kRatedSpeedRadS);
  shaft_.load_torque_nm = table_.number(kLoadTorque);
  shaft_.jammed = table_.boolean(kJammed);
  brake_torque_nm_ = table_.derive(kBrakeTorque, 2 * rated_nm);
  shaft_.brake_nm = brake_holds_ ? brake_torque_nm_ : 0;
  if (encoder_) {
    encoder_->cable.cut = table_.boolean(kCableCut);
    encoder_->cable.half_duplex = table_.boolean(kHalfDuplex);
    if (table_.given(kTrueCableLength)) {
      encoder_->cable.delay_ns =
          rounded(Cable::kNanosecondsPerMetre * table_.number(kTrueCableLength));
    }
    encoder_->slip_turns = table_.number(kEncoderSlip) / kRadiansPerTurn;
  } else if (output_) {
    output_->cable.cut = table_.boolean(kCableCut);
    output_->slip_turns = table_.number(kEncoderSlip) / kRadiansPerTurn;
  }
  return {};
}

const pa_input_v1* SimAxis::input(std::string_view name) const {
  const pa_input_v1* line = motor_ ? motor_->input(name) : nullptr;
  for (const MountedDevice* const device : devices_) {
    line = line == nullptr ? device->input(name) : line;
  }
  return line;
}

MountedDevice* SimAxis::device_for(const PortRequest& request) {
  const auto is_for = [&](schema::Role role) {
    return std::string_view(request.path) == axis_.roles[role].scope().path;
  };
  if (is_for(schema::encoder) || is_for(schema::load_encoder)) {
    return is_for(schema::encoder) ? &*encoder_ : &*load_encoder_;
  }
  if ((is_for(schema::pulse) || is_for(schema::drive)) &&
      std::string_view(request.type) != PA_STEP_TIMER) {
    mount_output(is_for(schema::pulse) ? schema::pulse : schema::drive);
    return &*output_;
  }
  return nullptr;
}

void SimAxis::mount_output(schema::Role role) {
  if (output_) {
    return;
  }
  output_.emplace(context_.arena, axis_, shaft_.angle_rad, 1 / kRadiansPerTurn,
                  table_.number(kStart) / axis_.units_per_turn(), ~seed_ / 5);
  output_->motor = motor_.get();
  output_->cable.half_duplex = table_.boolean(kHalfDuplex);
  const bool adds_saved = std::exchange(context_.dictionary.adds_saved, false);
  output_->create_model(context_, scope_, role,
                        scope_.child(context_.arena, schema::kRoles[role].key));
  context_.dictionary.adds_saved = adds_saved;
  devices_.push_back(&*output_);
  retune();
}

const void* SimAxis::open_port(const PortRequest& request, internal::TextWriter& problem) {
  if (MountedDevice* const device = device_for(request)) {
    return device->open_port(request, problem);
  }
  if (is_brake(request)) {
    return &brake_port_;
  }
  problem << "the simulator has no device for a port of type " << request.type
          << " here; it has a bridge for a servo and a step timer for a stepper";
  return motor_ ? motor_->port(request.type) : nullptr;
}

void SimAxis::advance(int64_t now_ns) {
  if (brake_due_s_ > 0) [[unlikely]] {
    move_brake();
  }
  for (MountedDevice* const device : devices_) {
    device->mark();
  }
  if (motor_) [[likely]] {
    motor_->advance(now_ns);
  } else if (axis_.general.boolean(schema::kBare)) {
    shaft_.speed_rad_s = table_.number(kTurnedSpeed) / units_per_rad_;
    shaft_.load_rad = shaft_.angle_rad += shaft_.speed_rad_s * period_s_;
  }
  for (MountedDevice* const device : devices_) {
    device->step(now_ns);
  }
}

void SimAxis::move_brake() {
  brake_due_s_ -= period_s_;
  if (brake_due_s_ < period_s_ / 2) {
    brake_due_s_ = 0;
    brake_holds_ = !brake_energised_;
    shaft_.brake_nm = brake_holds_ ? brake_torque_nm_ : 0;
  }
}

void SimAxis::switch_off() {
  brake_port_.set(this, 0);
  // A device of its own has to be told.
  if (motor_ && !output_) {
    motor_->switch_off();
  }
}

}  // namespace polyaxis::sim
