#include "core/engine/executor.hpp"

#include <algorithm>
#include <array>

namespace polyaxis {
namespace {

constexpr Verdict kUnknownCommand =
    invalid("the command is unknown, or has the wrong number of operands");
constexpr Verdict kNoSuchEntry = invalid("there is no such entry");

Refusal refusal_of(const Verdict& verdict) {
  return verdict.accepted() ? std::nullopt : Refusal(verdict);
}

std::span<const pa_operand> operands_of(const pa_command& command) {
  return {command.operands, command.operand_count};
}

bool starts_motion(uint32_t verb) {
  constexpr uint32_t kVerbs = ((2U << PA_VERB_TORQUE) - (1U << PA_VERB_MOVE)) | 1U << PA_VERB_STEP;
  return (kVerbs >> verb & 1U) != 0;
}

ControlMode mode_of(uint32_t verb) { return static_cast<ControlMode>(verb - PA_VERB_JOG); }

bool has_succeeded(uint32_t verb, const Axis& axis, double value) {
  switch (verb) {
    case PA_VERB_ENABLE:
      return axis.enabled() || axis.bare();
    case PA_VERB_HOME:
      return axis.homed();
    case PA_VERB_MOVE:
      return axis.reached(value);
    case PA_VERB_STEP:
      return axis.reached_target();
    default:
      return true;
  }
}

}  // namespace

// A command for one side of a gantry is for both, except that only the first is told where to go. A
// geared pair shares its enable; and in gear it stops by its leader, which keeps the ratio.
[[gnu::always_inline]] inline std::span<Axis* const> Executor::sides_of(uint32_t verb,
                                                                        Axis& axis) const {
  sides_[0] = &axis;
  if ((axis.twin() == nullptr && gears.empty()) || starts_motion(verb)) [[likely]] {
    return sides_.first(1);
  }
  return coupled_sides_of(verb, axis);
}

[[gnu::noinline]] std::span<Axis* const> Executor::coupled_sides_of(uint32_t verb,
                                                                    Axis& axis) const {
  size_t count = 1;
  const Gear* const own = axis.gear();
  if (own != nullptr && is_stop(verb) && own->engaged() && !own->leader().bare()) {
    sides_[0] = &own->leader();
  }
  if (axis.twin() != nullptr) {
    sides_[count++] = axis.twin();
  }
  if (verb == PA_VERB_ENABLE || verb == PA_VERB_DISABLE || verb == PA_VERB_RESET) {
    for (const Gear& gear : gears) {
      if (Axis* const partner = gear.partner_of(axis)) {
        sides_[count++] = partner;
      }
    }
  }
  return sides_.first(count);
}

void Executor::begin(const pa_command& command, Client& client, pa_reply& reply, bool vetted) {
  ++begun_;
  client.silent_cycles = 0;
  reply.value = 0;
  reply.reason.text = reply.fault = nullptr;
  reply.outcome = PA_OUTCOME_DONE;
  reply.axis = PA_NONE;
  const bool is_on_axes = acts_on_axes(command.verb);
  if (const Refusal refusal =
          vetted ? std::nullopt
                 : (is_on_axes ? check_axes(command, reply.axis) : serve(command, client, reply))) {
    reply.outcome = refusal->outcome;
    reply.reason = refusal->reason;
  } else if (is_on_axes) {
    for (const pa_operand& operand : operands_of(command)) {
      for (Axis* const side : sides_of(command.verb, axes_[operand.subject])) {
        carry_out(command, *side, operand.value, client);
      }
    }
  }
}

bool Executor::vet(const pa_command& command) {
  uint32_t blamed = PA_NONE;
  return !check_axes(command, blamed);
}

Refusal Executor::check_axes(const pa_command& command, uint32_t& blamed) {
  if (!names_axes_once(operands_of(command))) {
    return invalid("the command names an axis twice, or one that does not exist");
  }
  if (is_stop(command.verb)) {
    return std::nullopt;
  }
  for (const pa_operand& operand : operands_of(command)) {
    for (const Axis* const side : sides_of(command.verb, axes_[operand.subject])) {
      if (Refusal refusal = check(command, *side, operand.value)) {
        blamed = side->tables().scope.axis;
        return refusal;
      }
    }
  }
  return std::nullopt;
}

std::optional<pa_reply> Executor::ending(const pa_command& command,
                                         std::span<const uint32_t> fault_counts,
                                         const Axis*& awaited) const {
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
    for (const Axis* const side : sides_of(command.verb, axes_[operand.subject])) {
      if (!has_ended(command.verb, *side)) {
        awaited = side;
        return std::nullopt;
      }
    }
    if (axis.fault_count() != fault_counts[index] && reply.outcome != PA_OUTCOME_FAULTED) {
      reply = reply_of(
          {PA_OUTCOME_FAULTED, {"{axis} faulted: {fault}", static_cast<double>(axis.fault())}},
          operand.subject);
    } else if (reply.outcome == PA_OUTCOME_DONE && command.verb == PA_VERB_TUNE) {
      reply = reply_of(axis.tuning()->verdict(), operand.subject);
    } else if (reply.outcome == PA_OUTCOME_DONE &&
               !has_succeeded(command.verb, axis, operand.value)) {
      reply = reply_of({PA_OUTCOME_INTERRUPTED, {"{axis} was stopped before it had finished"}},
                       operand.subject);
    }
  }
  return reply;
}

Refusal Executor::serve(const pa_command& command, const Client& client, pa_reply& reply) {
  const std::span<const pa_operand> operands = operands_of(command);
  switch (command.verb) {
    case PA_VERB_SET:
      return set(operands, reply);
    case PA_VERB_SAVE:
      return refusal_of(store.begin_save());
    case PA_VERB_POINT:
      return add_point(operands, reply);
    case PA_VERB_TRACK:
    case PA_VERB_CAP:
      return steer(command, client, reply);
    case PA_VERB_RECORD:
      return refusal_of(capture.arm(operands));
    case PA_VERB_VOLTAGE:
    case PA_VERB_PLACE:
    case PA_VERB_PHASE:
      return commission(command, client, reply);
    case PA_VERB_RESTORE:
      return restore();
    default:
      return operands.size() == 1 ? read(command.verb, operands[0], reply) : kUnknownCommand;
  }
}

[[gnu::cold]] Refusal Executor::commission(const pa_command& command, const Client& client,
                                           pa_reply& reply) {
  const std::span<const pa_operand> operands = operands_of(command);
  if (operands.size() != (command.verb == PA_VERB_VOLTAGE ? 3 : 1) ||
      operands[0].subject >= axes_.size()) {
    return kUnknownCommand;
  }
  reply.axis = operands[0].subject;
  Axis& axis = axes_[reply.axis];
  if (command.verb == PA_VERB_VOLTAGE) {
    // Like a point, it needs an enabled axis.
    return axis.apply_voltage(operands[0].value, operands[1].value,
                              operands[2].value == double{PA_FRAME_STATOR}, client);
  }
  return command.verb == PA_VERB_PLACE ? axis.place(operands[0].value)
                                       : axis.take_phase(operands[0].value);
}

// It may take longer than a cycle, and change how an axis is wired.
[[gnu::cold]] Refusal Executor::restore() {
  if (!std::all_of(axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.off(); })) {
    return refused("settings are restored only while every axis is off; disable them first");
  }
  const Refusal refusal = store.revert();
  for (Axis& axis : axes_) {
    axis.derive_anew();
  }
  return refusal;
}

[[gnu::noinline]] Refusal Executor::add_point(std::span<const pa_operand> operands,
                                              pa_reply& reply) {
  if (operands.size() < 3 || operands.size() > 4 || operands[0].subject >= axes_.size()) {
    return invalid("a point has an axis, a position, a velocity and a time");
  }
  // It needs an enabled axis, which rules out a shutdown and a damaged store.
  reply.axis = operands[0].subject;
  const pa_operand batch = operands.size() == 4 ? operands[3] : pa_operand{};
  return axes_[reply.axis].add_point(operands[0].value, operands[1].value, operands[2].value,
                                     {batch.subject, batch.value != 0});
}

[[gnu::noinline]] Refusal Executor::steer(const pa_command& command, const Client& client,
                                          pa_reply& reply) {
  const std::span<const pa_operand> given = operands_of(command);
  const bool tracks = command.verb == PA_VERB_TRACK;
  if (given.size() != (tracks ? 3 : 4) || given[0].subject >= axes_.size()) {
    return kUnknownCommand;
  }
  reply.axis = given[0].subject;
  Axis& axis = axes_[reply.axis];
  return tracks ? axis.track(given[0].value, given[1].value, given[2].value, client)
                : axis.cap({given[0].value, given[1].value, given[2].value, given[3].value});
}

Refusal Executor::set(std::span<const pa_operand> operands, pa_reply& reply) const {
  std::array<Change, PA_MAX_SET_OPERANDS> changes;  // NOLINT(*-member-init): filled in below
  if (operands.size() > changes.size()) {
    return invalid("that is too many settings at once; give at most {limit}", 0, changes.size());
  }
  if (store.saving()) {
    return refused("a save is under way; wait for it");
  }
  for (size_t index = 0; index < operands.size(); ++index) {
    if (operands[index].subject >= dictionary_.entries().size()) {
      return kNoSuchEntry;
    }
    changes[index].entry = dictionary_.entries()[operands[index].subject];
    changes[index].value = operands[index].value;
  }
  const Entry* blamed = nullptr;
  Refusal refusal = write_together(std::span(changes).first(operands.size()), blamed);
  reply.axis = blamed != nullptr ? blamed->axis : PA_NONE;
  return refusal;
}

Refusal Executor::read(uint32_t verb, const pa_operand& operand, pa_reply& reply) const {
  switch (verb) {
    case PA_VERB_SLEEP:
      if (!(operand.value >= 0 && operand.value <= 1e9)) {
        return invalid("{value} is no time to wait; give 0 to 1e9 s", operand.value);
      }
      return std::nullopt;
    case PA_VERB_GET:
      if (operand.subject >= dictionary_.entries().size()) {
        return kNoSuchEntry;
      }
      reply.value = dictionary_.entries()[operand.subject]->read();
      return std::nullopt;
    case PA_VERB_HISTORY:
      if (const pa_fault* const fault = history.at(operand.subject)) {
        reply = {static_cast<double>(fault->time_ns) / 1e9,
                 fault->reason,
                 fault->name,
                 PA_NONE,
                 PA_OUTCOME_DONE,
                 fault->axis};
        return std::nullopt;
      }
      return kNoSuchEntry;
    case PA_VERB_PLAY:
      if (capture.running()) {
        return refused(
            "the recorder is still running; wait for its trigger, or end it with record off");
      }
      if (operand.value >= 0 && operand.value < 100 &&
          capture.read(operand.subject, static_cast<uint32_t>(operand.value), reply.value)) {
        return std::nullopt;
      }
      return kNoSuchEntry;
    default:
      return kUnknownCommand;
  }
}

bool Executor::names_axes_once(std::span<const pa_operand> operands) {
  ++commands_;
  for (const pa_operand& operand : operands) {  // NOLINT(readability-use-anyofallof): it marks them
    if (operand.subject >= axes_.size() ||
        std::exchange(named_by_[operand.subject], commands_) == commands_) {
      return false;
    }
  }
  return true;
}

Refusal Executor::check(const pa_command& command, const Axis& axis, double value) const {
  const uint32_t verb = command.verb;
  if (verb == PA_VERB_ENGAGE || verb == PA_VERB_DISENGAGE) {
    if (axis.gear() == nullptr) {
      return refused("{axis} follows nothing; give it a gear table");
    }
    return verb == PA_VERB_ENGAGE ? axis.gear()->may_engage() : std::nullopt;
  }
  if (verb != PA_VERB_ENABLE && verb != PA_VERB_HOME && verb != PA_VERB_TUNE &&
      !starts_motion(verb)) {
    return verb == PA_VERB_RESET ? axis.may_reset() : std::nullopt;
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
    if (verb == PA_VERB_TUNE) {
      return axis.tuning() != nullptr
                 ? axis.tuning()->may_begin()
                 : refused("{axis} cannot be tuned; that needs a servo with a tuning table");
    }
    return verb == PA_VERB_ENABLE ? axis.may_enable() : axis.may_home();
  }
  if (verb == PA_VERB_MOVE) {
    return axis.may_move(value, command.operand_count > 1);
  }
  return verb == PA_VERB_STEP ? axis.may_step(value, command.operand_count > 1)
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
    case PA_VERB_STEP:
      return axis.step(value, axes_[command.operands[0].subject]);
    case PA_VERB_STOP:
      return axis.stop(Braking::normal);
    case PA_VERB_ABORT:
      return axis.stop(Braking::hard);
    case PA_VERB_ENGAGE:
      return axis.gear()->engage();
    case PA_VERB_DISENGAGE:
      return axis.gear()->release(Braking::normal);
    case PA_VERB_TUNE:
      return axis.tuning()->begin();
    case PA_VERB_CUT:
      return axis.cut();
    case PA_VERB_ABANDON:
      return axis.abandon();
    case PA_VERB_WAIT:
      return;
    default:
      return axis.run(mode_of(command.verb), value, client);
  }
}

}  // namespace polyaxis
