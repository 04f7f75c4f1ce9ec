#include "listing.hpp"

#include "polyaxis/internal/values.hpp"

namespace polyaxis::commands {

Listing::Listing(MachineChannel machine, uint32_t verb) : machine_(machine), verb_(verb) {
  operand_.subject = verb == PA_VERB_PLAY ? PA_NONE : 0;
  if (verb == PA_VERB_GET) {
    find_change(0);
  }
}

void Listing::find_change(uint32_t from) {
  operand_.subject = from;
  for (pa_entry_info entry{};
       machine_.describe_entry(operand_.subject, entry) && entry.changed == 0;) {
    ++operand_.subject;
  }
}

bool Listing::take(const pa_reply& reply, std::span<char> text) {
  if (verb_ == PA_VERB_PLAY) {
    return take_cell(reply, text);
  }
  if (reply.outcome != PA_OUTCOME_DONE) {
    return false;
  }
  internal::TextWriter out(text);
  if (verb_ == PA_VERB_HISTORY) {
    out << reply.value << " s: " << machine_.axis_name(reply.axis) << ": " << reply.fault << ": ";
    machine_.explain(reply.reason, reply.axis, text.subspan(out.view().size()));
    ++operand_.subject;
  } else if (pa_entry_info entry{}; machine_.describe_entry(operand_.subject, entry)) {
    internal::write_value(entry.setting, entry.text, reply.value, out << entry.name << " = ");
    find_change(operand_.subject + 1);
  }
  return true;
}

// The lines are CSV. Names and words hold nothing that would need quotes.
bool Listing::take_cell(const pa_reply& reply, std::span<char> text) {
  const auto column = static_cast<size_t>(operand_.value);
  const bool is_header = operand_.subject == PA_NONE;
  if (reply.outcome == PA_OUTCOME_DONE && column < row_.size()) {
    row_[column] = reply.value;
    entries_[column] =
        is_header && column > 0 ? static_cast<uint32_t>(reply.value) : entries_[column];
    ++operand_.value;
    return true;
  }
  if (column == 0) {
    return false;
  }
  internal::TextWriter out(text);
  if (is_header) {
    out << "time";
  } else {
    out << row_[0];
  }
  for (size_t index = 1; index < column; ++index) {
    pa_entry_info entry{};
    machine_.describe_entry(entries_[index], entry);
    if (is_header) {
      out << ',' << entry.name;
    } else if (entry.setting.type == PA_TYPE_BOOLEAN) {
      out << ',' << row_[index];
    } else {
      internal::write_value(entry.setting, entry.text, row_[index], out << ',');
    }
  }
  operand_ = {0, is_header ? 0 : operand_.subject + 1};
  return true;
}

}  // namespace polyaxis::commands
