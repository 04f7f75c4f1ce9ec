#include <algorithm>
#include <bit>
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {
namespace {

using namespace schema;

bool names_input(const Table& table, const char* input) {
  for (size_t index = 0; input != nullptr && index < table.declared().size(); ++index) {
    const char* const named = table.values()[index].text;
    if (table.declared()[index].type == PA_TYPE_INPUT && named != nullptr &&
        std::string_view(named) == input) {
      return true;
    }
  }
  return false;
}

// Empty if the table does not name one.
Input open_input(SetupContext& context, const Table& table, const Setting& setting) {
  return table.given(setting)
             ? Input(context.open_input(table.scope(), setting.key, table.text(setting)))
             : Input();
}

std::span<const Input> open_input_list(SetupContext& context, const Table& table) {
  const char* const text = table.find("inputs")->text;
  std::string_view names = text == nullptr ? "" : text;
  const std::span<Input> inputs = context.arena.make_array<Input>(
      static_cast<size_t>(std::count(names.begin(), names.end(), ',')) + 1);
  size_t count = 0;
  while (!names.empty()) {
    inputs[count++] =
        Input(context.open_input(table.scope(), "inputs", internal::take_item(names)));
  }
  return inputs.first(count);
}

}  // namespace

bool Axis::set_up(SetupContext& context, AxisTables& tables, FaultListener& listener) {
  const size_t problems_before = context.source.problem_count();
  tables_ = &tables;
  listener_ = &listener;
  dictionary_ = &context.dictionary;
  units_per_turn_ = tables.units_per_turn();
  settings_ = &context.arena.make<AxisSettings>(tables, context.period_ns);
  interlocks_.set_up(context, tables.interlocks, units_per_turn_, *this);
  open_inputs_and_outputs(context);
  if (!create_plugins(context)) {
    return false;
  }
  motion_.attach(tables.plugins[trajectory].bound<pa_trajectory_v1>(),
                 takes_whole_moves() ? &*output_ : nullptr, settings_->period_s);
  phasing_ = tables.plugins[phasing].bound<pa_procedure_v1>();
  homing_procedure_ = tables.plugins[schema::homing].bound<pa_procedure_v1>();
  if (servo_) {
    set_up_servo(context);
  } else if (homing_procedure_ && (homing_procedure_->features & PA_PROCEDURE_PUSHES) != 0) {
    context.source.complain(tables.roles[schema::homing].scope().path, "plugin",
                            "needs a servo, to feel the stop; home on a switch");
  }
  set_up_transmission(context);
  set_up_points(context);
  set_up_jumps(context);
  rewire();

  // With no way to home, the axis counts from the encoder's zero, or from where it stands.
  homed_ = !homing_procedure_;
  settings_->trusts_encoder_zero =
      scale() != nullptr && scale()->has(PA_ENCODER_ABSOLUTE_ANGLE) &&
      (!homing_procedure_ || (homing_procedure_->features & PA_PROCEDURE_STATIONARY) != 0);
  if (refit().text != nullptr) {
    const Objection objection = *settings_->check();
    context.complain(objection.blamed->scope(), objection.blamed->key(), objection.reason);
    return false;
  }
  settings_->warn(context);
  place_encoder_range(context);
  publish(context);
  return context.source.problem_count() == problems_before;
}

bool Axis::create_plugins(SetupContext& context) {
  bool created = true;
  for (size_t role = 0; role < kRoleCount; ++role) {
    PluginSlot& slot = tables_->plugins[role];
    // These ask about the encoder, and would only repeat that one's problem.
    if (!slot || (!created && (role == regulator || kRoles[role].kind == PA_KIND_PROCEDURE))) {
      continue;
    }
    if (!slot.create(context, *this)) {
      created = false;
    } else if (role == encoder) {
      feedback_.emplace(slot.bound<pa_encoder_v1>(), context.period_ns);
      feedback_->observe_at(settings_->derive_velocity_bandwidth(*feedback_));
      created = set_up_encoder(context, *feedback_, encoder) && created;
    } else if (role == load_encoder) {
      load_ = &context.arena.make<Feedback>(slot.bound<pa_encoder_v1>(), context.period_ns);
      created = set_up_encoder(context, *load_, load_encoder) && created;
    } else if (role == pulse || role == drive) {
      output_.emplace(slot.bound<pa_output_v1>(), slot.bound<pa_origin_search_v1>(PA_ORIGIN_SEARCH),
                      slot.bound<pa_own_homing_v1>(PA_OWN_HOMING));
      if (!(output_->info().steps_per_rev > 0 && output_->info().max_step_rate_hz > 0)) {
        context.source.complain(
            slot.settings().scope().path, "",
            "the plugin gives no resolution or no top rate; correct its describe()");
        created = false;
      }
    }
  }
  if (tables_->has(commutation)) {
    const void* const bridge =
        context.open_port(tables_->roles[commutation], kBridgePort.key, PA_BRIDGE);
    created = created && bridge != nullptr;
    if (created) {
      servo_.emplace(*tables_, *static_cast<const pa_bridge_v1*>(bridge), settings_->period_s);
    }
  }
  return created;
}

void Axis::open_inputs_and_outputs(SetupContext& context) {
  const Table& limits = tables_->limits;
  min_switch_ = open_input(context, limits, kMinSwitch);
  max_switch_ = open_input(context, limits, kMaxSwitch);
  min_slow_switch_ = open_input(context, limits, kMinSlowSwitch);
  max_slow_switch_ = open_input(context, limits, kMaxSlowSwitch);
  if ((limits.given(kMinSlowSwitch) || limits.given(kMaxSlowSwitch)) !=
      limits.given(kSlowVelocity)) {
    context.source.complain(limits.scope().path, kSlowVelocity.key,
                            "goes with a slow switch; give both, or neither");
  }
  in_position_input_ = open_input(context, tables_->general, kInPositionInput);
  motion_.attach_start_input(open_input(context, tables_->general, kStartInput));
  const Table& homes = tables_->plugins[schema::homing].settings();
  shared_switches_ =
      (names_input(homes, limits.text(kMinSwitch)) ? uint32_t{PA_VIEW_MIN_SWITCH} : 0U) |
      (names_input(homes, limits.text(kMaxSwitch)) ? uint32_t{PA_VIEW_MAX_SWITCH} : 0U);
  emergency_stop_ = Input(context.emergency_stop);
  amplifier_inputs_ = open_input_list(
      context, tables_->interlocks[static_cast<size_t>(Fault::amplifier_input) - 1]);
  inhibit_inputs_ =
      open_input_list(context, tables_->interlocks[static_cast<size_t>(Fault::inhibit) - 1]);
  own_inputs_ = open_input_list(context, tables_->general);
  if (own_inputs_.size() > kMaxOwnInputs) {
    context.complain(tables_->scope, kOwnInputs.key,
                     {"names {value} inputs; give at most {limit}",
                      static_cast<double>(own_inputs_.size()), kMaxOwnInputs});
    own_inputs_ = {};
  }

  watches_inputs_ = !own_inputs_.empty() || !tables_->hall.declared().empty() || emergency_stop_ ||
                    min_switch_ || max_switch_ || !amplifier_inputs_.empty() ||
                    !inhibit_inputs_.empty() || min_slow_switch_ || max_slow_switch_;

  const Table& brake = tables_->brake;
  if (brake.given(kBrakeOutput)) {
    if (DigitalOutput* const output =
            context.open_output(brake.scope(), kBrakeOutput.key, brake.text(kBrakeOutput))) {
      brake_ = Brake(*output, settings_->to_cycles(brake.number(kReleaseTime)),
                     settings_->to_cycles(brake.number(kEngageTime)));
    }
  }
}

void Axis::set_up_servo(SetupContext& context) {
  const Table& hall = tables_->hall;
  servo_->halls.attach({open_input(context, hall, kHallU), open_input(context, hall, kHallV),
                        open_input(context, hall, kHallW)});
  derive_servo_limits();
  interlocks_.derive(Fault::under_voltage, 0.5 * context.bus_voltage_v);
  interlocks_.derive(Fault::over_voltage, 1.25 * context.bus_voltage_v);
  interlocks_.derive(Fault::bridge_overheat, 100);

  const char* problem = nullptr;
  if (!settings_->phase_offset.given()) {
    problem = phasing_ || tables_->is_brushed()
                  ? nullptr
                  : "the rotor's angle is unknown; give the axis a phasing table, or give this for "
                    "an absolute encoder";
  } else if (!feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE)) {
    problem =
        "means nothing without an absolute encoder; remove it and give the axis a phasing table";
  } else if (phasing_) {
    problem = "would be replaced by the phasing; remove one of the two";
  }
  if (problem != nullptr) {
    context.source.complain(settings_->phase_offset.scope().path, kPhaseOffset.key, problem);
  }
}

void Axis::derive_servo_limits() {
  const double window_s = 2 / (kRadiansPerTurn * *settings_->velocity_bandwidth);
  runaway_.configure(std::max(settings_->to_cycles(window_s / 2), uint32_t{2}),
                     feedback_->resolution_turns());

  const double rated_a = *settings_->rated_current;
  const double peak_a = *settings_->peak_current;
  servo_->rate(rated_a);
  interlocks_.derive(Fault::over_current, 1.5 * peak_a);
  interlocks_.derive(Fault::motor_overheat,
                     3 * std::max(peak_a * peak_a - rated_a * rated_a, rated_a * rated_a));
  interlocks_.derive(Fault::overload, 1.2 * rated_a);
}

void Axis::set_up_transmission(SetupContext& context) {
  const double backlash = tables_->general.number(kBacklash);
  if (load_ != nullptr) {
    const Table& table = tables_->roles[load_encoder];
    load_->set_inverted(table.boolean(kLoadInverted));
    // Well below the motor's own loop, so that play and wind-up cannot make the two ring.
    const double rate =
        0.06 * kRadiansPerTurn * *settings_->velocity_bandwidth * settings_->period_s;
    transmission_ = &context.arena.make<Transmission>(
        *load_, table.number(kLoadTravel) / units_per_turn_, rate);
  } else if (backlash > 0) {
    transmission_ = &context.arena.make<Transmission>(backlash / units_per_turn_);
  }
  is_indirect_ = transmission_ != nullptr;
  if (transmission_ != nullptr && takes_whole_moves()) {
    context.source.complain(tables_->scope.path, load_ != nullptr ? "load_encoder" : kBacklash.key,
                            "cannot be made up for, since the output takes whole moves; remove it");
  }
}

void Axis::set_up_points(SetupContext& context) {
  static constexpr std::array<Computed<PointQueue>, 2> kSignals{{
      {{.key = "points", .type = Type::integer, .help = "How many are waiting."},
       [](const PointQueue& points) { return points.count(); }},
      {{.key = "wants_points", .type = Type::boolean, .help = "They are fewer than the watermark."},
       [](const PointQueue& points) { return points.low(); }},
  }};
  const Table& table = tables_->roles[trajectory];
  if ((tables_->plugins[trajectory].bound<pa_trajectory_v1>()->features &
       PA_TRAJECTORY_TAKES_POINTS) == 0) {
    for (const Setting& setting : {kPointCapacity, kWatermark}) {
      if (table.given(setting)) {
        context.source.complain(table.scope().path, setting.key,
                                "is for streamed points; remove it, or give plugin = \"pvt\"");
      }
    }
    return;
  }
  auto& points = context.arena.make<PointQueue>(
      context.arena.make_array<Point>(static_cast<size_t>(table.integer(kPointCapacity))),
      table.find(kWatermark.key)->number, settings_->period_s);
  motion_.attach_points(points);
  context.dictionary.add_all<PointQueue>(table.scope(), kSignals, points);
  context.dictionary.add_variable(
      table.scope(), Signal{.key = "start",
                            .choices = "when_ready|held|now",
                            .writable = true,
                            .help = "Of the next stream. Set it for several axes in one line."}
                         .of(points.start));
}

void Axis::set_up_jumps(SetupContext& context) {
  const Role role = takes_whole_moves() ? (tables_->has(pulse) ? pulse : drive) : trajectory;
  const Table& limits = tables_->limits;
  const auto* const told =
      static_cast<const pa_jump_speeds_v1*>(tables_->plugins[role].extension(PA_JUMP_SPEEDS));
  if (told != nullptr && told->struct_size >= sizeof(pa_jump_speeds_v1)) {
    motion_.attach_jumps(context.arena.make<Motion::Jumps>(
        const_cast<pa_jump_speeds_v1&>(*told), *limits.find(kStartVelocity.key),
        *limits.find(kStopVelocity.key), units_per_turn_));
    return;
  }
  for (const Setting& setting : {kStartVelocity, kStopVelocity}) {
    if (limits.given(setting)) {
      context.warn(limits.scope(), setting.key,
                   {"has no effect; give {axis} trajectory.plugin = \"ramp\""});
    }
  }
}

double Axis::axis_number(std::string_view key) const {
  if (key == "encoder.absolute" || key == "encoder.index") {
    const uint32_t feature =
        key == "encoder.index" ? PA_ENCODER_HAS_INDEX : PA_ENCODER_ABSOLUTE_ANGLE;
    return scale() != nullptr && scale()->has(feature) ? 1 : 0;
  }
  if (key == "hall" || key == "limits.min_switch" || key == "limits.max_switch") {
    const bool there =
        key == "hall" ? !tables_->hall.declared().empty()
                      : tables_->limits.given(key == "limits.min_switch" ? kMinSwitch : kMaxSwitch);
    return there ? 1 : 0;
  }
  if (key == "output.homes") {
    const bool is_plain = !feedback_ && !(tables_->general.number(kBacklash) > 0);
    return static_cast<double>(output_ && output_->homes_itself() && is_plain);
  }
  if (key == "output.searches") {
    return static_cast<double>(output_ && output_->searches());
  }
  if (key == "encoder.counts_per_rev") {
    return feedback_ ? feedback_->counts_per_rev() : kNotANumber;
  }
  return tables_->number(key);
}

}  // namespace polyaxis
