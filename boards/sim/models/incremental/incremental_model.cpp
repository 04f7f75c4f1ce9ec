// A quadrature encoder together with the counter that it feeds.
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class IncrementalModel : public Model {
 public:
  static constexpr const char* kName = "incremental";
  static constexpr const char* kSummary = "A quadrature encoder with an index, and its counter.";

  static constexpr Setting kCountsPerRev{.key = "counts_per_rev",
                                         .type = Type::integer,
                                         .min = 4,
                                         .max = 1e9,
                                         .help = "Edges in a turn."};
  static constexpr Setting kCounterBits{.key = "counter_bits",
                                        .type = Type::integer,
                                        .min = 8,
                                        .max = 32,
                                        .fallback = 16,
                                        .help = "Width of the counter."};
  static constexpr Setting kCounterStart{.key = "counter_start",
                                         .type = Type::integer,
                                         .min = 0,
                                         .max = UINT32_MAX,
                                         .fallback = 0,
                                         .help = "What the counter holds at power-up."};
  static constexpr Setting kIndexAngle{.key = "index_angle",
                                       .unit = "rad",
                                       .min = 0,
                                       .max = kRadiansPerTurn,
                                       .fallback = 0,
                                       .help = "The shaft's angle at the index pulse."};
  static constexpr Setting kReversed{.key = "reversed",
                                     .type = Type::boolean,
                                     .fallback = 0,
                                     .help = "Channels A and B are swapped."};
  static constexpr Setting kDetectsBreak{.key = "detects_line_break",
                                         .type = Type::boolean,
                                         .fallback = 1,
                                         .help = "The counter's receiver notices a cut cable."};
  static constexpr auto kSettings =
      declare(kCountsPerRev, kCounterBits, kCounterStart, kIndexAngle, kReversed, kDetectsBreak);

  explicit IncrementalModel(Setup& setup)
      : shaft_(setup.require<Shaft>()),
        counts_per_rev_(setup.integer(kCountsPerRev)),
        index_turns_(setup.number(kIndexAngle) / kRadiansPerTurn),
        sign_(setup.boolean(kReversed) ? -1 : 1),
        detects_break_(setup.boolean(kDetectsBreak)),
        port_{sizeof(pa_counter_v1), static_cast<uint32_t>(setup.integer(kCounterBits)), this,
              [](void* self, pa_counter_sample* sample) {
                *sample = instance<IncrementalModel>(self).take_sample();
              }},
        edge_(edge_at(0)) {
    counter_.count = static_cast<uint32_t>(setup.integer(kCounterStart));
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_COUNTER ? &port_ : nullptr;
  }

  void step(int64_t now_ns) {
    const int64_t edge = edge_at(now_ns);
    if (edge != edge_ && shaft_.connected()) {
      // The index lasts for the first count of each turn. This is the last one that was entered.
      const int64_t into_turn = (edge % counts_per_rev_ + counts_per_rev_) % counts_per_rev_;
      const bool forward = edge > edge_;
      const int64_t index = edge - into_turn + (forward || into_turn == 0 ? 0 : counts_per_rev_);
      if (forward ? index > edge_ : index < edge_) {
        counter_.index_count = count_at(index);
        counter_.index_seen = 1;
      }
      counter_.count = count_at(edge);
    }
    edge_ = edge;
  }

 private:
  [[nodiscard]] int64_t edge_at(int64_t time_ns) const {
    const double turns = shaft_.turns_at(time_ns) - index_turns_;
    return static_cast<int64_t>(std::floor(turns * static_cast<double>(counts_per_rev_)));
  }

  [[nodiscard]] uint32_t count_at(int64_t edge) const {
    return counter_.count + static_cast<uint32_t>(sign_ * (edge - edge_));
  }

  pa_counter_sample take_sample() {
    const uint32_t mask = UINT32_MAX >> (32 - port_.bits);
    const pa_counter_sample sample{counter_.count & mask, counter_.index_count & mask,
                                   counter_.index_seen,
                                   detects_break_ && !shaft_.connected() ? 1U : 0U};
    counter_.index_seen = 0;
    return sample;
  }

  Shaft shaft_;
  int64_t counts_per_rev_;
  double index_turns_;
  int64_t sign_;
  bool detects_break_;
  pa_counter_v1 port_;
  int64_t edge_;
  pa_counter_sample counter_{};
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::IncrementalModel)
