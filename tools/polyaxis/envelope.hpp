// A signal of any length in bounded memory, with every peak kept.
#pragma once

#include <cstddef>
#include <vector>

namespace polyaxis::cli {

struct Point {
  double time_s;
  double value;
};

// Each stretch of samples keeps its lowest and its highest. When there are too many stretches,
// neighbours merge.
class Envelope {
 public:
  // `most_stretches` is even.
  explicit Envelope(size_t most_stretches) : most_stretches_(most_stretches) {}

  void add(Point point) {
    if (room_in_last_ == 0) {
      if (stretches_.size() == most_stretches_) {
        halve();
      }
      stretches_.push_back({point, point});
      room_in_last_ = samples_per_stretch_;
    }
    stretches_.back().include({point, point});
    --room_in_last_;
  }

  // In order of time.
  [[nodiscard]] std::vector<Point> points() const {
    std::vector<Point> points;
    for (const auto& [low, high] : stretches_) {
      points.push_back(low.time_s < high.time_s ? low : high);
      points.push_back(low.time_s < high.time_s ? high : low);
    }
    return points;
  }

 private:
  struct Stretch {
    void include(const Stretch& other) {
      low = other.low.value < low.value ? other.low : low;
      high = other.high.value >= high.value ? other.high : high;
    }

    Point low;
    Point high;
  };

  void halve() {
    for (size_t index = 0; index < stretches_.size() / 2; ++index) {
      stretches_[index] = stretches_[2 * index];
      stretches_[index].include(stretches_[2 * index + 1]);
    }
    stretches_.resize(stretches_.size() / 2);
    samples_per_stretch_ *= 2;
  }

  size_t most_stretches_;
  size_t samples_per_stretch_ = 1;
  size_t room_in_last_ = 0;
  std::vector<Stretch> stretches_;
};

}  // namespace polyaxis::cli
