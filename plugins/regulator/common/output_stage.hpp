// What the regulators share: the bandwidth that their gains derive from, and everything after the
// gains. That is the integral with its limit, the filters, the bias and the output's limit.
#pragma once

#include <algorithm>

#include "polyaxis/plugin.hpp"

namespace polyaxis::regulators {

inline constexpr Setting kBandwidth{.key = "bandwidth",
                                    .unit = "Hz",
                                    .min = 0.01,
                                    .max = 1e4,
                                    .optional = true,
                                    .live = true,
                                    .help =
                                        "The gains derive from it. Default: 1/100 of the cycle "
                                        "rate, and at most 0.8 of encoder.velocity_bandwidth."};
inline constexpr Setting kAccelerationFeedForward{
    .key = "acceleration_feed_forward",
    .min = 0,
    .max = 10,
    .fallback = 1,
    .live = true,
    .help = "The share of the torque that motor.inertia needs for the planned acceleration."};
inline constexpr Setting kBias{
    .key = "bias",
    .unit = "Nm",
    .min = -1e6,
    .max = 1e6,
    .fallback = 0,
    .live = true,
    .help = "Always added: it carries a known load, such as gravity, from the first cycle."};
inline constexpr Setting kIntegralLimit{.key = "integral_limit",
                                        .unit = "Nm",
                                        .min = 0,
                                        .max = 1e6,
                                        .fallback = 1e6,
                                        .live = true,
                                        .help = "It is also held within the output's limit."};
inline constexpr Setting kOutputLimit{.key = "output_limit",
                                      .unit = "Nm",
                                      .min = 0,
                                      .max = 1e6,
                                      .fallback = 1e6,
                                      .live = true,
                                      .help = "It is also held within commutation.current_limit."};
inline constexpr Setting kLowPass{
    .key = "low_pass",
    .unit = "Hz",
    .min = 0,
    .max = 5e4,
    .fallback = 0,
    .live = true,
    .help = "The corner of a first-order filter on the feedback's torque; 0 for none."};
inline constexpr Setting kNotch{.key = "notch",
                                .unit = "Hz",
                                .min = 0,
                                .max = 5e4,
                                .fallback = 0,
                                .live = true,
                                .help = "A resonance to keep out of that torque; 0 for none."};
inline constexpr Setting kNotchWidth{.key = "notch_width",
                                     .unit = "Hz",
                                     .min = 0.01,
                                     .max = 5e4,
                                     .optional = true,
                                     .live = true,
                                     .help = "Default: half its frequency."};
inline constexpr Setting kNotchDepth{.key = "notch_depth",
                                     .min = 0,
                                     .max = 1,
                                     .fallback = 0,
                                     .live = true,
                                     .help = "The gain that is left at its frequency."};

template <class... Own>
constexpr auto declare_with(const Own&... own) {
  return declare(kBandwidth, kAccelerationFeedForward, kBias, kIntegralLimit, kOutputLimit,
                 kLowPass, kNotch, kNotchWidth, kNotchDepth, own...);
}

class OutputStage {
 public:
  explicit OutputStage(Setup& setup)
      : period_s(setup.period_s()),
        inertia_kg_m2(setup.axis_number("motor.inertia")),
        default_hz_(
            std::min(1 / (100 * period_s), 0.8 * setup.axis_number("encoder.velocity_bandwidth"))) {
    setup.publish({.key = "integral", .unit = "Nm", .help = "The integral term."}, integral_nm_);
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      const bool of_filter = refusal.value != setup.number(kBandwidth);
      setup.refuse(
          of_filter ? (refusal.value == setup.number(kNotch) ? kNotch : kLowPass) : kBandwidth,
          refusal.text, refusal.value, refusal.limit);
    }
  }

  Reason retune(Settings& settings) {
    const double bandwidth_hz = settings.derive(kBandwidth, default_hz_);
    const double notch_hz = settings.number(kNotch);
    const double low_pass_hz = settings.number(kLowPass);
    if (const double highest_hz = 1 / (40 * period_s); bandwidth_hz > highest_hz) {
      return {"{value} Hz would ring at this machine.period; give at most {limit} Hz", bandwidth_hz,
              highest_hz};
    }
    if (const double highest_hz = 0.45 / period_s; std::max(notch_hz, low_pass_hz) > highest_hz) {
      return {"{value} Hz is too high for this machine.period; give at most {limit} Hz",
              std::max(notch_hz, low_pass_hz), highest_hz};
    }
    bandwidth_rad_s = bandwidth_hz * kRadiansPerTurn;
    nm_per_rad_s2_ = static_cast<float>(settings.number(kAccelerationFeedForward) * inertia_kg_m2);
    // While the loop runs, the integral has already made up for what the old bias lacked.
    const auto bias_nm = static_cast<float>(settings.number(kBias));
    integral_nm_ -= bias_nm - bias_nm_;
    bias_nm_ = bias_nm;
    integral_limit_nm_ = static_cast<float>(settings.number(kIntegralLimit));
    output_limit_nm_ = static_cast<float>(settings.number(kOutputLimit));
    if (!has_filters_) {
      low_pass_.reset(filter_input_nm_);
      notch_.reset(filter_input_nm_);
    }
    low_pass_.tune(low_pass_hz, period_s);
    notch_.tune(notch_hz, settings.derive(kNotchWidth, notch_hz / 2), settings.number(kNotchDepth),
                period_s);
    has_filters_ = low_pass_.active() || notch_.active();
    return {};
  }

  // With no torque to take over from, it starts at its bias.
  void reset(float torque_nm) {
    integral_nm_ = torque_nm == 0 ? 0 : torque_nm - bias_nm_;
    filter_input_nm_ = 0;
    low_pass_.reset(0);
    notch_.reset(0);
  }

  [[nodiscard]] float limit_nm(const pa_regulator_input& in) const {
    return std::min(in.torque_limit_nm, output_limit_nm_);
  }

  [[nodiscard]] bool has_filters() const { return has_filters_; }

  // A caller that knows it has no filters is spared the test.
  template <bool kMayFilter = true>
  float step(const pa_regulator_input& in, float feedback_nm, float feed_forward_nm,
             float integral_change_nm) {
    const float most_nm = limit_nm(in);
    filter_input_nm_ = feedback_nm;
    const float filtered_nm =
        kMayFilter && has_filters_ ? notch_.step(low_pass_.step(feedback_nm)) : feedback_nm;
    const float wanted_nm = filtered_nm + integral_nm_ + bias_nm_ + feed_forward_nm +
                            nm_per_rad_s2_ * in.acceleration_setpoint_rad_s2;

    // Against wind-up: in saturation, integrate only what leads out of it.
    if (!(std::abs(wanted_nm) > most_nm) || wanted_nm * integral_change_nm <= 0) {
      integral_nm_ += integral_change_nm;
    }
    integral_nm_ = limited(integral_nm_, std::min(most_nm, integral_limit_nm_));
    return limited(wanted_nm, most_nm);
  }

  double period_s;
  double inertia_kg_m2;
  double bandwidth_rad_s = 0;

 private:
  double default_hz_;
  float nm_per_rad_s2_ = 0;
  float bias_nm_ = 0;
  float integral_limit_nm_ = 0;
  float output_limit_nm_ = 0;
  float integral_nm_ = 0;
  bool has_filters_ = false;
  float filter_input_nm_ = 0;
  LowPass low_pass_;
  Notch notch_;
};

}  // namespace polyaxis::regulators
