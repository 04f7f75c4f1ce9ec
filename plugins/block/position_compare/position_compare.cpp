#include <algorithm>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class PositionCompare : public Block {
 public:
  static constexpr const char* kName = "position_compare";
  static constexpr const char* kSummary = "A pulse at each of a row of evenly spaced positions.";

  static constexpr Setting kFirst{
      .key = "first", .min = -1e12, .max = 1e12, .help = "In the input's unit."};
  static constexpr Setting kSpacing{.key = "spacing",
                                    .min = -1e12,
                                    .max = 1e12,
                                    .help = "Its sign is the way in which they count."};
  static constexpr Setting kCount{
      .key = "count", .type = Type::integer, .min = 1, .max = 1e9, .help = "Of the positions."};
  static constexpr Setting kWidth{.key = "width",
                                  .unit = "s",
                                  .min = 0,
                                  .max = 1000,
                                  .fallback = 0,
                                  .help = "Of a pulse; at least one cycle."};
  static constexpr auto kSettings = declare(kFirst, kSpacing, kCount, kWidth);

  explicit PositionCompare(Setup& setup)
      : first_(setup.number(kFirst)),
        spacing_(setup.number(kSpacing)),
        count_(setup.number(kCount)),
        width_cycles_(static_cast<uint32_t>(
            std::max<int64_t>(rounded(setup.number(kWidth) / setup.period_s()), 1))) {
    if (spacing_ == 0) {
      setup.refuse(kSpacing, "is 0; give the distance from one position to the next");
    }
    setup.publish(
        {.key = "missed", .help = "Positions that came too soon for a pulse of their own."},
        missed_);
  }

  double step(Inputs in) {
    const double place = (in[0] - first_) / spacing_;
    const bool was_on = on_;
    if (!std::isnan(place)) {
      const uint32_t passed = passed_by(place);
      if (started_ && passed > passed_) {
        missed_ += passed - passed_ - (was_on ? 0 : 1);
        cycles_left_ = was_on ? cycles_left_ : width_cycles_;
      }
      // A position fires again only after half a spacing's retreat, so jitter on it does not.
      passed_ = started_ ? std::clamp(passed_, passed, passed_by(place + 0.5)) : passed;
      started_ = true;
    }
    on_ = cycles_left_ > 0;
    cycles_left_ -= on_ ? 1 : 0;
    return on_ ? 1 : 0;
  }

 private:
  [[nodiscard]] uint32_t passed_by(double place) const {
    return static_cast<uint32_t>(std::clamp(place + 1, 0.0, count_));
  }
  double first_;
  double spacing_;
  double count_;
  uint32_t width_cycles_;
  uint32_t passed_ = 0;
  uint32_t missed_ = 0;
  uint32_t cycles_left_ = 0;
  bool started_ = false;
  bool on_ = false;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::PositionCompare)
