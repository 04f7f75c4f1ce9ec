#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class Filter : public Block {
 public:
  static constexpr const char* kName = "filter";
  static constexpr const char* kSummary =
      "A first-order low-pass, which starts at its first input.";

  static constexpr Setting kTime{
      .key = "time", .unit = "s", .min = 0, .max = 1e6, .help = "Its time constant."};
  static constexpr auto kSettings = declare(kTime);

  explicit Filter(Setup& setup)
      : share_(setup.period_s() / (setup.number(kTime) + setup.period_s())) {}

  double step(Inputs in) {
    return output_ = std::isfinite(output_) ? output_ + share_ * (in[0] - output_) : in[0];
  }

 private:
  double share_;
  double output_ = kNotANumber;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::Filter)
