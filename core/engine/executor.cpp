#include "core/engine/executor.hpp"

#include <algorithm>
#include <array>

namespace polyaxis {
namespace {

std::span<const pa_operand> operands_of(const pa_command& command) {
  return {command.operands, command.operand_count};
}

bool starts_motion(uint32_t verb) { return verb >= PA_VERB_MOVE && verb <= PA_VERB_TORQUE; }

ControlMode mode_of(uint32_t verb) { return static_cast<ControlMode>(verb - PA_VERB_JOG); }

bool has_ended(uint32_t verb, const Axis& axis) {
  // An axis that was already on may be moving, and that is no concern of these two. One that was
  // caught coasting is still stopping.
  const bool can_move = axis.enabled() && axis.state() != AxisState::stopping;
  return ((verb == PA_VERB_ENABLE || verb == PA_VERB_RESET) && can_move) || axis.at_rest();
}

bool has_succeeded(uint32_t verb, const Axis& axis, double value) {
  switch (verb) {
    case PA_VERB_ENABLE:
      return axis.enabled() || axis.bare();
    case PA_VERB_HOME:
      return axis.homed();
    case PA_VERB_MOVE:
      return axis.reached(value);
    default:
      return true;
  }
}

}  // namespace

// A command for one side of a gantry is for both, except that only the first is told where to go. A
// geared pair shares its enable; and in gear it stops by its leader, which keeps the ratio.
template <class Visit>
void Executor::for_each_side(uint32_t verb, Axis& axis, Visit visit) const {
  const Gear* const own = axis.gear();
  const bool is_stop = verb == PA_VERB_STOP || verb == PA_VERB_ABORT;
  visit(is_stop && own != nullptr && own->engaged() && !own->leader().bare() ? own->leader()
                                                                             : axis);
  if (axis.twin() != nullptr && !starts_motion(verb)) {
    visit(*axis.twin());
  }
  if (verb == PA_VERB_ENABLE || verb == PA_VERB_DISABLE || verb == PA_VERB_RESET) {
    for (const Gear& gear : gears) {
      if (Axis* const partner = gear.partner_of(axis)) {
        visit(*partner);
      }
    }
  }
}

pa_reply Executor::begin(const pa_command& command, Client& client) {
  client.silent_cycles = 0;
  if (!acts_on_axes(command.verb)) {
    return serve(command);
  }
  if (!names_axes_once(operands_of(command))) {
    return reply_of(invalid("the command names an axis twice, or one that does not exist"));
  }
  pa_reply reply = reply_of({});
  for (const pa_operand& operand : operands_of(command)) {
    for_each_side(command.verb, axes_[operand.subject], [&](const Axis& side) {
      if (reply.outcome == PA_OUTCOME_DONE) {
        const Verdict verdict = check(command, side, operand.value);
        reply = verdict.accepted() ? reply : reply_of(verdict, side.tables().scope.axis);
      }
    });
  }
  if (reply.outcome == PA_OUTCOME_DONE) {
    for (const pa_operand& operand : operands_of(command)) {
      for_each_side(command.verb, axes_[operand.subject],
                    [&](Axis& side) { carry_out(command, side, operand.value, client); });
    }
  }
  return reply;
}

std::optional<pa_reply> Executor::ending(const pa_command& command,
                                         std::span<const uint32_t> fault_counts) const {
  if (command.verb == PA_VERB_SAVE) {
    return store.saving() ? std::nullopt : std::optional(reply_of(store.last_save()));
  }
  if (command.verb == PA_VERB_POINT) {
    return axes_[command.operands[0].subject].has_room_for_point() ? std::optional(reply_of({}))
                                                                   : std::nullopt;
  }
  pa_reply reply = reply_of({});
  for (size_t index = 0; index < command.operand_count; ++index) {
    const pa_operand& operand = command.operands[index];
    const Axis& axis = axes_[operand.subject];
    bool ended = true;
    for_each_side(command.verb, axes_[operand.subject],
                  [&](const Axis& side) { ended = ended && has_ended(command.verb, side); });
    if (!ended) {
      return std::nullopt;
    }
    if (axis.fault_count() != fault_counts[index] && reply.outcome != PA_OUTCOME_FAULTED) {
      reply = reply_of(
          {PA_OUTCOME_FAULTED, {"{axis} faulted: {fault}", static_cast<double>(axis.fault())}},
          operand.subject);
    } else if (reply.outcome == PA_OUTCOME_DONE &&
               !has_succeeded(command.verb, axis, operand.value)) {
      reply = reply_of({PA_OUTCOME_INTERRUPTED, {"{axis} was stopped before it had finished"}},
                       operand.subject);
    }
  }
  return reply;
}

pa_reply Executor::serve(const pa_command& command) {
  const std::span<const pa_operand> operands = operands_of(command);
  switch (command.verb) {
    case PA_VERB_SET:
      return set(operands);
    case PA_VERB_SAVE:
      return reply_of(store.begin_save());
    case PA_VERB_POINT:
      return add_point(operands);
    case PA_VERB_RECORD:
      return reply_of(capture.arm(operands));
    default:
      return operands.size() == 1
                 ? read(command.verb, operands[0])
                 : reply_of(invalid("the command is unknown, or has the wrong number of operands"));
  }
}

pa_reply Executor::add_point(std::span<const pa_operand> operands) {
  if (operands.size() != 3 || operands[0].subject >= axes_.size()) {
    return reply_of(invalid("a point has an axis, a position, a velocity and a time"));
  }
  // It needs an enabled axis, which rules out a shutdown and a damaged store.
  Axis& axis = axes_[operands[0].subject];
  const Verdict verdict =
      axis.may_add_point(operands[0].value, operands[1].value, operands[2].value);
  if (verdict.accepted()) {
    axis.add_point(operands[0].value, operands[1].value, operands[2].value);
  }
  return reply_of(verdict, operands[0].subject);
}

pa_reply Executor::set(std::span<const pa_operand> operands) const {
  std::array<Change, PA_MAX_SET_OPERANDS> changes;  // NOLINT(*-member-init): filled in below
  if (operands.size() > changes.size()) {
    return reply_of(
        invalid("that is too many settings at once; give at most {limit}", 0, changes.size()));
  }
  if (store.saving()) {
    return reply_of(refused("a save is under way; wait for it"));
  }
  for (size_t index = 0; index < operands.size(); ++index) {
    if (operands[index].subject >= dictionary_.entries().size()) {
      return reply_of(invalid("the dictionary has no such entry"));
    }
    changes[index] = {dictionary_.entries()[operands[index].subject], operands[index].value};
  }
  const Entry* blamed = nullptr;
  const Verdict verdict = write_together(std::span(changes).first(operands.size()), blamed);
  return reply_of(verdict, blamed != nullptr ? blamed->axis : PA_NONE);
}

pa_reply Executor::read(uint32_t verb, const pa_operand& operand) const {
  pa_reply reply = reply_of({});
  const pa_reply past_the_end = reply_of(invalid("there is no such entry"));
  switch (verb) {
    case PA_VERB_SLEEP:
      return operand.value >= 0 && operand.value <= 1e9
                 ? reply
                 : reply_of(invalid("{value} is no time to wait; give 0 to 1e9 s", operand.value));
    case PA_VERB_GET:
      if (operand.subject >= dictionary_.entries().size()) {
        return past_the_end;
      }
      reply.value = dictionary_.entries()[operand.subject]->read();
      return reply;
    case PA_VERB_HISTORY:
      if (const pa_fault* const fault = history.at(operand.subject)) {
        return {static_cast<double>(fault->time_ns) / 1e9,
                fault->reason,
                fault->name,
                PA_NONE,
                PA_OUTCOME_DONE,
                fault->axis};
      }
      return past_the_end;
    case PA_VERB_PLAY:
      if (capture.running()) {
        return reply_of(refused(
            "the recorder is still running; wait for its trigger, or end it with record off"));
      }
      return operand.value >= 0 && operand.value < 100 &&
                     capture.read(operand.subject, static_cast<uint32_t>(operand.value),
                                  reply.value)
                 ? reply
                 : past_the_end;
    default:
      return reply_of(invalid("the command is unknown, or has the wrong number of operands"));
  }
}

bool Executor::names_axes_once(std::span<const pa_operand> operands) {
  size_t marked = 0;
  while (marked < operands.size() && operands[marked].subject < axes_.size() &&
         !std::exchange(named_[operands[marked].subject], true)) {
    ++marked;
  }
  for (const pa_operand& operand : operands.first(marked)) {
    named_[operand.subject] = false;
  }
  return marked == operands.size();
}

Verdict Executor::check(const pa_command& command, const Axis& axis, double value) const {
  const uint32_t verb = command.verb;
  if (verb == PA_VERB_ENGAGE || verb == PA_VERB_DISENGAGE) {
    if (axis.gear() == nullptr) {
      return refused("{axis} follows nothing; give it a gear table");
    }
    return verb == PA_VERB_ENGAGE ? axis.gear()->may_engage() : Verdict{};
  }
  if (verb != PA_VERB_ENABLE && verb != PA_VERB_HOME && !starts_motion(verb)) {
    return verb == PA_VERB_RESET ? axis.may_reset() : Verdict{};
  }
  if (closed_) {
    return refused("the machine is shutting down");
  }
  if (store.damaged()) {
    return refused(
        "the saved settings are damaged or do not fit; set store.damaged false to run on the "
        "machine file alone");
  }
  if (!starts_motion(verb)) {
    return verb == PA_VERB_ENABLE ? axis.may_enable() : axis.may_home();
  }
  return verb == PA_VERB_MOVE ? axis.may_move(value, command.operand_count > 1)
                              : axis.may_run(mode_of(verb), value);
}

void Executor::carry_out(const pa_command& command, Axis& axis, double value,
                         const Client& client) {
  switch (command.verb) {
    case PA_VERB_ENABLE:
      return axis.enable();
    case PA_VERB_DISABLE:
      return axis.disable();
    case PA_VERB_RESET:
      return axis.reset();
    case PA_VERB_HOME:
      return homing.add(axis);
    case PA_VERB_MOVE: {
      Axis& leader = axes_[command.operands[0].subject];
      return axis.move(value, &axis == &leader ? nullptr : &leader);
    }
    case PA_VERB_STOP:
      return axis.stop(Braking::normal);
    case PA_VERB_ABORT:
      return axis.stop(Braking::hard);
    case PA_VERB_ENGAGE:
      return axis.gear()->engage();
    case PA_VERB_DISENGAGE:
      return axis.gear()->release(Braking::normal);
    case PA_VERB_WAIT:
      return;
    default:
      return axis.run(mode_of(command.verb), value, client);
  }
}

}  // namespace polyaxis
