#include "core/engine/capture.hpp"

#include <algorithm>
#include <cmath>

#include "polyaxis/internal/values.hpp"

namespace polyaxis {

Capture::Capture(SetupContext& context, std::span<const Axis> axes)
    : dictionary_(context.dictionary),
      axes_(axes),
      table_(context.arena, {"recorder", "recorder"}, schema::kRecorder) {
  static constexpr std::array<Computed<Capture>, 2> kSignals{{
      {{.key = "state",
        .type = Type::choice,
        .choices = "idle|armed|recording|done",
        .help = "Of the recorder."},
       [](const Capture& capture) { return capture.state_; }},
      {{.key = "rows", .type = Type::integer, .help = "How many it holds."},
       [](const Capture& capture) { return capture.rows_; }},
  }};
  table_.read(context.source);
  depth_ = static_cast<uint32_t>(table_.integer(schema::kSamples));
  values_ = context.arena.make_array<double>(depth_ * (kMaxSignals + 1));
  table_.publish(context.dictionary);
  context.dictionary.add_all<Capture>(table_.scope(), kSignals, *this);
}

void Capture::arm_from_file(SetupContext& context) {
  std::array<pa_operand, kMaxSignals + 1> signals{};
  size_t count = 0;
  const char* const names = table_.text(schema::kRecorded);
  for (std::string_view rest = names == nullptr ? "" : names;
       !rest.empty() && count < signals.size();) {
    signals[count++].subject = dictionary_.index_of(internal::take_item(rest));
  }
  if (const Verdict verdict = arm(std::span(signals).first(count)); !verdict.accepted()) {
    context.complain(table_.scope(), schema::kRecorded.key, verdict.reason);
  }
}

Verdict Capture::arm(std::span<const pa_operand> signals) {
  if (signals.empty()) {
    state_ = running() ? State::done : state_;
    return {};
  }
  if (signals.size() > kMaxSignals) {
    return invalid("that is too many signals; record at most {limit}", 0, kMaxSignals);
  }
  for (const pa_operand& signal : signals) {
    if (signal.subject >= dictionary_.entries().size() ||
        internal::is_textual(*dictionary_.entries()[signal.subject]->setting)) {
      return invalid(
          "signal {value} of the list is unknown, or is text; polyaxis check --names lists them",
          static_cast<double>(&signal - signals.data() + 1));
    }
  }
  const auto pretrigger = static_cast<uint32_t>(table_.integer(schema::kPretrigger));
  if (pretrigger >= depth_) {
    return refused(
        "recorder.pretrigger, {value}, leaves no room; keep it under recorder.samples, {limit}",
        pretrigger, depth_);
  }
  std::transform(signals.begin(), signals.end(), signals_.begin(),
                 [](pa_operand signal) { return signal.subject; });
  width_ = static_cast<uint32_t>(signals.size()) + 1;
  start_ = static_cast<Event>(table_.integer(schema::kStartOn));
  stop_ = static_cast<Event>(table_.integer(schema::kStopOn));
  divider_ = static_cast<uint32_t>(table_.integer(schema::kDivider));
  mask_ = static_cast<uint32_t>(table_.integer(schema::kMask));
  level_ = table_.number(schema::kLevel);
  pretrigger_ = pretrigger;
  state_ = State::armed;
  faulted_ = false;
  was_moving_ = is_moving();
  previous_ = kNotANumber;
  countdown_ = next_row_ = rows_ = 0;
  return {};
}

// The triggers are looked at in every cycle, whatever the divider.
[[gnu::noinline]] void Capture::take(int64_t time_ns) {
  const double value = dictionary_.entries()[signals_[0]]->read();
  const bool moving = (start_ == Event::motion || stop_ == Event::motion) && is_moving();
  const bool ends =
      faulted_ || (state_ == State::recording && has_come(stop_, value, moving, false));
  const bool begins =
      state_ == State::armed && (start_ == Event::plain || has_come(start_, value, moving, true));
  previous_ = value;
  was_moving_ = moving;
  if (begins) {
    state_ = State::recording;
    rows_ = std::min(rows_, pretrigger_);
  }
  if (countdown_-- == 0 || begins || ends) {
    countdown_ = divider_ - 1;
    double* const row = &values_[next_row_ * width_];
    row[0] = static_cast<double>(time_ns) / 1e9;
    row[1] = value;
    for (uint32_t column = 2; column < width_; ++column) {
      row[column] = dictionary_.entries()[signals_[column - 1]]->read();
    }
    next_row_ = next_row_ + 1 == depth_ ? 0 : next_row_ + 1;
    rows_ = std::min(rows_ + 1, depth_);
  }
  if (ends || (state_ == State::recording && stop_ == Event::plain && rows_ == depth_)) {
    state_ = State::done;
  }
}

bool Capture::has_come(Event event, double value, bool moving, bool starts) const {
  switch (event) {
    case Event::motion:
      return moving == starts && was_moving_ != starts;
    case Event::change:
      if (std::isnan(previous_) || mask_ == 0 || std::abs(value) > 9e18 ||
          std::abs(previous_) > 9e18) {
        return !std::isnan(previous_) && value != previous_;
      }
      return ((rounded(value) ^ rounded(previous_)) & mask_) != 0;
    case Event::rises:
      return previous_ <= level_ && value > level_;
    case Event::falls:
      return previous_ >= level_ && value < level_;
    default:
      return false;
  }
}

// The first signal's axis; or any, if it belongs to none.
bool Capture::is_moving() const {
  const uint32_t axis = dictionary_.entries()[signals_[0]]->axis;
  const std::span<const Axis> watched = axis < axes_.size() ? axes_.subspan(axis, 1) : axes_;
  return std::any_of(watched.begin(), watched.end(),
                     [](const Axis& each) { return each.enabled() && !each.at_rest(); });
}

bool Capture::read(uint32_t row, uint32_t column, double& value) const {
  if (column >= width_ || (row != PA_NONE && row >= rows_)) {
    return false;
  }
  if (row == PA_NONE) {
    value = column == 0 ? kNotANumber : signals_[column - 1];
  } else {
    value = values_[(next_row_ + depth_ - rows_ + row) % depth_ * width_ + column];
  }
  return true;
}

}  // namespace polyaxis
