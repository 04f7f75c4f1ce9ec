#include "core/engine/feedback.hpp"

#include "polyaxis/kinds.hpp"
#include "support/check.hpp"

namespace polyaxis::test {
namespace {

struct ScriptedEncoder : Encoder {
  [[nodiscard]] Info describe() const { return info; }
  [[nodiscard]] Sample read() const { return next; }

  Info info;
  Sample next{};
};

// With a cycle of 1 ms.
struct Bench {
  explicit Bench(Encoder::Info info) : encoder{{}, info} { feedback.tolerate({3, 10, 0.02F, 5}); }

  bool feed(Encoder::Sample sample) {
    encoder.next = sample;
    feedback.update(0);
    return feedback.take_loss().text == nullptr;
  }
  [[nodiscard]] double counts() const {
    return to_turns(feedback.position()) * static_cast<double>(encoder.info.counts_per_rev);
  }

  ScriptedEncoder encoder;
  Feedback feedback{{&Encoder::kTable<ScriptedEncoder>, &encoder}, 1'000'000};
};

}  // namespace

TEST_CASE("F02: a counter's wrap moves the position by no more than the counts") {
  struct Case {
    uint64_t modulus;
    int64_t start;
    int64_t stride;
    int cycles;
  };
  for (const Case& wrap :
       {Case{1U << 16U, 65'500, 10, 100}, Case{1ULL << 32U, 2'147'483'000, 100, 20}}) {
    Bench bench({100'000, wrap.modulus, 0});
    const auto raw = [&wrap](int64_t counts) -> int64_t {
      return wrap.modulus == 1U << 16U ? static_cast<uint16_t>(counts)
                                       : static_cast<int32_t>(counts);
    };
    float fastest = 0;
    for (int cycle = 0; cycle <= 2 * wrap.cycles; ++cycle) {
      const int64_t gained = wrap.stride * std::min(cycle, 2 * wrap.cycles - cycle);
      REQUIRE(bench.feed(Encoder::valid(raw(wrap.start + gained))));
      CHECK(bench.counts() == Near{static_cast<double>(gained), 1e-4});
      fastest = std::max(fastest, std::abs(bench.feedback.velocity_turns_s()));
    }
    // The reversal is a step of twice the speed, which the observer overshoots by a quarter.
    CHECK(fastest < 1.6 * static_cast<double>(wrap.stride) / 100);
    CHECK(bench.feedback.position() == 0);
  }
}

TEST_CASE("F06: the speed estimate falls to zero when the shaft stops dead") {
  Bench bench({4096, 0, 0});
  for (int cycle = 0; cycle <= 1000; ++cycle) {
    bench.feed(Encoder::valid(cycle * 8192 / 1000));
  }
  CHECK(bench.feedback.velocity_turns_s() == Near{2, 0.05});
  float bound = 0.01F;
  for (int cycle = 1; cycle <= 1000; ++cycle) {
    bench.feed(Encoder::valid(8192));
    if (cycle >= 200) {
      bound /= cycle % 100 == 0 && cycle > 200 ? 10.0F : 1.0F;
      REQUIRE(std::abs(bench.feedback.velocity_turns_s()) < bound);
    }
  }
  CHECK(bench.feedback.velocity_turns_s() == 0);
}

TEST_CASE("a sample's age, and the gaps between samples, are made up for") {
  Bench bench({1'000'000, 0, 0});
  for (int cycle = 0; cycle < 600; ++cycle) {
    // 1000 counts a cycle, read every third cycle and half a cycle late.
    REQUIRE(
        bench.feed(cycle % 3 == 0 ? Encoder::valid(cycle * 1000LL, 500'000) : Encoder::pending()));
    if (cycle > 400) {
      CHECK(bench.counts() == Near{cycle * 1000 + 500.0, 0.5});
    }
  }
}

TEST_CASE("an encoder that stays pending is lost") {
  Bench bench({4096, 0, 0});
  bench.feed(Encoder::valid(0));
  int cycles = 1;
  while (bench.feed(Encoder::pending()) && cycles < 100) {
    ++cycles;
  }
  CHECK(cycles == Near{20.5, 0.5});
}

TEST_CASE("an index is placed correctly across the counter's wrap") {
  Bench bench({10'000, 65'536, PA_ENCODER_HAS_INDEX});
  bench.feed(Encoder::valid(65'530));
  Encoder::Sample sample = Encoder::valid(4, 0, PA_SAMPLE_INDEX);
  sample.index_counts = 65'534;
  bench.feed(sample);
  CHECK(bench.feedback.index_seen());
  CHECK(to_turns(bench.feedback.index_position()) == Near{4e-4, 1e-9});
}

TEST_CASE("an encoder with no resolution never gives a position") {
  Bench bench({0, 0, 0});
  CHECK_FALSE(bench.feed(Encoder::valid(5)));
  CHECK_FALSE(bench.feedback.tracking());
}

}  // namespace polyaxis::test
