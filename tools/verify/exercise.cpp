#include "tools/verify/exercise.hpp"

#include <bit>
#include <cmath>

#include "polyaxis/position.hpp"

namespace polyaxis::verify {
namespace {

constexpr pa_motion_limits kLimits{10, 100, 100, 1e4};

}  // namespace

Exercise::Exercise(const pa_plugin_v1& plugin, std::span<const pa_value> values, Lines lines,
                   float effort)
    : plugin_(plugin), effort_(effort), lone(plugin, values, watched_world(lines)) {}

cli::LonePlugin::World Exercise::watched_world(Lines lines) {
  cli::LonePlugin::World world = dead_world(lines);
  world.table = [this, table = world.table](std::string_view type) {
    can_tell_death_ = can_tell_death_ || shows_death(type);
    return table(type);
  };
  return world;
}

void Exercise::note(double value) {
  expect(std::isfinite(value), "it gives NaN or infinity; check its divisions");
  digest = digest * 1099511628211U + std::bit_cast<uint64_t>(value) / 3;
}

void Exercise::cycle() {
  if (is_due(1000)) {
    pa_reason refusal{};
    plugin_.retune(lone.self(), lone.values.data(), &refusal);
    expect(refusal.text == nullptr,
           "retune refuses the values that it was created with; have both accept the same");
  }
  switch (plugin_.kind) {
    case PA_KIND_ENCODER:
      cycle_encoder();
      break;
    case PA_KIND_TRAJECTORY:
      cycle_trajectory();
      break;
    case PA_KIND_REGULATOR:
      cycle_regulator();
      break;
    case PA_KIND_COMMUTATION:
      cycle_commutation();
      break;
    case PA_KIND_PROCEDURE:
      cycle_procedure();
      break;
    case PA_KIND_BLOCK:
      cycle_block();
      break;
    case PA_KIND_FIELDBUS:
      lone.table<pa_fieldbus_v1>().exchange(lone.self());
      lone.table<pa_fieldbus_v1>().poll(lone.self());
      break;
    case PA_KIND_MODEL:
      lone.table<pa_model_v1>().step(lone.self(), int64_t{kPeriodNs} * (cycles_ + 1));
      break;
    default:
      cycle_output();
  }
  ++cycles_;
}

void Exercise::cycle_encoder() {
  const auto& table = lone.table<pa_encoder_v1>();
  if (cycles_ % 20'000 == 19'999) {
    table.reset(lone.self());
  }
  pa_encoder_sample sample{};
  table.read(lone.self(), &sample);
  note(sample.status);
  expect(sample.status <= PA_SAMPLE_FAILED,
         "a sample has no known status; return valid, pending, bad or failed");
  if (sample.status != PA_SAMPLE_VALID) {
    return expect(sample.status == PA_SAMPLE_PENDING || sample.problem != nullptr,
                  "a bad sample has no text; say what is wrong");
  }
  note(static_cast<double>(sample.counts));
  expect(!can_tell_death_,
         "it gives a position though nothing answers; return bad() unless a frame is whole");
  expect(first_counts_.value_or(sample.counts) == sample.counts,
         "its position moves though its port stands still; take it from the port alone");
  first_counts_ = sample.counts;
  pa_encoder_info info{};
  table.describe(lone.self(), &info);
  expect(info.counts_per_rev > 0, "it gives a position, but no resolution; correct describe()");
}

void Exercise::cycle_trajectory() {
  const auto& table = lone.table<pa_trajectory_v1>();
  const double target = effort_;
  if (is_due(100)) {
    const pa_plan plan{{}, target, 0, kLimits};
    duration_s_ = cycles_ % 200 == 0 ? table.plan(lone.self(), &plan)
                                     : table.plan_stop(lone.self(), &plan.from, &kLimits);
    note(duration_s_);
    expect(duration_s_ >= 0, "it finds no plan for a plain move or stop from rest");
  }
  if (duration_s_ >= 0) {
    pa_motion_state state{};
    table.sample(lone.self(), duration_s_ * (cycles_ % 100) / 99, &state);
    note(state.position + state.velocity + state.acceleration);
    expect(std::abs(state.velocity) <= 1.001 * kLimits.velocity, "it breaks the velocity limit");
    expect(cycles_ % 200 != 99 || std::abs(state.position - target) < 1e-6,
           "a move does not end on its target");
  }
}

void Exercise::cycle_regulator() {
  const auto& table = lone.table<pa_regulator_v1>();
  if (is_due(5000)) {
    table.reset(lone.self(), 0);
  }
  const pa_regulator_input input{0.01F * effort_, 0, effort_, 0, 1, 1};
  note(static_cast<double>(table.step(lone.self(), &input)));
}

// No current flows, and in the second half the bus is dead too.
void Exercise::cycle_commutation() {
  const auto& table = lone.table<pa_commutation_v1>();
  if (is_due(500)) {
    table.reset(lone.self());
  }
  const pa_commutation_input input{
      {}, cycles_ % 1000 < 500 ? 48.0F : 0.0F, cycles_ << 20U, 0, 0.1F * effort_, 0,
      0,  PA_COMMUTATION_HALLS_VALID};
  pa_commutation_output output{};
  table.step(lone.self(), &input, &output);
  for (const float duty : output.duty) {
    if (output.failure == nullptr) {
      note(static_cast<double>(duty));
      expect(duty >= 0 && duty <= 1, "a duty is outside 0 to 1; limit it, or give a failure");
    }
  }
}

void Exercise::cycle_output() {
  const auto& table = lone.table<pa_output_v1>();
  pa_output_info info{};
  table.describe(lone.self(), &info);
  expect(info.steps_per_rev > 0 && info.max_step_rate_hz > 0,
         "it gives no resolution or no top rate; correct describe()");
  pa_output_status status{};
  table.read(lone.self(), &status);
  note(to_turns(status.position) + static_cast<double>(status.velocity) + status.state);
  expect(status.state <= PA_OUTPUT_BUSY, "it has no known state; give off, ready or busy");
  expect(cycles_ > 0 || status.state == PA_OUTPUT_OFF, "it is on before it is enabled; begin off");
  if (status.fault.text != nullptr || is_due(5000)) {
    table.set_enabled(lone.self(), 0);
    table.reset(lone.self());
    table.set_enabled(lone.self(), 1);
  } else if (status.state != PA_OUTPUT_OFF && (info.features & PA_OUTPUT_POSITIONING) == 0) {
    const pa_setpoint setpoint{
        advanced(status.position, from_turns(1e-3 * static_cast<double>(effort_))), effort_};
    table.stream(lone.self(), &setpoint);
  } else if (status.state == PA_OUTPUT_READY) {
    table.move(lone.self(), from_turns(effort_), &kLimits);
  }
}

// The axis never moves.
void Exercise::cycle_procedure() {
  const auto& table = lone.table<pa_procedure_v1>();
  pa_procedure_view view{from_turns(effort_)};
  view.resolution = 1e-5F;
  view.flags = PA_VIEW_SETTLED;
  if (cycles_ == 0 || has_ended_) {
    table.start(lone.self(), &view);
  }
  pa_procedure_action action{};
  table.step(lone.self(), &view, &action);
  note(action.action + to_turns(action.position) + action.speed +
       static_cast<double>(action.current_a));
  expect(action.action <= PA_ACTION_LATCH || action.action == PA_ACTION_DELEGATE,
         "it asks for no known action");
  expect(action.action != PA_ACTION_FAIL || action.failure.text != nullptr,
         "it fails without a reason; give one");
  has_ended_ = action.action == PA_ACTION_DONE || action.action == PA_ACTION_FAIL;
}

void Exercise::cycle_block() {
  const double input = static_cast<double>(effort_) * (cycles_ % 64);
  note(lone.table<pa_block_v1>().step(lone.self(), &input, 1));
}

}  // namespace polyaxis::verify
