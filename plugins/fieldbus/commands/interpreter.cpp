#include "interpreter.hpp"

#include <cmath>

#include "polyaxis/internal/values.hpp"

namespace polyaxis::commands {
namespace {

using internal::TextWriter;

bool is_met(const pa_entry_info& entry, const Expectation& expectation, double value) {
  if (internal::is_textual(entry.setting)) {
    return expectation.text_matches;
  }
  if (expectation.tolerance) {
    return std::abs(value - expectation.value) <= *expectation.tolerance;
  }
  // Without a tolerance, two numbers are equal if `get` would print them alike.
  std::array<char, 32> found{};
  std::array<char, 32> expected{};
  return (TextWriter(found) << value).view() == (TextWriter(expected) << expectation.value).view();
}

}  // namespace

pa_line_status Interpreter::check(std::string_view line) {
  TextWriter problem(text_);
  Parser parser(machine_, room_, problem);
  const std::optional<Statement> parsed = parser.parse(line);
  statement_ = parsed.value_or(Statement{});
  pa_line_status result = status(parsed ? PA_LINE_DONE : PA_LINE_MALFORMED);
  result.column = parsed ? 0 : parser.column();
  return result;
}

pa_line_status Interpreter::begin(std::string_view line) {
  const pa_line_status checked = check(line);
  if (statement_.command.verb == 0) {
    return checked;
  }
  // Replies to lines that overtook would take up room in the queue.
  for (pa_reply stale{}; machine_.collect(stale);) {
  }
  const uint32_t verb = statement_.command.verb;
  listing_.reset();
  unprinted_ = {};
  if (verb == PA_VERB_HISTORY || verb == PA_VERB_PLAY || statement_.lists_changes) {
    listing_.emplace(machine_, verb);
    return submit(listing_->question());
  }
  return submit(statement_.command);
}

pa_line_status Interpreter::submit(const pa_command& command) {
  ticket_ = machine_.submit(command);
  if (ticket_ == PA_NONE) {
    TextWriter(text_) << "the command queue is full; send the command again";
    return status(PA_LINE_FAILED);
  }
  return status(PA_LINE_RUNNING);
}

[[gnu::noinline]] pa_line_status Interpreter::progress() {
  text_[0] = '\0';
  if (!unprinted_.empty()) {
    return print_line();
  }
  for (pa_reply reply{}; machine_.collect(reply);) {
    if (reply.ticket != ticket_) {
      continue;
    }
    if (!listing_ || (reply.outcome != PA_OUTCOME_DONE && reply.outcome != PA_OUTCOME_INVALID)) {
      return conclude(reply);
    }
    return listing_->take(reply, text_) ? submit(listing_->question()) : status(PA_LINE_DONE);
  }
  return status(PA_LINE_RUNNING);
}

bool Interpreter::overtake(std::string_view line) {
  std::array<char, 1> ignored{};
  TextWriter problem(ignored);
  const std::optional<Statement> parsed = Parser(machine_, room_, problem).parse(line);
  return parsed &&
         (parsed->command.verb == PA_VERB_STOP || parsed->command.verb == PA_VERB_ABORT) &&
         machine_.submit(parsed->command) != PA_NONE;
}

// Cold, so that firmware has one small copy of all this text writing.
[[gnu::cold]] pa_line_status Interpreter::conclude(const pa_reply& reply) {
  if (reply.outcome != PA_OUTCOME_DONE) {
    machine_.explain(reply.reason, reply.axis, text_);
    return status(PA_LINE_FAILED);
  }
  TextWriter out(text_);
  const pa_entry_info& entry = statement_.entry;
  const std::optional<Expectation>& expectation = statement_.expectation;
  if (entry.text != nullptr && !expectation && std::string_view(entry.text).ends_with('\n')) {
    unprinted_ = entry.text;
    return print_line();
  }
  if (statement_.command.verb != PA_VERB_GET ||
      (expectation && is_met(entry, *expectation, reply.value))) {
    return status(PA_LINE_DONE);
  }
  out << entry.name << (expectation ? " is " : " = ");
  internal::write_value(entry.setting, entry.text, reply.value, out);
  if (!expectation) {
    return status(PA_LINE_DONE);
  }
  if (!internal::is_textual(entry.setting)) {
    out << ", not ";
    internal::write_value(entry.setting, entry.text, expectation->value, out);
  }
  if (expectation->tolerance) {
    out << " within " << *expectation->tolerance;
  }
  return status(PA_LINE_FAILED);
}

[[gnu::cold]] pa_line_status Interpreter::print_line() {
  const std::string_view line = internal::first(unprinted_, unprinted_.find('\n'));
  unprinted_ = internal::after(unprinted_, line.size() + 1);
  TextWriter(text_) << line;
  return status(unprinted_.empty() ? PA_LINE_DONE : PA_LINE_RUNNING);
}

pa_line_status Interpreter::status(uint32_t state) const {
  return {text_.data(), state, 0, statement_.tried ? 1U : 0U};
}

}  // namespace polyaxis::commands
