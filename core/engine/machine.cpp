#include "core/engine/machine.hpp"

#include <algorithm>

namespace polyaxis {

void Machine::cycle() {
  context_.board->begin_cycle();
  time_ns_ += started_ ? context_.period_ns : 0;
  for (Axis& axis : axes_) {
    axis.sense();
  }
  started_ = started_ || std::none_of(axes_.begin(), axes_.end(),
                                      [](const Axis& axis) { return axis.starting(); });

  if (const Stage stage = stage_.load(std::memory_order_relaxed); stage != Stage::running) {
    continue_shutting_down(stage);
  }
  for (const PluginSlot& fieldbus : fieldbuses_) {
    fieldbus.bound<pa_fieldbus_v1>().call<&pa_fieldbus_v1::exchange>();
  }
  for (Channel& channel : channels_) {
    channel.serve(started_);
  }

  for (Axis& axis : axes_) {
    axis.plan();
  }
  for (Axis& axis : axes_) {
    axis.act();
  }
  if (started_) {
    for (Recorder& recorder : recorders_) {
      recorder.sample(time_ns_);
    }
  }
}

void Machine::note_overrun(int64_t late_ns) {
  ++overruns_;
  const double late_s = static_cast<double>(late_ns) / 1e9;
  for (Axis& axis : axes_) {
    if (late_s > overrun_limit_s_ && !axis.off()) {
      axis.trip({Fault::overrun,
                 {"a cycle came {value} s late, over machine.overrun_limit, {limit} s; lighten the "
                  "computer's load or lengthen machine.period",
                  late_s, overrun_limit_s_}});
    }
  }
}

void Machine::poll() {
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

void Machine::continue_shutting_down(Stage stage) {
  executor_->close();
  for (Axis& axis : axes_) {
    axis.stop(stage == Stage::aborting ? Braking::hard : Braking::normal);
    axis.disable();
  }
  if (std::all_of(axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.off(); })) {
    stage_.store(Stage::ended, std::memory_order_release);
  }
}

void Machine::on_fault(uint32_t axis, const Trouble& trouble) {
  for (Channel& channel : channels_) {
    channel.tell({time_ns_, fault_name(trouble.fault), trouble.reason, axis});
  }
}

}  // namespace polyaxis
