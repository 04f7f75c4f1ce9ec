// What the drivers of absolute encoders share, beyond what the engine does for every encoder.
#pragma once

#include <initializer_list>

#include "plugins/encoder/common/bits.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::encoders {

inline constexpr Setting kPort{.key = "port", .type = Type::port, .help = "Where it is wired."};
inline constexpr Setting kSingleTurnBits{
    .key = "single_turn_bits",
    .type = Type::integer,
    .min = 1,
    .max = 40,
    .help = "Bits of angle; or all the bits of a linear scale."};
inline constexpr Setting kMultiTurnBits{.key = "multi_turn_bits",
                                        .type = Type::integer,
                                        .min = 0,
                                        .max = 20,
                                        .fallback = 0,
                                        .help = "Bits of turn count."};
inline constexpr Setting kCableLength{
    .key = "cable_length",
    .unit = "m",
    .min = 0,
    .max = 500,
    .fallback = 0,
    .help = "Its delay, 10 ns a metre there and back, is made up for."};
inline constexpr Setting kReplyTimeout{
    .key = "reply_timeout",
    .unit = "s",
    .min = 0,
    .max = 1e-3,
    .fallback = 10e-6,
    .help = "The longest pause between a request and its reply."};
inline constexpr Setting kStartupTimeout{
    .key = "startup_timeout",
    .unit = "s",
    .min = 0,
    .max = 60,
    .fallback = 1,
    .help = "How long the encoder may stay silent after power-up."};

// The same setting, which the encoder itself can tell.
constexpr Setting discovered(Setting setting) {
  setting.fallback = kNotANumber;
  setting.optional = true;
  setting.help = "Default: as the encoder tells. If it is given, it is checked against that.";
  return setting;
}

inline constexpr const char* kSilent = "the encoder does not reply; check its cable and its supply";
inline constexpr const char* kDamaged =
    "frames are damaged; check the cable's shield and termination, and the encoder's settings";
inline constexpr const char* kOtherResolution =
    "the encoder has another resolution; correct encoder.single_turn_bits and multi_turn_bits, or "
    "remove them";

inline uint32_t whole(const Settings& settings, const Setting& setting) {
  return static_cast<uint32_t>(settings.integer(setting));
}
inline uint32_t nanoseconds(const Settings& settings, const Setting& setting) {
  return static_cast<uint32_t>(rounded(1e9 * settings.number(setting)));
}
inline uint32_t round_trip_ns(const Settings& settings) {
  return static_cast<uint32_t>(rounded(10 * settings.number(kCableLength)));
}

struct Resolution {
  uint32_t angle_bits = 0;  // 0 until it is known.
  uint32_t turn_bits = 0;

  [[nodiscard]] uint32_t bits() const { return angle_bits + turn_bits; }
  [[nodiscard]] Encoder::Info info(uint32_t exchange_ns) const {
    const uint32_t turns = turn_bits > 0 || angle_bits == 0 ? PA_ENCODER_ABSOLUTE_TURNS : 0;
    return {angle_bits == 0 ? 0 : uint64_t{1} << angle_bits, uint64_t{1} << bits(),
            PA_ENCODER_ABSOLUTE_ANGLE | turns, exchange_ns};
  }
  // Whether the user's settings say otherwise.
  [[nodiscard]] bool contradicts(int32_t given_angle_bits, int32_t given_turn_bits) const {
    return (given_angle_bits >= 0 && static_cast<uint32_t>(given_angle_bits) != angle_bits) ||
           (given_turn_bits >= 0 && static_cast<uint32_t>(given_turn_bits) != turn_bits);
  }
};

// -1 if it is left to the encoder.
inline int32_t given_bits(const Settings& settings, const Setting& setting) {
  return settings.given(setting) ? static_cast<int32_t>(settings.integer(setting)) : -1;
}

class Fields {
 public:
  explicit Fields(const pa_field_sink& sink) : sink_(sink) {}

  template <class Whole>
  void number(const char* key, Whole value) const {
    sink_.number(sink_.self, key, static_cast<int64_t>(value));
  }
  void flag(const char* key, bool value) const { sink_.flag(sink_.self, key, value ? 1 : 0); }
  // One key for each bit, from the lowest; null for a bit that means nothing.
  void flags(uint32_t bits, std::initializer_list<const char*> keys) const {
    for (const char* const key : keys) {
      if (key != nullptr) {
        flag(key, (bits & 1U) != 0);
      }
      bits >>= 1U;
    }
  }
  void position(uint64_t counts, Resolution resolution) const {
    number("single_turn", low_bits(counts, resolution.angle_bits));
    number("multi_turn", low_bits(counts >> resolution.angle_bits, resolution.turn_bits));
  }

 private:
  const pa_field_sink& sink_;
};

constexpr uint32_t kinds(std::initializer_list<uint32_t> each) {
  uint32_t all = 0;
  for (const uint32_t kind : each) {
    all |= 1U << kind;
  }
  return all;
}

// Driver needs:  static constexpr bool kFramesAreBytes;
//                const char* decode(BitReader frame, const Fields& fields) const;
template <class Driver>
class Absolute : public Encoder {
 public:
  [[nodiscard]] const void* extension(std::string_view id) const {
    static constexpr pa_decoder_v1 kDecoder{
        sizeof(pa_decoder_v1), Driver::kFramesAreBytes ? 1U : 0U,
        [](void* self, const uint8_t* frame, uint32_t bit_count, const pa_field_sink* sink) {
          return instance<Driver>(self).decode({frame, bit_count}, Fields(*sink));
        }};
    if (id == PA_DECODER) {
      return &kDecoder;
    }
    return id == PA_ENCODER_REQUESTS ? &desk_ : nullptr;
  }

 protected:
  Absolute(const Setup& setup, double startup_timeout_s)
      : period_ns_(setup.period_ns()),
        grace_cycles_(static_cast<uint32_t>(startup_timeout_s / setup.period_s())) {}

  [[nodiscard]] uint32_t cycles_of(uint32_t time_ns) const {
    return (time_ns + period_ns_ - 1) / period_ns_;
  }

  // Once a cycle, for the sample. An encoder that is still powering up is no fault.
  Sample with_grace(Sample sample) {
    if (grace_cycles_ > 0) [[unlikely]] {
      grace_cycles_ = sample.status == PA_SAMPLE_VALID ? 0 : grace_cycles_ - 1;
      sample.status = sample.status == PA_SAMPLE_BAD ? uint32_t{PA_SAMPLE_PENDING} : sample.status;
    }
    return sample;
  }

  [[nodiscard]] pa_encoder_request& request() { return desk_.request; }
  void end_request(const char* failure = nullptr) {
    desk_.request.kind = 0;
    desk_.request.failure = failure;
  }

  uint32_t period_ns_;
  pa_encoder_requests_v1 desk_{sizeof(pa_encoder_requests_v1)};

 private:
  uint32_t grace_cycles_;
};

}  // namespace polyaxis::encoders
