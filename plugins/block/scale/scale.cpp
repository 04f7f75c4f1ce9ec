#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class Scale : public Block {
 public:
  static constexpr const char* kName = "scale";
  static constexpr const char* kSummary = "The sum of its inputs, times a gain, plus an offset.";
  static constexpr uint32_t kMostInputs = 8;

  static constexpr Setting kGain{.key = "gain", .fallback = 1, .live = true, .help = "Of the sum."};
  static constexpr Setting kOffset{
      .key = "offset", .fallback = 0, .live = true, .help = "Added last."};
  static constexpr auto kSettings = declare(kGain, kOffset);

  explicit Scale(Setup& setup) { retune(setup); }

  Reason retune(Settings& settings) {
    gain_ = settings.number(kGain);
    offset_ = settings.number(kOffset);
    return {};
  }

  [[nodiscard]] double step(Inputs in) const {
    double sum = 0;
    for (const double value : in) {
      sum += value;
    }
    return gain_ * sum + offset_;
  }

 private:
  double gain_ = 1;
  double offset_ = 0;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::Scale)
