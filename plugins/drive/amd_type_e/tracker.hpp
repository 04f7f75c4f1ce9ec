// Where the motor is now, from readings of the drive's counter that are old when they arrive.
#pragma once

#include <polyaxis/plugin.hpp>

namespace polyaxis::type_e {

class Tracker {
 public:
  Tracker(uint64_t counts_per_rev, double period_s)
      : scale_(counts_per_rev),
        counts_per_rev_(static_cast<double>(counts_per_rev)),
        period_s_(static_cast<float>(period_s)) {}

  [[nodiscard]] Position position() const {
    return advanced(read_, from_turns(static_cast<double>(since_turns_)));
  }
  [[nodiscard]] float velocity_turns_s() const { return velocity_turns_s_; }
  // Whether the last two readings were alike.
  [[nodiscard]] bool still() const { return is_still_; }

  // What the drive's counter reads at a place. It wraps, and so does this.
  [[nodiscard]] int32_t counter_at(Position place) const {
    return static_cast<int32_t>(counts_ +
                                rounded(to_turns(distance(read_, place)) * counts_per_rev_));
  }

  // Every cycle, with the acceleration that the motor is being asked for.
  void advance(float turns_s2) {
    turns_s2_ = turns_s2;
    if (is_following_) {
      extrapolates_ = extrapolates_ || turns_s2 != 0;
      since_turns_ +=
          extrapolates_ ? period_s_ * (velocity_turns_s_ + period_s_ * turns_s2 / 2) : 0;
      velocity_turns_s_ += period_s_ * turns_s2;
      age_s_ += period_s_;
    }
  }

  // Returns how many turns the reading is from what was expected.
  float take(int32_t counter, float age_s) {
    const Position expected = position();
    const auto step =
        static_cast<int32_t>(static_cast<uint32_t>(counter) - static_cast<uint32_t>(counts_));
    const float between_s = std::max(age_s_ - age_s, period_s_);
    const float mean_turns_s = static_cast<float>(step / counts_per_rev_) / between_s;
    const float then_turns_s = is_following_ ? mean_turns_s + turns_s2_ * between_s / 2 : 0;
    // A single count is no sign that another will follow.
    extrapolates_ = step > 1 || step < -1 || turns_s2_ != 0;
    counts_ += step;
    read_ = scale_(counts_);
    age_s_ = age_s;
    since_turns_ = extrapolates_ ? age_s * (then_turns_s + turns_s2_ * age_s / 2) : 0;
    velocity_turns_s_ = then_turns_s + turns_s2_ * age_s;
    is_still_ = step == 0;
    is_following_ = true;
    return to_float_turns(distance(expected, position()));
  }

  // No readings will come for a while.
  void hold() {
    is_following_ = false;
    velocity_turns_s_ = 0;
  }

  // The counter has been cleared at this place, and will not be read.
  void zero_at(Position place) { read_ = place; }

 private:
  CountScale scale_;
  double counts_per_rev_;
  float period_s_;

  int64_t counts_ = 0;
  Position read_ = 0;
  float age_s_ = 0;
  float since_turns_ = 0;
  float velocity_turns_s_ = 0;
  float turns_s2_ = 0;
  bool is_following_ = false;
  bool extrapolates_ = false;
  bool is_still_ = true;
};

}  // namespace polyaxis::type_e
