#include "tools/benchmarks/calls.hpp"

#include <cstring>
#include <numeric>
#include <random>

#include "tools/benchmarks/machines.hpp"

namespace polyaxis::bench {

// Callgrind counts inside these, by their names.
extern "C" [[gnu::noinline]] double measured_plan(cli::LoneGenerator& generator,
                                                  const pa_plan& request) {
  return generator.plan(request);
}

extern "C" [[gnu::noinline]] pa_motion_state measured_sample(cli::LoneGenerator& generator,
                                                             double time_s) {
  return generator.sample(time_s);
}

extern "C" [[gnu::noinline]] void measured_read(const cli::LonePlugin& driver,
                                                pa_encoder_sample& sample) {
  driver.table<pa_encoder_v1>().read(driver.self(), &sample);
}

namespace {

constexpr uint32_t kAngleBits = 17;

// Out and back, so that the last reply is followed smoothly by the first.
uint32_t counts_of(size_t reply) {
  constexpr uint32_t kCountsPerReply = 655;  // 3,000 rpm.
  return kCountsPerReply * static_cast<uint32_t>(std::min(reply, FullReplies::kCount - reply));
}

const pa_plugin_v1& t_format() { return catalog().require(PA_KIND_ENCODER, "t_format"); }

}  // namespace

Planning::Planning()
    : generator_(catalog().require(PA_KIND_TRAJECTORY, "jerk_limited"), {}, {1, 1, 1, 1}) {
  std::mt19937_64 random(1);
  const auto between = [&random](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  while (problems.size() < 2000) {
    const double velocity = between(1, 10);
    const double acceleration = between(1, 10);
    problems.push_back(
        {{between(-10, 10), velocity * between(-0.8, 0.8), acceleration * between(-0.8, 0.8)},
         between(-10, 10),
         velocity * between(-0.8, 0.8),
         {velocity, acceleration, acceleration, between(1, 100)}});
  }
}

double Planning::plan(size_t problem) {
  const double duration_s = measured_plan(generator_, problems[problem]);
  if (duration_s < 0) {
    throw std::runtime_error("a plan failed");
  }
  return duration_s;
}

pa_motion_state Planning::sample(double time_s) { return measured_sample(generator_, time_s); }

FullReplies::FullReplies()
    : port_{sizeof(pa_byte_stream_v1), this,
            [](void* /*self*/, const pa_serial_format* /*format*/) -> uint32_t { return 1; },
            [](void* /*self*/, const uint8_t* /*bytes*/, uint32_t count) { return count; },
            [](void* self, uint8_t* bytes, uint32_t /*capacity*/) -> uint32_t {
              const auto& line = instance<FullReplies>(self);
              std::memcpy(bytes, line.replies_[line.next_].data(), sizeof(Reply));
              return sizeof(Reply);
            }},
      settings_(t_format(), {"single_turn_bits=17"}, catalog()),
      driver_(t_format(), settings_.values,
              {.period_ns = 100'000, .table = [this](std::string_view) { return &port_; }}) {
  const auto byte = [](uint32_t number, uint32_t place) {
    return static_cast<uint8_t>(number >> 8 * place);
  };
  for (size_t index = 0; index < kCount; ++index) {
    const uint32_t angle = counts_of(index) % (1U << kAngleBits);
    const uint32_t turns = counts_of(index) >> kAngleBits;
    Reply& reply = replies_.emplace_back(
        Reply{0x1A, 0, byte(angle, 0), byte(angle, 1), byte(angle, 2), kAngleBits, byte(turns, 0)});
    reply.back() =
        static_cast<uint8_t>(std::accumulate(reply.begin(), reply.end(), 0, std::bit_xor<>()));
  }
  // This one only makes the first request.
  pa_encoder_sample unused{};
  driver_.table<pa_encoder_v1>().read(driver_.self(), &unused);
}

void FullReplies::read() {
  pa_encoder_sample sample;  // NOLINT(*-member-init): the plugin fills it in
  measured_read(driver_, sample);
  if (sample.status != PA_SAMPLE_VALID || sample.counts != counts_of(next_)) {
    throw std::runtime_error("a T-format reply was misread");
  }
  next_ = next_ + 1 == kCount ? 0 : next_ + 1;
}

}  // namespace polyaxis::bench
