#include "boards/sim/sim_axis.hpp"

#include "boards/sim/servo_motor.hpp"
#include "boards/sim/settings.hpp"
#include "boards/sim/stepper_motor.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

SimAxis::SimAxis(SetupContext& context, const AxisTables& axis, const double& supply_v,
                 uint64_t seed)
    : axis_(axis),
      scope_(Scope{"sim", "sim", axis.scope.axis_unit, axis.scope.axis}.child(context.arena,
                                                                              axis.scope.name)),
      table_(context.arena, scope_, kEveryAxis),
      units_per_rad_(axis.units_per_turn() / kRadiansPerTurn),
      period_s_(context.period_ns / 1e9),
      link_(context.arena, ~seed),
      shaft_service_{
          sizeof(pa_shaft_v1), this,
          [](void* self, int64_t time_ns) {
            return instance<SimAxis>(self).measure_turns(time_ns);
          },
          [](void* self) -> uint32_t { return instance<SimAxis>(self).link_.cut ? 0 : 1; }} {
  table_.read(context.source);
  place_shaft(context);
  if (axis.has(schema::commutation)) {
    motor_ = std::make_unique<ServoMotor>(context, scope_, axis, shaft_, supply_v, seed);
  } else if (axis.has(schema::pulse)) {
    motor_ = std::make_unique<StepperMotor>(context, scope_, axis, shaft_);
  }
  retune();
  mount_encoder(context);
  publish(context.dictionary);
}

void SimAxis::place_shaft(SetupContext& context) {
  const double start = table_.number(kStart);
  start_turns_ = start / axis_.units_per_turn();
  start_rad_ = previous_rad_ = shaft_.angle_rad = start / units_per_rad_;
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

// The model has the name of the encoder's plugin and its like-named settings, unless
// [sim.NAME.encoder] says otherwise.
void SimAxis::mount_encoder(SetupContext& context) {
  const PluginSlot& driver = axis_.plugins[schema::encoder];
  const std::span<const pa_setting> declared = driver.settings().declared();
  const auto is_port = [](const pa_setting& setting) { return setting.type == PA_TYPE_PORT; };
  const Scope scope = scope_.child(context.arena, "encoder");
  if (!axis_.sound) {
    context.source.skip(scope.path);
  } else if (std::any_of(declared.begin(), declared.end(), is_port) &&
             model_slot_.read(context, scope, PA_KIND_MODEL, driver.name(), &driver.settings()) &&
             model_slot_.create(context, *this)) {
    model_ = model_slot_.bound<pa_model_v1>();
  }
}

void SimAxis::publish(Dictionary& names) {
  static constexpr std::array<Computed<SimAxis>, 2> kSignals{{
      {{.key = "position", .unit = "unit", .help = "True."},
       [](const SimAxis& axis) { return axis.shaft_.angle_rad * axis.units_per_rad_; }},
      {{.key = "velocity", .unit = "unit/s", .help = "True."},
       [](const SimAxis& axis) { return axis.shaft_.speed_rad_s * axis.units_per_rad_; }},
  }};
  table_.publish(names, this);
  names.add_all<SimAxis>(scope_, kSignals, *this);
  names.add_variable(
      scope_,
      Signal{.key = "hard_stop_hits", .help = "How often it ran into one."}.of(shaft_.stop_hits));
  if (model_) {
    names.add_variable(scope_, Signal{.key = "glitch",
                                      .unit = "unit",
                                      .writable = true,
                                      .help = "The encoder's next measurement is wrong by this."}
                                   .of(glitch_units_));
  }
  if (model_on_link_) {
    names.add_variable(scope_, Signal{.key = "corrupt_frames",
                                      .writable = true,
                                      .help = "This many frames each get one bit flipped."}
                                   .of(link_.frames_to_corrupt));
  }
}

Reason SimAxis::retune() {
  constexpr double kRatedSpeedRadS = 50 * kRadiansPerTurn;
  const double loss_nm = motor_ ? motor_->rated_torque_nm() / 100 : 0;
  shaft_.friction_nm = table_.derive(kFriction, loss_nm);
  shaft_.viscous_nm_s_rad = table_.derive(kViscousFriction, loss_nm / kRatedSpeedRadS);
  shaft_.load_torque_nm = table_.number(kLoadTorque);
  shaft_.jammed = table_.boolean(kJammed);
  link_.cut = table_.boolean(kCableCut);
  link_.half_duplex = table_.boolean(kHalfDuplex);
  return {};
}

const void* SimAxis::service(std::string_view id) {
  if (id == PA_SERIAL_WIRE) {
    model_on_link_ = true;
    return &link_.device_end();
  }
  return id == PA_SHAFT ? &shaft_service_ : nullptr;
}

const void* SimAxis::open_port(const PortRequest& request, internal::TextWriter& problem) {
  if (std::string_view(request.path) != axis_.roles[schema::encoder].scope().path) {
    const void* const port = motor_ ? motor_->port(request.type) : nullptr;
    problem << "the simulator has no device for a port of type " << request.type
            << " here; it has a bridge for a servo and a step timer for a stepper";
    return port;
  }
  if (!model_) {
    problem << "nothing is simulated on this port; see the error for " << scope_.path << ".encoder";
    return nullptr;
  }
  if (model_on_link_ && std::string_view(request.type) == PA_BYTE_STREAM) {
    return &link_.driver_end();
  }
  problem << "the model " << model_slot_.name() << " has no port of type " << request.type
          << "; name one that has in " << scope_.path << ".encoder.plugin";
  return model_slot_.extension(request.type);
}

void SimAxis::advance(int64_t now_ns) {
  previous_rad_ = shaft_.angle_rad;
  link_.now_ns = now_ns;
  if (motor_) {
    motor_->advance(now_ns);
  }
  if (model_) {
    model_.call<&pa_model_v1::step>(now_ns);
  }
}

void SimAxis::switch_off() {
  if (motor_) {
    motor_->switch_off();
  }
}

double SimAxis::measure_turns(int64_t time_ns) {
  const double periods_ago =
      std::clamp(static_cast<double>(link_.now_ns - time_ns) / 1e9 / period_s_, 0.0, 1.0);
  const double angle_rad = shaft_.angle_rad + (previous_rad_ - shaft_.angle_rad) * periods_ago;
  const double glitch_rad = limited(std::exchange(glitch_units_, 0) / units_per_rad_, 1e9);
  return start_turns_ + (angle_rad - start_rad_ + glitch_rad) / kRadiansPerTurn;
}

}  // namespace polyaxis::sim
