#include "tools/console/scope.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis::console {

Scope::State Scope::state() const {
  if (!trigger_) {
    return State::rolling;
  }
  if (!trigger_row_) {
    return State::armed;
  }
  return end_row_ < *trigger_row_ - trigger_->rows_before + row_count_ ? State::triggered
                                                                       : State::complete;
}

void Scope::take(int64_t row, std::span<const double> values) {
  end_row_ = watched_ ? end_row_ : row;
  Row kept{};
  kept.fill(kNotANumber);
  for (; end_row_ < row && state() != State::complete; ++lost_rows_) {
    append(kept);
  }
  // Time stands still until every encoder has answered, so a number can come twice.
  if (row < end_row_ || state() == State::complete) {
    return;
  }
  const double watched = trigger_ ? values[signal_count_] : 0;
  if (state() == State::armed && fires(watched)) {
    trigger_row_ = row;
  }
  watched_ = watched;
  std::copy_n(values.begin(), signal_count_, kept.begin());
  append(kept);
}

bool Scope::fires(double value) const {
  if (!watched_) {
    return false;
  }
  switch (trigger_->edge) {
    case Edge::rising:
      return *watched_ <= trigger_->level && value > trigger_->level;
    case Edge::falling:
      return *watched_ >= trigger_->level && value < trigger_->level;
    default:
      return value != *watched_ && !(std::isnan(value) && std::isnan(*watched_));
  }
}

void Scope::append(const Row& row) {
  rows_.push_back(row);
  ++end_row_;
  if (std::ssize(rows_) > (state() == State::armed ? trigger_->rows_before : row_count_)) {
    rows_.pop_front();
  }
}

Scope::Excerpt Scope::excerpt(int64_t from_row, int64_t most_rows) const {
  const int64_t oldest = end_row_ - std::ssize(rows_);
  const int64_t first = state() == State::armed ? end_row_ : std::clamp(from_row, oldest, end_row_);
  const int64_t end = std::min(end_row_, first + most_rows);
  Excerpt result{state(), trigger_row_, first, end < end_row_, lost_rows_, {}};
  result.columns.resize(signal_count_);
  for (int64_t row = first; row < end; ++row) {
    for (size_t signal = 0; signal < signal_count_; ++signal) {
      result.columns[signal].push_back(rows_[static_cast<size_t>(row - oldest)][signal]);
    }
  }
  return result;
}

}  // namespace polyaxis::console
