// `tune`. The cycle runs the experiment; the background then fits a plant to it, designs a loop and
// writes the proposal, while the cycle holds the axis.
#include <atomic>

#include "experiment.hpp"
#include "polyaxis/plugin.hpp"
#include "proposal.hpp"

namespace polyaxis::tuning {
namespace {

class Chirp : public Procedure {
 public:
  static constexpr const char* kName = "chirp";
  static constexpr const char* kSummary = "Tuning: measures a servo, and proposes its gains.";

  static constexpr Setting kTravel{
      .key = "travel",
      .unit = "unit",
      .min = 1e-9,
      .max = 1e9,
      .optional = true,
      .live = true,
      .help = "How far it may go either way, inside the soft limits. Default: one motor turn."};
  static constexpr Setting kCurrent{
      .key = "current",
      .unit = "A",
      .min = 1e-3,
      .max = 1e4,
      .optional = true,
      .live = true,
      .help = "The most that may flow. Default: motor.rated_current."};
  static constexpr Setting kBandwidth{.key = "bandwidth",
                                      .unit = "Hz",
                                      .min = 0.1,
                                      .max = 1e4,
                                      .optional = true,
                                      .live = true,
                                      .help =
                                          "Where the open loop's gain is to be 1, if the margin "
                                          "allows. Default: 1/250 of the cycle rate."};
  static constexpr Setting kMargin{.key = "phase_margin",
                                   .unit = "deg",
                                   .min = 25,
                                   .max = 75,
                                   .fallback = 50,
                                   .live = true,
                                   .help = "The least that the proposal is to have."};
  static constexpr auto kSettings = declare(kTravel, kCurrent, kBandwidth, kMargin);

  explicit Chirp(Setup& setup)
      : defaults_{setup.axis_number("travel_per_rev"), setup.axis_number("motor.rated_current"),
                  1 / (250 * setup.period_s())},
        peak_a_(setup.axis_number("motor.peak_current")) {
    brief_.period_s = setup.period_s();
    setup.publish({.key = "progress", .help = "Of the last run, from 0 to 1."}, progress_);
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kCurrent, refusal.text, refusal.value, refusal.limit);
    }
  }

  Reason retune(Settings& settings) {
    wishes_ = {settings.derive(kTravel, defaults_.travel),
               settings.derive(kCurrent, defaults_.current_a),
               settings.derive(kBandwidth, defaults_.bandwidth_hz), settings.number(kMargin)};
    if (settings.given(kCurrent) && wishes_.current_a > peak_a_) {
      return {"{value} A is over motor.peak_current; give at most {limit} A", wishes_.current_a,
              peak_a_};
    }
    gives_current_ = settings.given(kCurrent);
    return {};
  }

  static Action step(const View& /*view*/) { return fail("it only tunes; name another procedure"); }

  static const void* extension(std::string_view id) {
    static constexpr pa_tuner_v1 kTuner{
        sizeof(pa_tuner_v1),
        [](void* self, const pa_tuner_axis* axis) { return instance<Chirp>(self).connect(*axis); },
        [](void* self) { instance<Chirp>(self).run_ = Run::due; },
        [](void* self, const pa_tuner_input* input, pa_tuner_output* output) {
          *output = instance<Chirp>(self).tune(*input);
        },
        [](void* self) { instance<Chirp>(self).poll(); },
    };
    return id == PA_TUNER ? &kTuner : nullptr;
  }

 private:
  enum class Run : uint8_t { due, measuring, measured };
  // Unless it is none, the brief and the measurement are the background's to read, and stay.
  enum class Work : uint32_t { none, due, fitting, designing };

  const pa_tuner_result* connect(const pa_tuner_axis& axis) {
    brief_.axis = axis.name;
    brief_.unit = axis.unit;
    brief_.brushed = axis.brushed != 0;
    std::transform(kKeyNames.begin(), kKeyNames.end(), sources_.begin(),
                   [&axis](const char* key) { return axis.setting(axis.self, key); });
    return &proposal_.result();
  }

  pa_tuner_output tune(const pa_tuner_input& in) {
    const bool is_working = work_.load(std::memory_order_acquire) != Work::none;
    if (run_ == Run::due) {
      if (is_working) {
        return {.torque_nm = in.last_torque_nm,
                .ended = 1,
                .failure = {"{axis}'s last tuning is still being worked out; tune it again"}};
      }
      brief_.read(sources_);
      brief_.wishes = wishes_;
      // The rating may have changed since the default was derived from it.
      defaults_.current_a = brief_[Key::rated_current];
      brief_.wishes.current_a = gives_current_ ? wishes_.current_a : defaults_.current_a;
      brief_.frame_s = static_cast<double>(in.frame_s);
      brief_.count_rad = static_cast<double>(in.resolution) * kRadiansPerTurn;
      experiment_.begin(in);
      run_ = Run::measuring;
    }
    pa_tuner_output out = experiment_.step(in);
    progress_ = experiment_.progress();
    if (!experiment_.complete() || out.failure.text != nullptr) {
      return out;
    }
    if (run_ == Run::measuring) {
      run_ = Run::measured;
      work_.store(Work::due, std::memory_order_release);
      out.ended = 0;
    } else if (is_working) {
      out.ended = 0;
    } else {
      out.failure = failure_;
      progress_ = 1;
    }
    return out;
  }

  void poll() {
    const Work work = work_.load(std::memory_order_acquire);
    if (work != Work::none) {
      work_.store(work_on(work), std::memory_order_release);
    }
  }

  // Returns what is next.
  Work work_on(Work work) {
    if (work == Work::due) {
      failure_ = {};
      fit_.begin();
      return Work::fitting;
    }
    if (work == Work::fitting) {
      if (!fit_.advance()) {
        return work;
      }
      if (!(fit_.plant().inertia_kg_m2 > 0 && measured_.resistance_ohm > 0 &&
            measured_.inductance_h > 0)) {
        failure_ = {
            "{axis} does not respond like a motor and a mass; check its wiring and its current "
            "sensors"};
        return Work::none;
      }
      design_.begin();
      return Work::designing;
    }
    if (!design_.advance()) {
      return work;
    }
    if (design_.found()) {
      proposal_.make(design_.controller());
    } else {
      failure_ = {
          "no gains leave {axis} a margin of {value} degrees; lower {axis}.tuning.phase_margin, "
          "shorten machine.period, or check for play",
          brief_.wishes.margin_deg};
    }
    return Work::none;
  }

  Wishes defaults_;
  Wishes wishes_;
  double peak_a_;
  bool gives_current_ = false;
  Brief::Sources sources_{};
  float progress_ = 0;
  Run run_ = Run::due;
  std::atomic<Work> work_ = Work::none;

  Brief brief_;
  Measurement measured_;
  Experiment experiment_{brief_, measured_};
  PlantFit fit_{measured_};
  Design design_{brief_, measured_, fit_};
  Proposal proposal_{brief_, measured_, fit_};
  Reason failure_{};
};

}  // namespace
}  // namespace polyaxis::tuning

POLYAXIS_PLUGINS(polyaxis::tuning::Chirp)
