#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class Incremental : public Encoder {
 public:
  static constexpr const char* kName = "incremental";
  static constexpr const char* kSummary = "A quadrature encoder on a hardware counter, with index.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The counter."};
  static constexpr Setting kCountsPerRev{
      .key = "counts_per_rev",
      .type = Type::integer,
      .min = 4,
      .max = 1e9,
      .live = true,
      .help = "Edges in a turn: four times the lines. Set it only while the axis is off."};
  static constexpr auto kSettings = declare(kPort, kCountsPerRev);

  explicit Incremental(Setup& setup)
      : counter_(setup.open<Counter>(kPort)),
        counts_per_rev_(static_cast<uint64_t>(setup.integer(kCountsPerRev))) {}

  Reason retune(Settings& settings) {
    counts_per_rev_ = static_cast<uint64_t>(settings.integer(kCountsPerRev));
    return {};
  }

  [[nodiscard]] Info describe() const {
    return {counts_per_rev_, uint64_t{1} << counter_.bits(), PA_ENCODER_HAS_INDEX};
  }

  Sample read() {
    const pa_counter_sample counted = counter_.read();
    if (counted.line_broken != 0) [[unlikely]] {
      return failed("a line of the encoder is broken, so counts are lost; check its cable");
    }
    Sample sample = valid(counted.count, 0, counted.index_seen != 0 ? PA_SAMPLE_INDEX : 0);
    sample.index_counts = counted.index_count;
    return sample;
  }

 private:
  Counter counter_;
  uint64_t counts_per_rev_;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::Incremental)
