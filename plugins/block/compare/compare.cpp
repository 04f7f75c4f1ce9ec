#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class Compare : public Block {
 public:
  static constexpr const char* kName = "compare";
  static constexpr const char* kSummary =
      "1 while its input is above one level, below another, or both.";

  static constexpr Setting kAbove{
      .key = "above", .optional = true, .live = true, .help = "In the input's unit."};
  static constexpr Setting kBelow{
      .key = "below", .optional = true, .live = true, .help = "In the input's unit."};
  static constexpr Setting kHysteresis{.key = "hysteresis",
                                       .min = 0,
                                       .fallback = 0,
                                       .live = true,
                                       .help = "How far back the input must come to end the 1."};
  static constexpr auto kSettings = declare(kAbove, kBelow, kHysteresis);

  explicit Compare(Setup& setup) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kAbove, refusal.text);
    }
  }

  Reason retune(Settings& settings) {
    low_ = settings.given(kAbove) ? settings.number(kAbove) : -kInfinity;
    high_ = settings.given(kBelow) ? settings.number(kBelow) : kInfinity;
    hysteresis_ = settings.number(kHysteresis);
    const bool can_change = (settings.given(kAbove) || settings.given(kBelow)) && low_ < high_;
    return {can_change
                ? nullptr
                : "the result could never change; give above, below, or both with above the lower"};
  }

  double step(Inputs in) {
    const double slack = on_ ? hysteresis_ : 0;
    on_ = in[0] > low_ - slack && in[0] < high_ + slack;
    return on_ ? 1 : 0;
  }

 private:
  double low_ = 0;
  double high_ = 0;
  double hysteresis_ = 0;
  bool on_ = false;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::Compare)
