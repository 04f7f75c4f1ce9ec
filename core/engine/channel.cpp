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

// Whether its reply comes only once it has ended.
constexpr bool lasts(const pa_command& command) {
  const uint32_t verb = command.verb;
  return verb == PA_VERB_SLEEP ||
         (verb != PA_VERB_SET && command.wait != 0 &&
          (acts_on_axes(verb) || verb == PA_VERB_SAVE || verb == PA_VERB_POINT));
}

}  // namespace

Channel::Lane::Lane(Arena& arena, size_t operands_each)
    : queue(arena, kLaneDepth),
      operands(arena.make_array<pa_operand>(kLaneDepth * operands_each)) {}

bool Channel::Lane::push(uint32_t ticket, const pa_command& command) {
  if (queue.room() == 0) {
    return false;
  }
  // This many are too many for any verb, and the executor will say so.
  const auto most = static_cast<uint32_t>(operands.size() / kLaneDepth);
  const uint32_t count = std::min(command.operand_count, most);
  pa_operand* const kept = &operands[pushed++ % kLaneDepth * most];
  std::copy_n(command.operands, count, kept);
  return queue.push({ticket, {command.verb, command.wait, count, kept}});
}

Channel::Channel(Arena& arena, Executor& executor, uint32_t period_ns)
    : executor_(executor),
      period_s_(period_ns / 1e9),
      ordinary_(arena, std::max<size_t>(executor.axes().size(), PA_MAX_SET_OPERANDS) + 1),
      urgent_(arena, executor.axes().size() + 1),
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
        *reply = reply_of({});
        Client& client = instance<Channel>(self).client_;
        const uint32_t silent_cycles = client.silent_cycles;
        instance<Channel>(self).executor_.begin(*command, client, *reply);
        // A fieldbus makes these itself in every cycle, whether its host lives or not.
        client.silent_cycles = command->verb == PA_VERB_TRACK ? silent_cycles : 0;
      },
      [](void* self, uint32_t entry) {
        const std::span entries = instance<Channel>(self).executor_.dictionary().entries();
        return entry < entries.size() ? entries[entry]->read() : kNotANumber;
      },
  };
}

uint32_t Channel::submit(const pa_command& command) {
  const bool urgent = is_stop(command.verb);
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

void Channel::serve(bool started, Allowance& allowance) {
  client_.silent_cycles += client_.silent_cycles < UINT32_MAX ? 1 : 0;
  if (awaited_verb_ != 0 && may_have_ended()) [[unlikely]] {
    continue_waiting();
  }
  // Looking first means that a stop is never served after a move that was submitted behind it.
  const bool has_next = awaited_verb_ == 0 && ordinary_.queue.size() > 0;
  if (urgent_.queue.size() > 0) [[unlikely]] {
    allowance.take_for_stop();
    serve_urgent();
  } else if (has_next && started && allowance.take_for_command(deferred_cycles_)) {
    begin_next();
  }
}

[[gnu::noinline]] void Channel::serve_urgent() {
  const uint32_t ticket = urgent_.queue.peek(0).ticket;
  executor_.begin(urgent_.queue.peek(0).command, client_, replies_.staged(0));
  answer(urgent_);
  if (awaited_verb_ == PA_VERB_SLEEP && is_older(ordinary_.queue.peek(0).ticket, ticket)) {
    awaited_verb_ = 0;
    replies_.staged(0) = reply_of({PA_OUTCOME_INTERRUPTED, {"a stop cut the wait short"}});
    answer(ordinary_);
  }
  // Left in the queue, an overtaken move would start the axis again.
  const uint32_t first = awaited_verb_ != 0 ? 1 : 0;
  for (uint32_t index = first;
       index < ordinary_.queue.size() && is_older(ordinary_.queue.peek(index).ticket, ticket);
       ++index) {
    if (Ticketed& overtaken = ordinary_.queue.peek(index);
        !std::exchange(overtaken.answered, true)) {
      replies_.push({0,
                     {"a stop overtook the command, so it was not run"},
                     nullptr,
                     overtaken.ticket,
                     PA_OUTCOME_INTERRUPTED,
                     PA_NONE});
    }
  }
  drop_answered();
}

[[gnu::noinline]] void Channel::begin_next() {
  const pa_command& command = ordinary_.queue.peek(0).command;
  if (command.operand_count > 1 && acts_on_axes(command.verb) && !vetting_) {
    vetting_ = {executor_.vet(command), executor_.events()};
    return;
  }
  const bool vetted = vetting_ && vetting_->passed && vetting_->events == executor_.events();
  vetting_.reset();
  pa_reply& reply = replies_.staged(0);
  executor_.begin(command, client_, reply, vetted);
  if (reply.outcome != PA_OUTCOME_DONE || !lasts(command)) {
    return answer(ordinary_);
  }
  awaited_verb_ = command.verb;
  awaited_ = nullptr;
  if (command.verb == PA_VERB_SLEEP) {
    sleep_cycles_ = rounded(command.operands[0].value / period_s_ + (0.5 - 1e-6));
  }
  for (size_t index = 0; index < command.operand_count && acts_on_axes(command.verb); ++index) {
    fault_counts_[index] = executor_.axes()[command.operands[index].subject].fault_count();
  }
}

bool Channel::may_have_ended() {
  return awaited_verb_ == PA_VERB_SLEEP
             ? --sleep_cycles_ <= 0
             : awaited_ == nullptr || has_ended(awaited_verb_, *awaited_);
}

[[gnu::noinline]] void Channel::continue_waiting() {
  const std::optional<pa_reply> reply =
      awaited_verb_ == PA_VERB_SLEEP
          ? reply_of({})
          : executor_.ending(ordinary_.queue.peek(0).command, fault_counts_, awaited_);
  if (reply) {
    awaited_verb_ = 0;
    replies_.staged(0) = *reply;
    answer(ordinary_);
    drop_answered();
  }
}

// With the reply that is staged.
void Channel::answer(Lane& lane) {
  replies_.staged(0).ticket = lane.queue.peek(0).ticket;
  lane.queue.consume(1);
  replies_.publish(1);
}

void Channel::drop_answered() {
  while (ordinary_.queue.size() > 0 && ordinary_.queue.peek(0).answered) {
    ordinary_.queue.consume(1);
  }
}

}  // namespace polyaxis
