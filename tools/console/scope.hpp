// Keeps a window of samples from every cycle: the latest, or those around a trigger.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "tools/console/cycle_tap.hpp"

namespace polyaxis::console {

// A row's number is that of its cycle. Rows that never arrived are there as NaN.
class Scope {
 public:
  // The tap samples one more, for the trigger.
  static constexpr size_t kMostSignals = CycleTap::kMostSampled - 1;
  static constexpr int64_t kMostRows = 200'000;

  enum class Edge { rising, falling, change };
  enum class State { rolling, armed, triggered, complete };

  struct Trigger {
    Edge edge;
    double level;
    int64_t rows_before;
  };

  struct Excerpt {
    State state;
    std::optional<int64_t> trigger_row;
    int64_t first_row;
    bool has_more;
    int64_t lost_rows;
    std::vector<std::vector<double>> columns;
  };

  Scope(size_t signal_count, int64_t row_count, std::optional<Trigger> trigger)
      : signal_count_(signal_count), row_count_(row_count), trigger_(trigger) {}

  // The signals, and after them the one that the trigger looks at.
  void take(int64_t row, std::span<const double> values);
  // It has no rows while the trigger is awaited.
  [[nodiscard]] Excerpt excerpt(int64_t from_row, int64_t most_rows) const;
  [[nodiscard]] State state() const;

 private:
  using Row = std::array<double, kMostSignals>;

  [[nodiscard]] bool fires(double value) const;
  void append(const Row& row);

  size_t signal_count_;
  int64_t row_count_;
  std::optional<Trigger> trigger_;
  std::deque<Row> rows_;
  int64_t end_row_ = 0;
  int64_t lost_rows_ = 0;
  std::optional<int64_t> trigger_row_;
  std::optional<double> watched_;
};

}  // namespace polyaxis::console
