#include "core/engine/machine.hpp"

#include <algorithm>

namespace polyaxis {

// All that it calls in the engine is inlined, but for the rare work that is marked noinline.
[[gnu::flatten]] void Machine::cycle() {
  const std::span<Axis> axes = axes_;
  context_.board->begin_cycle();
  allowance_.renew();
  time_ns_ += started_ ? context_.period_ns : 0;
  for (FilteredInput& input : context_.inputs) {
    input.sample();
  }
  for (Axis& axis : axes) {
    axis.sense();
  }
  if (!started_) [[unlikely]] {
    try_to_start();
  }

  if (const Stage stage = stage_.load(std::memory_order_relaxed); stage != Stage::running)
      [[unlikely]] {
    continue_shutting_down(stage);
  } else if (!paths_.in_order().empty() && started_) {
    paths_.run(*executor_, *this);
  }
  for (const PluginSlot& fieldbus : fieldbuses_) {
    fieldbus.bound<pa_fieldbus_v1>().call<&pa_fieldbus_v1::exchange>();
  }
  for (Channel& channel : channels_) {
    channel.serve(started_, allowance_);
  }

  executor_->homing.advance();
  for (Axis& axis : axes) {
    axis.plan(allowance_);
  }
  if (!gantries_.empty() || !executor_->gears.empty()) [[unlikely]] {
    couple();
  }
  for (Axis& axis : axes) {
    axis.act(allowance_);
  }
  if (started_) [[likely]] {
    executor_->capture.sample(time_ns_);
    for (Recorder& recorder : recorders_) {
      recorder.sample(time_ns_);
    }
  }
}

[[gnu::noinline]] void Machine::try_to_start() {
  started_ =
      std::none_of(axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.starting(); });
}

[[gnu::noinline]] void Machine::couple() {
  for (Gantry& gantry : gantries_) {
    gantry.couple();
  }
  for (Gear& gear : executor_->gears) {
    gear.couple();
  }
}

void Machine::note_overrun(int64_t late_ns) {
  ++overruns_;
  const double late_s = static_cast<double>(late_ns) / 1e9;
  if (late_s > overrun_limit_s_) {
    trip_all({Fault::overrun,
              {"a cycle came {value} s late, over machine.overrun_limit, {limit} s; lighten the "
               "computer's load or lengthen machine.period",
               late_s, overrun_limit_s_}});
  }
}

void Machine::trip_all(const Trouble& trouble) {
  for (Axis& axis : axes_) {
    if (!axis.off()) {
      axis.trip(trouble);
    }
  }
}

void Machine::poll() {
  executor_->store.poll();
  for (const Axis& axis : axes_) {
    if (axis.tuning() != nullptr) {
      axis.tuning()->poll();
    }
  }
  for (const PluginSlot& fieldbus : fieldbuses_) {
    fieldbus.bound<pa_fieldbus_v1>().call<&pa_fieldbus_v1::poll>();
  }
}

void Machine::shut_down(Braking braking) {
  const Stage wanted = braking == Braking::hard ? Stage::aborting : Stage::stopping;
  Stage stage = stage_.load();
  while (stage < wanted && !stage_.compare_exchange_weak(stage, wanted)) {
  }
}

[[gnu::noinline]] void Machine::continue_shutting_down(Stage stage) {
  executor_->close();
  for (Axis& axis : axes_) {
    axis.stop(stage == Stage::aborting ? Braking::hard : Braking::normal);
    axis.disable();
  }
  if (std::all_of(axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.dead(); }) &&
      !executor_->store.saving()) {
    for (DigitalOutput& output : context_.outputs) {
      output.set(false);
    }
    stage_.store(Stage::ended, std::memory_order_release);
  }
}

const Axis* Machine::faulted_axis() const {
  const auto has_fault = [](const Axis& axis) { return axis.fault() != Fault::none; };
  if (first_faulted_ != PA_NONE && has_fault(axes_[first_faulted_])) {
    return &axes_[first_faulted_];
  }
  const auto found = std::find_if(axes_.begin(), axes_.end(), has_fault);
  return found == axes_.end() ? nullptr : &*found;
}

void Machine::on_fault(uint32_t axis, const Trouble& trouble, uint32_t severity) {
  const pa_fault fault{time_ns_, fault_name(trouble.fault), trouble.reason, axis, severity};
  executor_->history.add(fault);
  if (severity == PA_SEVERITY_FAULT) {
    executor_->capture.on_fault();
    const Axis* const earlier = faulted_axis();
    first_faulted_ = earlier != nullptr ? earlier->tables().scope.axis : axis;
  }
  for (Channel& channel : channels_) {
    if (severity != PA_SEVERITY_SEQUEL) {
      channel.tell(fault);
    }
  }
}

}  // namespace polyaxis
