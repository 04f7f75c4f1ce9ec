#include "core/engine/channel.hpp"

#include "polyaxis/kinds.hpp"

namespace polyaxis {
namespace {

// Each lane holds this many commands, so a full ordinary lane leaves room for a stop.
constexpr uint32_t kLaneDepth = 8;

// Tickets count up and wrap, and never reach PA_NONE.
constexpr uint32_t kTicketMask = 0x7FFFFFFF;

constexpr bool is_older(uint32_t ticket, uint32_t than) {
  return ((than - ticket) & kTicketMask) < kTicketMask / 2;
}

}  // namespace

Channel::Lane::Lane(Arena& arena, size_t most_operands)
    : headers(arena, kLaneDepth),
      operands(arena, 2 * most_operands + kLaneDepth),
      room(arena.make_array<pa_operand>(most_operands)) {}

bool Channel::Lane::push(uint32_t new_ticket, const pa_command& pushed) {
  // This many are too many for any verb, and the executor will say so.
  const uint32_t count = std::min(pushed.operand_count, static_cast<uint32_t>(room.size()));
  if (headers.room() == 0 || operands.room() < count) {
    return false;
  }
  operands.push_some({pushed.operands, count});
  return headers.push({new_ticket, pushed.verb, pushed.wait, count});
}

void Channel::Lane::pop() {
  Header header{};
  headers.pop(header);
  operands.pop_some(room.first(header.operand_count));
  command = {header.verb, header.wait, header.operand_count, room.data()};
  ticket = header.ticket;
}

Channel::Channel(Arena& arena, Executor& executor, uint32_t period_ns)
    : executor_(executor),
      period_s_(period_ns / 1e9),
      ordinary_(arena, executor.axes().size() + PA_MAX_SET_OPERANDS + 1),
      urgent_(arena, executor.axes().size() + PA_MAX_SET_OPERANDS + 1),
      replies_(arena, size_t{2} * kLaneDepth),
      faults_(arena, 2 * executor.axes().size() + kLaneDepth),
      table_(make_table()),
      fault_counts_(arena.make_array<uint32_t>(executor.axes().size())) {}

pa_machine_v1 Channel::make_table() {
  return {
      sizeof(pa_machine_v1),
      static_cast<uint32_t>(executor_.axes().size()),
      this,
      [](void* self, uint32_t axis) {
        const std::span<const Axis> axes = instance<Channel>(self).executor_.axes();
        return axis < axes.size() ? axes[axis].tables().scope.name : "";
      },
      [](void* self, const char* name, uint32_t length) {
        return instance<Channel>(self).executor_.dictionary().index_of({name, length});
      },
      [](void* self, uint32_t entry, pa_entry_info* info) -> uint32_t {
        return instance<Channel>(self).describe_entry(entry, *info) ? 1 : 0;
      },
      [](void* self, const pa_command* command) {
        return instance<Channel>(self).submit(*command);
      },
      [](void* self, pa_reply* reply) -> uint32_t {
        return instance<Channel>(self).collect(*reply) ? 1 : 0;
      },
      [](void* self, pa_fault* fault) -> uint32_t {
        return instance<Channel>(self).faults_.pop(*fault) ? 1 : 0;
      },
      [](void* self, const pa_reason* reason, uint32_t axis, char* text, uint32_t capacity) {
        instance<Channel>(self).explain(*reason, axis, {text, capacity});
      },
      [](void* self, const pa_command* command, pa_reply* reply) {
        *reply = instance<Channel>(self).executor_.begin(*command, instance<Channel>(self).client_);
      },
  };
}

uint32_t Channel::submit(const pa_command& command) {
  const bool urgent = command.verb == PA_VERB_STOP || command.verb == PA_VERB_ABORT;
  // Counting what is unanswered means that there is always room for a reply.
  if (unanswered_ >= (urgent ? 2 * kLaneDepth : kLaneDepth) ||
      !(urgent ? urgent_ : ordinary_).push(next_ticket_, command)) {
    return PA_NONE;
  }
  ++unanswered_;
  return std::exchange(next_ticket_, (next_ticket_ + 1) & kTicketMask);
}

bool Channel::collect(pa_reply& reply) {
  const bool collected = replies_.pop(reply);
  unanswered_ -= collected ? 1 : 0;
  return collected;
}

bool Channel::describe_entry(uint32_t entry, pa_entry_info& info) const {
  const std::span<const Entry* const> entries = executor_.dictionary().entries();
  if (entry >= entries.size()) {
    return false;
  }
  info = {entries[entry]->name, entries[entry]->axis_unit, entries[entry]->text,
          *entries[entry]->setting, entries[entry]->changed() ? 1U : 0U};
  info.setting.flags = entries[entry]->writable() ? PA_SETTING_LIVE : 0;
  return true;
}

void Channel::explain(const Reason& reason, uint32_t axis, std::span<char> text) const {
  if (text.empty()) {
    return;
  }
  const Scope scope =
      axis < executor_.axes().size() ? executor_.axes()[axis].tables().scope : Scope{};
  internal::TextWriter out(text);
  polyaxis::explain(reason, scope.name, scope.axis_unit, out);
}

void Channel::serve(bool started) {
  client_.silent_cycles += client_.silent_cycles < UINT32_MAX ? 1 : 0;
  if (waiting_) {
    continue_waiting();
  }
  // Looking first means that a stop is never served after a move that was submitted behind it.
  const bool has_next = ordinary_.headers.size() > 0;
  if (urgent_.headers.size() > 0) {
    serve_urgent();
  } else if (has_next && started && !waiting_) {
    begin_next();
  }
}

void Channel::serve_urgent() {
  urgent_.pop();
  answer(urgent_, executor_.begin(urgent_.command, client_));
  if (waiting_ && ordinary_.command.verb == PA_VERB_SLEEP &&
      is_older(ordinary_.ticket, urgent_.ticket)) {
    waiting_ = false;
    answer(ordinary_, reply_of({PA_OUTCOME_INTERRUPTED, {"a stop cut the wait short"}}));
  }
  // Left in the queue, an overtaken move would start the axis again.
  while (ordinary_.headers.size() > 0 &&
         is_older(ordinary_.headers.peek(0).ticket, urgent_.ticket)) {
    Header header{};
    ordinary_.headers.pop(header);
    ordinary_.operands.consume(header.operand_count);
    replies_.push({0,
                   {"a stop overtook the command, so it was not run"},
                   nullptr,
                   header.ticket,
                   PA_OUTCOME_INTERRUPTED,
                   PA_NONE});
  }
}

void Channel::begin_next() {
  ordinary_.pop();
  const pa_command& command = ordinary_.command;
  const pa_reply reply = executor_.begin(command, client_);
  if (reply.outcome == PA_OUTCOME_DONE && command.verb == PA_VERB_SLEEP) {
    sleep_cycles_ = static_cast<int64_t>(command.operands[0].value / period_s_ + (1 - 1e-6));
    waiting_ = true;
  } else if (reply.outcome == PA_OUTCOME_DONE && command.wait != 0 &&
             (acts_on_axes(command.verb) || command.verb == PA_VERB_SAVE ||
              command.verb == PA_VERB_POINT)) {
    for (size_t index = 0; index < command.operand_count && acts_on_axes(command.verb); ++index) {
      fault_counts_[index] = executor_.axes()[command.operands[index].subject].fault_count();
    }
    waiting_ = true;
  } else {
    answer(ordinary_, reply);
  }
}

void Channel::continue_waiting() {
  std::optional<pa_reply> reply;
  if (ordinary_.command.verb != PA_VERB_SLEEP) {
    reply = executor_.ending(ordinary_.command, fault_counts_);
  } else if (--sleep_cycles_ <= 0) {
    reply = reply_of({});
  }
  if (reply) {
    waiting_ = false;
    answer(ordinary_, *reply);
  }
}

void Channel::answer(const Lane& lane, pa_reply reply) {
  reply.ticket = lane.ticket;
  replies_.push(reply);
}

}  // namespace polyaxis
