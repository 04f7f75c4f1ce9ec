#include <algorithm>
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

}  // namespace

void Axis::set_up(SetupContext& context, AxisTables& tables, FaultListener& listener) {
  tables_ = &tables;
  listener_ = &listener;
  units_per_turn_ = tables.units_per_turn();
  settings_ = &context.arena.make<AxisSettings>(tables, context.period_ns);
  open_switches(context);
  if (!create_plugins(context)) {
    return;
  }
  motion_.attach(tables.plugins[trajectory].bound<pa_trajectory_v1>(),
                 takes_whole_moves() ? &*output_ : nullptr, settings_->period_s);
  phasing_ = tables.plugins[phasing].bound<pa_procedure_v1>();
  homing_procedure_ = tables.plugins[homing].bound<pa_procedure_v1>();
  // With no way to home, the axis counts from the encoder's zero, or from where it stands.
  homed_ = !homing_procedure_;
  if (servo_) {
    set_up_phase(context);
  }
  settings_->trusts_encoder_zero =
      feedback_ && feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE) &&
      (!homing_procedure_ || (homing_procedure_->features & PA_PROCEDURE_STATIONARY) != 0);
  if (retune().text != nullptr) {
    const Objection objection = settings_->check(parts());
    context.complain(objection.blamed->scope(), objection.blamed->key(), objection.reason);
    return;
  }
  settings_->warn(context);
  if (const double middle = (min_units_ + max_units_) / 2;
      settings_->trusts_encoder_zero && !std::isnan(middle)) {
    feedback_->expect_near((middle - (homing_procedure_ ? *settings_->home_offset : 0)) /
                           units_per_turn_);
  }
  publish(context.dictionary);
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
      feedback_->observe_at(settings_->derive_velocity_bandwidth(feedback_->resolution_turns()));
    } else if (role == pulse || role == drive) {
      output_.emplace(slot.bound<pa_output_v1>());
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
      servo_.emplace(*tables_, *static_cast<const pa_bridge_v1*>(bridge));
    }
  }
  return created;
}

void Axis::open_switches(SetupContext& context) {
  const Table& limits = tables_->limits;
  const auto open = [&](const Setting& setting) {
    const void* const port =
        limits.given(setting) ? context.open_port(limits, setting.key, PA_INPUT) : nullptr;
    return Input(static_cast<const pa_input_v1*>(port));
  };
  min_switch_ = open(kMinSwitch);
  max_switch_ = open(kMaxSwitch);
  homes_on_min_switch_ = names_input(tables_->plugins[homing].settings(), limits.text(kMinSwitch));
  homes_on_max_switch_ = names_input(tables_->plugins[homing].settings(), limits.text(kMaxSwitch));
}

void Axis::set_up_phase(SetupContext& context) {
  const Table& table = tables_->roles[commutation];
  const char* problem = nullptr;
  if (!table.given(kPhaseOffset)) {
    problem = phasing_
                  ? nullptr
                  : "the rotor's angle is unknown; give the axis a phasing table, or give this "
                    "for an absolute encoder";
  } else if (!feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE)) {
    problem =
        "means nothing without an absolute encoder; remove it and give the axis a phasing table";
  } else if (phasing_) {
    problem = "would be replaced by the phasing; remove one of the two";
  } else {
    servo_->set_phase(to_angle(static_cast<float>(table.number(kPhaseOffset) / kRadiansPerTurn)));
  }
  if (problem != nullptr) {
    context.source.complain(table.scope().path, kPhaseOffset.key, problem);
  }
}

MotionRules Axis::motion_rules() const {
  const AxisSettings& settings = *settings_;
  const auto place = [this](double units) {
    return homed_ && !std::isnan(units) ? std::optional(from_units(units)) : std::nullopt;
  };
  return {{settings.to_turns(settings.velocity), settings.to_turns(settings.acceleration),
           settings.to_turns(settings.deceleration),
           settings.jerk.given() ? settings.to_turns(settings.jerk) : kInfinity},
          settings.to_turns(settings.abort_deceleration),
          place(min_units_),
          place(max_units_)};
}

Reason Axis::retune() {
  AxisSettings& settings = *settings_;
  settings.derive(parts());
  if (const Objection objection = settings.check(parts()); objection.blamed != nullptr) {
    return objection.reason;
  }
  const auto differs = [](const Knob& knob, double kept) { return knob.given() && *knob != kept; };
  if (motion_.moving() &&
      (differs(settings.min, min_units_) || differs(settings.max, max_units_))) {
    return {"{axis} is moving, so its soft limits cannot change; stop it and wait for it first"};
  }
  min_units_ = *settings.min;
  max_units_ = *settings.max;
  if (const Reason refusal = motion_.change_rules(motion_rules()); refusal.text != nullptr) {
    return refusal;
  }

  const auto turns = [&settings](const Knob& knob) {
    return static_cast<float>(settings.to_turns(knob));
  };
  tolerances_ = {turns(settings.following_error), turns(settings.in_position),
                 settings.to_cycles(*settings.settle_time),
                 settings.to_cycles(*settings.settle_time + *settings.settle_timeout),
                 settings.to_cycles(*settings.enable_timeout)};
  if (feedback_) {
    feedback_->tolerate({static_cast<uint32_t>(*settings.max_bad_frames),
                         turns(settings.jump_velocity), static_cast<float>(*settings.max_age),
                         static_cast<float>(*settings.enable_timeout)});
  }
  if (servo_) {
    servo_->limit_current(*settings.current_limit);
  }
  return {};
}

double Axis::axis_number(std::string_view key) const {
  if (key == "encoder.absolute" || key == "encoder.index") {
    const uint32_t feature =
        key == "encoder.index" ? PA_ENCODER_HAS_INDEX : PA_ENCODER_ABSOLUTE_ANGLE;
    return feedback_ && feedback_->has(feature) ? 1 : 0;
  }
  if (key == "encoder.counts_per_rev") {
    return feedback_ ? feedback_->counts_per_rev() : kNotANumber;
  }
  return tables_->number(key);
}

}  // namespace polyaxis
