#include "boards/sim/stepper_motor.hpp"

#include "boards/sim/settings.hpp"
#include "boards/sim/trigonometry.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

StepperMotor::StepperMotor(SetupContext& context, const Scope& scope, const AxisTables& axis,
                           Mechanics& shaft)
    : shaft_(shaft),
      timer_{sizeof(pa_step_timer_v1),
             0,
             0,
             this,
             [](void* self) {
               const StepperMotor& motor = instance<StepperMotor>(self);
               return motor.timer_at(motor.next_period_ticks_);
             },
             [](void* self, const pa_step_edge* edges, uint32_t count) {
               return instance<StepperMotor>(self).schedule({edges, count});
             },
             [](void* self, uint32_t enabled) {
               auto& motor = instance<StepperMotor>(self);
               motor.switch_off();
               motor.enabled_ = enabled != 0;
             }},
      chip_end_{sizeof(pa_step_motor_v1), this,
                [](void* self, int32_t count) {
                  auto& motor = instance<StepperMotor>(self);
                  motor.chip_steps_ += motor.enabled_ ? count : 0;
                },
                [](void* self, double share) {
                  auto& motor = instance<StepperMotor>(self);
                  motor.enabled_ = share > 0;
                  motor.current_share_ = std::min(share, 1.0);
                }},
      period_ns_(context.period_ns),
      field_start_rad_(shaft.angle_rad) {
  Table table(context.arena, scope, kStepper);
  table.inherit(axis.plugins[schema::pulse].settings());
  table.read(context.source);
  const double period_s = context.period_ns / 1e9;

  timer_.tick_hz = static_cast<uint32_t>(table.integer(kTimerRate));
  timer_.max_step_rate_hz = static_cast<uint32_t>(table.integer(kMaxStepRate));
  timer_start_ = static_cast<uint32_t>(table.integer(kTimerStart));
  next_period_ticks_ = ticks_at(period_ns_);
  // Two edges a step, for the period that plays and the one that is being filled.
  edges_.emplace(context.arena, static_cast<size_t>(4 * period_s * timer_.max_step_rate_hz) + 32);
  const auto ticks = [&](const Setting& time) {
    return static_cast<int64_t>(std::ceil(table.number(time) * timer_.tick_hz - 1e-6));
  };
  driver_ = StepDriver({ticks(kDriverWidth), ticks(kDriverSetup), ticks(kDriverHold),
                        table.boolean(kDriverInverted),
                        static_cast<StepDriver::Signals>(table.integer(kDriverSignals))});
  const pa_value* const idle_output = axis.plugins[schema::pulse].settings().find("idle_output");
  reduction_name_ = table.given(kReductionLine) || idle_output == nullptr
                        ? table.text(kReductionLine)
                        : idle_output->text;

  shaft.inertia_kg_m2 = table.number(kRotorInertia);
  holding_torque_nm_ = table.number(kHoldingTorque);
  corner_rad_s_ = table.number(kCornerSpeed);
  teeth_ = table.number(kFullSteps) / 4;
  rad_per_step_ = kRadiansPerTurn / table.number(kDriverSteps);
  rated_a_ = table.number(kCoilCurrent);

  // The losses that calm the rotor act like a flywheel coupled to it by a fluid.
  const double ringing_rad_s = std::sqrt(teeth_ * holding_torque_nm_ / shaft.inertia_kg_m2);
  steps_ = steps_in(period_s, 0.1 / ringing_rad_s);
  step_s_ = period_s / steps_;
  damping_nm_s_rad_ = 2 * table.number(kDamping) * ringing_rad_s * shaft.inertia_kg_m2;
  damper_share_ = std::min(ringing_rad_s / 2 * step_s_, 1.0);

  table.publish(context.dictionary);
  publish(context.dictionary, scope);
}

void StepperMotor::publish(Dictionary& names, const Scope& scope) {
  static constexpr std::array<Computed<StepperMotor>, 1> kSignals{{
      {{.key = "lost_steps",
        .type = Type::integer,
        .help = "How far the rotor has slipped behind."},
       [](const StepperMotor& motor) {
         const double pitch_rad = kRadiansPerTurn / motor.teeth_;
         return std::round(std::round(motor.lag_rad() / pitch_rad) * pitch_rad /
                           motor.rad_per_step_) +
                0.0;
       }},
  }};
  names.add_all<StepperMotor>(scope, kSignals, *this);
  names.add_variable(
      scope, Signal{.key = "steps", .help = "As the driver counted them."}.of(driver_.steps));
  names.add_variable(
      scope,
      Signal{.key = "lines", .help = "The two step lines as bits. A VCD trace has every edge."}.of(
          levels_));
  names.add_variable(scope,
                     Signal{.key = "timing_violations", .help = "Edges that came too soon."}.of(
                         driver_.violations));
  names.add_variable(scope,
                     Signal{.key = "current", .unit = "A", .help = "In the coils."}.of(current_a_));
  names.add_variable(scope,
                     Signal{.key = "powered", .help = "The driver is enabled."}.of(enabled_));
}

[[gnu::flatten]] void StepperMotor::advance(int64_t now_ns) {
  const int64_t begin_ticks = period_start_ticks_ = now_ticks_;
  if (!enabled_ && levels_ != 0) {
    set_lines(now_ticks_, 0);
  }
  const int64_t end_ticks = std::exchange(next_period_ticks_, ticks_at(now_ns + period_ns_));
  for (int count = 1; count <= steps_; ++count) {
    if (edges_->size() > 0) {
      play_edges(begin_ticks + (end_ticks - begin_ticks) * count / steps_);
    }
    if (chip_steps_ != 0) {
      const int32_t share = chip_steps_ / (steps_ + 1 - count);
      chip_steps_ -= share;
      driver_.steps += share;
    }
    // At speed, the supply cannot push the full current through the coils' inductance.
    const double speed = shaft_.speed_rad_s / corner_rad_s_;
    const double strength = enabled_ ? current_share_ / std::sqrt(1 + speed * speed) : 0;
    current_a_ = rated_a_ * strength;
    const double slip_rad_s = shaft_.speed_rad_s - damper_rad_s_;
    damper_rad_s_ = std::abs(slip_rad_s) < 1e-30 ? shaft_.speed_rad_s
                                                 : damper_rad_s_ + damper_share_ * slip_rad_s;
    shaft_.advance(holding_torque_nm_ * strength * direction_of(teeth_ * lag_rad()).imag() -
                       damping_nm_s_rad_ * slip_rad_s,
                   step_s_);
  }
  now_ticks_ = end_ticks;
}

[[gnu::noinline]] void StepperMotor::play_edges(int64_t until_ticks) {
  for (; edges_->size() > 0; edges_->consume(1)) {
    const pa_step_edge& edge = edges_->peek(0);
    // An edge whose time has passed goes out at once.
    const int64_t at =
        now_ticks_ + std::max(static_cast<int32_t>(edge.at_ticks - timer_at(now_ticks_)), 0);
    if (at >= until_ticks) {
      break;
    }
    set_lines(at, edge.levels);
    driver_.change_lines(at, (edge.levels & PA_LINE_STEP) != 0,
                         (edge.levels & PA_LINE_DIRECTION) != 0);
  }
  now_ticks_ = until_ticks;
}

[[gnu::noinline]] void StepperMotor::set_lines(int64_t at_ticks, uint32_t levels) {
  levels_ = levels;
  if (log_) [[unlikely]] {
    const int64_t since_ns = (at_ticks - period_start_ticks_) * 1'000'000'000 / timer_.tick_hz;
    log_->dropped += log_->edges.push({log_->period_start_ns() + since_ns, levels}) ? 0 : 1;
  }
}

EdgeLog& StepperMotor::log_edges(Arena& arena, size_t axis_count,
                                 std::function<int64_t()> machine_time_ns) {
  static constexpr std::array<std::array<const char*, 2>, 3> kNames{
      {{"step", "direction"}, {"cw", "ccw"}, {"a", "b"}}};
  return log_.emplace(arena, axis_count, kNames[static_cast<size_t>(driver_.signals())],
                      std::move(machine_time_ns));
}

uint32_t StepperMotor::schedule(std::span<const pa_step_edge> edges) {
  return enabled_ ? edges_->push_some(edges) : 0;
}

void StepperMotor::switch_off() {
  enabled_ = false;
  current_a_ = 0;
  edges_->consume(edges_->size());
  driver_.release_lines();
}

int64_t StepperMotor::ticks_at(int64_t time_ns) const {
  constexpr int64_t kSecondNs = 1'000'000'000;
  return time_ns / kSecondNs * timer_.tick_hz + time_ns % kSecondNs * timer_.tick_hz / kSecondNs;
}

double StepperMotor::lag_rad() const {
  return field_start_rad_ + static_cast<double>(driver_.steps) * rad_per_step_ - shaft_.angle_rad;
}

const void* StepperMotor::port(const char* type) const {
  if (std::string_view(type) == PA_STEP_MOTOR) {
    return &chip_end_;
  }
  return std::string_view(type) == PA_STEP_TIMER ? &timer_ : nullptr;
}

}  // namespace polyaxis::sim
