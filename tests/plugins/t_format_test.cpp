// The frames are from a Tamagawa TS5700N8401, as logged in the samples of HPMicro's hpm_sdk.
#include <algorithm>

#include "support/check.hpp"
#include "support/plugin_bench.hpp"

extern "C" pa_entry polyaxis_entry_t_format;

namespace polyaxis::test {
namespace {

using Bytes = std::vector<uint8_t>;

Bytes at_turn_one() { return {0x1A, 0x20, 0x13, 0x82, 0x6F, 0x17, 0x01, 0x00, 0x00, 0xC1, 0x13}; }

struct Line {
  Bytes requests;
  Bytes reply;
  pa_byte_stream_v1 port{sizeof(port), this,
                         [](void*, const pa_serial_format* format) -> uint32_t {
                           return format->baud == 2'500'000 ? 1 : 0;
                         },
                         [](void* self, const uint8_t* bytes, uint32_t count) {
                           instance<Line>(self).requests.push_back(*bytes);
                           return count;
                         },
                         [](void* self, uint8_t* bytes, uint32_t /*capacity*/) {
                           const Bytes given = std::exchange(instance<Line>(self).reply, {});
                           std::copy(given.begin(), given.end(), bytes);
                           return static_cast<uint32_t>(given.size());
                         }};
};

struct Driver : Line, PluginBench<pa_encoder_v1> {
  explicit Driver(uint32_t period_ns, double bits = 23)
      : PluginBench(polyaxis_entry_t_format,
                    {.period_ns = period_ns,
                     .settings = {{"single_turn_bits", bits}, {"startup_timeout", 0}},
                     .tables = {{PA_BYTE_STREAM, &port}}}) {
    CHECK(answer({}).status == PA_SAMPLE_PENDING);
  }

  pa_encoder_sample answer(Bytes bytes) {
    reply = std::move(bytes);
    pa_encoder_sample sample{};
    call(&pa_encoder_v1::read, &sample);
    return sample;
  }
};

}  // namespace

TEST_CASE("t_format: real full replies decode") {
  Driver driver(100'000);
  const pa_encoder_sample first = driver.answer(at_turn_one());
  CHECK(first.status == PA_SAMPLE_VALID);
  CHECK(first.counts == (1 << 23) + 7'307'795);
  CHECK(first.age_ns == 96'000);
  // That encoder had no battery.
  CHECK(first.flags == (PA_SAMPLE_WARNING | PA_SAMPLE_TURNS_LOST));
  CHECK(driver.answer({0x1A, 0x20, 0xDF, 0xE4, 0x4E, 0x17, 0xFF, 0xFF, 0x00, 0xC9, 0x91}).counts ==
        5'170'399 - (1 << 23));
  CHECK(driver.requests == Bytes{0x1A, 0x1A, 0x1A});
}

TEST_CASE("t_format: in a 50 us cycle it reads the angle alone, and follows the turns") {
  Driver driver(50'000);
  Bytes full = at_turn_one();
  CHECK(driver.answer({full.begin(), full.end() - 1}).status == PA_SAMPLE_PENDING);
  CHECK(driver.answer({full.back()}).age_ns == 96'000);
  CHECK(driver.answer(full).status == PA_SAMPLE_VALID);
  CHECK(driver.answer({0x02, 0x20, 0x50, 0xA9, 0x78, 0xA3}).counts == (1 << 23) + 7'907'664);
  CHECK(driver.answer({0x02, 0x20, 0xB4, 0xBD, 0x1C, 0x37}).counts == (2 << 23) + 1'883'572);
  CHECK(driver.answer({0x02, 0x20, 0x50, 0xA9, 0x78, 0xA3}).counts == (1 << 23) + 7'907'664);
  CHECK(driver.answer({}).status == PA_SAMPLE_BAD);
  CHECK(driver.requests == Bytes{0x1A, 0x1A, 0x02, 0x02, 0x02, 0x02, 0x1A});
}

TEST_CASE("t_format: no flipped bit and no wrong length is taken for a position") {
  Driver driver(100'000);
  for (size_t bit = 0; bit < 88; ++bit) {
    Bytes frame = at_turn_one();
    frame[bit / 8] ^= static_cast<uint8_t>(1U << bit % 8);
    CHECK(driver.answer(frame).status == PA_SAMPLE_BAD);
  }
  for (const size_t size : {0, 6, 10, 12}) {
    Bytes frame = at_turn_one();
    frame.resize(size);
    CHECK(driver.answer(frame).status == PA_SAMPLE_BAD);
  }
  CHECK(driver.answer(at_turn_one()).status == PA_SAMPLE_VALID);
}

TEST_CASE("t_format: a wrong resolution fails, whether it is too low or too high") {
  for (const double bits : {17, 24}) {
    const pa_encoder_sample sample = Driver(100'000, bits).answer(at_turn_one());
    REQUIRE(sample.status == PA_SAMPLE_FAILED);
    CHECK(std::string(sample.problem) == Has{"single_turn_bits"});
  }
}

}  // namespace polyaxis::test
