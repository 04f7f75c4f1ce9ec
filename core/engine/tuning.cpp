#include "core/engine/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gear.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis {
namespace {

constexpr Verdict kTuningStopped{PA_OUTCOME_INTERRUPTED,
                                 {"{axis} was stopped before it was tuned; nothing has changed"}};

// A procedure that has not stopped by then loses the axis.
constexpr double kLongestTuningStopS = 1;
constexpr double kLongestTuningStopFrames = 2500;  // If that is longer.

constexpr pa_setting kProposal =
    Setting{.key = "proposal", .type = Type::text, .help = "What the last tune printed."}
        .declaration();

}  // namespace

void Tuning::add_all(SetupContext& context, std::span<const AxisTables> tables,
                     std::span<Axis> axes, const List<Gear>& gears) {
  const bool axes_stand = context.source.problem_count() == 0;
  for (size_t index = 0; index < tables.size(); ++index) {
    const Scope scope = tables[index].scope.child(context.arena, kTable);
    if (!context.source.has(scope.path)) {
      continue;
    }
    if (!tables[index].has(schema::commutation)) {
      context.source.complain(tables[index].scope.path, kTable,
                              "is for an axis with commutation; remove it");
    } else if (auto& slot = context.arena.make<PluginSlot>();
               slot.read(context, scope, PA_KIND_PROCEDURE, nullptr) && axes_stand) {
      context.arena.make<Tuning>(axes[index], gears).set_up(context, slot);
    }
  }
}

void Tuning::set_up(SetupContext& context, PluginSlot& slot) {
  if (!slot.create(context, axis_)) {
    return;
  }
  tuner_ = slot.bound<pa_tuner_v1>(PA_TUNER);
  if (!tuner_ || tuner_->struct_size < sizeof(pa_tuner_v1)) {
    return context.source.complain(slot.settings().scope().path, "plugin",
                                   "does no tuning; name a tuning procedure");
  }
  AxisTables& tables = *axis_.tables_;
  const pa_tuner_axis described{
      &tables, tables.scope.name, tables.scope.axis_unit, tables.is_brushed() ? 1U : 0U,
      [](void* self, const char* key) { return instance<AxisTables>(self).find(key); }};
  result_ = tuner_.call<&pa_tuner_v1::connect>(&described);
  context.dictionary.add_text(slot.settings().scope(), kProposal, result_->text);
  axis_.tuning_ = this;
}

Refusal Tuning::may_begin() const {
  if (Refusal refusal = axis_.may_enable()) {
    return refusal;
  }
  if (axis_.dry_run_) {
    return refused("{axis} cannot be measured in a dry run; set {axis}.dry_run false");
  }
  if (axis_.is_on_switch_toward(-1) || axis_.is_on_switch_toward(1)) {
    return refused("{axis} is on a limit switch; move it away first");
  }
  if (axis_.twin_ != nullptr) {
    return refused("{axis} is part of a gantry, which tuning one side would twist");
  }
  for (const Gear& gear : gears_) {
    if (gear.engaged() && (&gear == axis_.gear_ || &gear.leader() == &axis_)) {
      return refused("{axis} is in gear with another axis; disengage that first");
    }
  }
  return axis_.at_rest() ? Refusal(std::nullopt)
                         : refused("{axis} is not at rest; stop it and wait for it first");
}

void Tuning::begin() {
  verdict_ = kTuningStopped;
  was_on_ = !axis_.off();
  start_ = axis_.motor_position_;
  stop_flags_ = stopping_cycles_ = 0;
  tuner_.call<&pa_tuner_v1::start>();
  axis_.target_.reset();
  axis_.runner_ = nullptr;
  axis_.error_turns_ = 0;
  axis_.closed_mode_ = Axis::Mode::tuning;
  axis_.mode_ = was_on_ ? Axis::Mode::tuning : axis_.mode_;
  axis_.enable();
}

// The procedure brakes, since the regulator that is about to be replaced may not be stable.
void Tuning::stop(Braking braking) {
  stop_flags_ |= braking == Braking::hard ? PA_TUNER_ABORT : PA_TUNER_STOP;
}

void Tuning::poll() { tuner_.call<&pa_tuner_v1::poll>(); }

[[gnu::noinline]] void Tuning::step() {
  Servo& servo = *axis_.servo_;
  if (!servo.phased()) {
    axis_.continue_phasing();
  }
  watch();
  if (axis_.off()) {
    return;
  }
  const pa_tuner_input now = input();
  pa_tuner_output next{};
  tuner_.call<&pa_tuner_v1::step>(&now, &next);
  const Demand holding{.error_turns = to_float_turns(distance(axis_.motor_position_, start_))};
  if (const Trouble* const trouble =
          was_on_ && next.regulated != 0
              ? servo.regulate(holding, axis_.motor_position_, axis_.velocity_turns_s_)
              : servo.push(axis_.motor_position_, next.torque_nm, next.direct_current_a)) {
    axis_.trip(*trouble);
  } else if (next.ended != 0) {
    end(next.failure);
  } else if (const double limit_s = std::max(
                 kLongestTuningStopS, kLongestTuningStopFrames * static_cast<double>(now.frame_s));
             stop_flags_ != 0 && ++stopping_cycles_ > axis_.settings_->to_cycles(limit_s)) {
    end({"{axis}'s tuning did not stop within {limit} s; check its load", 0, limit_s});
  }
}

// The interlocks on motion that need no command to compare with.
void Tuning::watch() {
  axis_.interlocks_.test(Fault::over_speed, std::abs(axis_.velocity_turns_s_));
  axis_.watch_range();
  if (axis_.min_switch_.active() || axis_.max_switch_.active()) {
    axis_.interlocks_.exceed(Fault::limit_switch,
                             static_cast<float>(axis_.to_units(axis_.position_)));
  }
}

pa_tuner_input Tuning::input() const {
  const Servo& servo = *axis_.servo_;
  const Feedback& feedback = *axis_.feedback_;
  pa_tuner_input now{
      .measured = feedback.measured(),
      .age_s = feedback.age_s(),
      .resolution = feedback.resolution_turns(),
      .frame_s = static_cast<float>(axis_.settings_->period_s * feedback.cycles_per_frame()),
      .room_below = static_cast<float>(axis_.motion_.room_turns(axis_.position_, false)),
      .room_above = static_cast<float>(axis_.motion_.room_turns(axis_.position_, true)),
      .last_current_a = servo.current_a(),
      .last_torque_nm = servo.torque_nm(),
      .flags = stop_flags_ | (was_on_ ? uint32_t{PA_TUNER_WAS_ON} : 0U) |
               (axis_.brake_.moving() ? uint32_t{PA_TUNER_BRAKE_MOVES} : 0U)};
  for (size_t phase = 0; phase < 3; ++phase) {
    now.phase_current_a[phase] = servo.phase_current_a(phase);
    now.phase_voltage_v[phase] = (servo.duty(phase) - 0.5F) * servo.bus_voltage_v();
  }
  return now;
}

void Tuning::end(const Reason& failure) {
  const bool has_failed = failure.text != nullptr;
  if (!was_on_ && !has_failed) {
    axis_.brake_.set_released(false);
    if (axis_.brake_.moving()) {
      return;
    }
  }
  if (has_failed || stop_flags_ == 0) {
    verdict_ = {has_failed ? PA_OUTCOME_REFUSED : PA_OUTCOME_DONE, failure};
  }
  if (!was_on_) {
    return axis_.switch_off(has_failed && *axis_.settings_->dynamic_braking > 0);
  }
  axis_.mode_ = axis_.closed_mode_ = Axis::Mode::on;
  axis_.servo_->hand_over();
  // One that is at rest is held where it stands, as after an enable.
  if (has_failed) {
    axis_.catch_at_speed(Braking::hard);
  }
}

}  // namespace polyaxis
