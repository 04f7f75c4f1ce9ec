#include "core/engine/feedback.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

// In radians a sample.
constexpr float kFastestObserverRate = 0.4F;
constexpr float kWarmUpTimeConstants = 10;

// Below this the observer is at rest. Left to decay, it would reach slow subnormal numbers.
constexpr float kNegligible = 1e-15F;

}  // namespace

Feedback::Feedback(Bound<pa_encoder_v1> encoder, uint32_t period_ns)
    : encoder_(encoder), period_s_(static_cast<float>(period_ns) * 1e-9F) {
  told_late_ = !describe();
  cycles_per_frame_ = info_.exchange_ns == 0 ? 1 : (info_.exchange_ns - 1) / period_ns + 1;
  bandwidth_rad_s_ = 0.08F / (period_s_ * static_cast<float>(cycles_per_frame_));
}

void Feedback::publish(Dictionary& dictionary, const Scope& scope) {
  dictionary.add_variable(scope, Signal{.key = "counts", .help = "Unwrapped."}.of(counts_));
  dictionary.add_variable(
      scope, Signal{.key = "bad_frames", .help = "Frames dropped so far."}.of(bad_frames_));
  dictionary.add_variable(
      scope,
      Signal{.key = "jumps", .help = "Those among them that were whole, but too far away."}.of(
          jumps_));
  dictionary.add_variable(
      scope, Signal{.key = "losses", .help = "How often the position was lost."}.of(losses_));
  dictionary.add_variable(scope,
                          Signal{.key = "indexes", .help = "Index pulses so far."}.of(indexes_));
  static constexpr std::array<Computed<Feedback>, 3> kSignals{{
      {{.key = "warning", .type = Type::boolean, .help = "The encoder wants attention."},
       [](const Feedback& feedback) { return feedback.warns(); }},
      {{.key = "exchange_time", .unit = "s", .help = "That a frame needs, with its pause."},
       [](const Feedback& feedback) { return feedback.exchange_s(); }},
      {{.key = "cycles_per_frame", .type = Type::integer, .help = "From one position to the next."},
       [](const Feedback& feedback) { return feedback.cycles_per_frame_; }},
  }};
  dictionary.add_all<Feedback>(scope, kSignals, *this);
}

bool Feedback::update(float expected_turns_s2) {
  encoder_.call<&pa_encoder_v1::read>(&sample_);
  if (state_ == State::tracking) [[likely]] {
    predict(expected_turns_s2);
    if (sample_.status == PA_SAMPLE_VALID && track()) [[likely]] {
      extrapolate();
      return (sample_.flags | flags_) != 0 && take_flags();
    }
  }
  const bool has_news = deal_with_the_rest();
  extrapolate();
  return has_news;
}

void Feedback::extrapolate() {
  const float since_sample = limited(velocity_ * sample_age_s_, 0.49F);
  position_ = advanced(measured_, static_cast<int32_t>(since_sample * 0x1p32F));
}

[[gnu::noinline]] bool Feedback::deal_with_the_rest() {
  flags_ &= ~uint32_t{PA_SAMPLE_INDEX};
  const State before = state_;
  const uint32_t flags_before = flags_;
  flags_ |= sample_.status == PA_SAMPLE_FAILED ? sample_.flags & PA_SAMPLE_TURNS_LOST : 0;
  if (state_ == State::lost || paused_) {
    return flags_ != flags_before;
  }
  ++cycles_waited_;
  if (sample_.status != PA_SAMPLE_VALID) {
    loss_ = miss();
  } else if (state_ == State::starting) {
    loss_ = start();
  } else {
    ++jumps_;
    loss_ = count_bad_frame(
        "the position jumped further than the axis can move; check the "
        "encoder's mounting and shield, or raise encoder.jump_velocity");
  }
  if (loss_.text != nullptr) {
    state_ = State::lost;
    velocity_ = 0;
    ++losses_;
  }
  return state_ != before;
}

void Feedback::set_inverted(bool inverted) {
  if (std::exchange(inverted_, inverted) != inverted) {
    for (int64_t* const count : {&counts_, &measured_, &position_}) {
      *count = distance(*count, 0);
    }
    lead_turns_ = -lead_turns_;
    velocity_ = -velocity_;
    disturbance_turns_s2_ = -disturbance_turns_s2_;
  }
}

bool Feedback::has_new_resolution() const {
  pa_encoder_info info{};
  encoder_.call<&pa_encoder_v1::describe>(&info);
  return !told_late_ && info.counts_per_rev != info_.counts_per_rev;
}

void Feedback::rescale() {
  if (describe()) {
    position_ = measured_ = scale_(counts_);
  }
}

void Feedback::reset() {
  if (state_ == State::lost) {
    encoder_.call<&pa_encoder_v1::reset>();
    state_ = State::starting;
    bad_frames_in_a_row_ = cycles_waited_ = 0;
    candidate_counts_.reset();
  }
}

void Feedback::pause() {
  paused_ = true;
  state_ = tracking() ? State::starting : state_;
  velocity_ = 0;
}

void Feedback::resume() {
  paused_ = false;
  bad_frames_in_a_row_ = cycles_waited_ = 0;
  candidate_counts_.reset();
}

void Feedback::forget_place() {
  ever_tracked_ = false;
  state_ = tracking() ? State::starting : state_;
}

bool Feedback::describe() {
  encoder_.call<&pa_encoder_v1::describe>(&info_);
  if (info_.counts_per_rev == 0 || info_.counts_per_rev > CountScale::kMaxCountsPerRev) {
    return false;
  }
  scale_ = CountScale(info_.counts_per_rev);
  half_wrap_counts_ = info_.wrap_counts / 2;
  resolution_turns_ = 1 / static_cast<float>(info_.counts_per_rev);
  jitter_turns_ = 4 * resolution_turns_;
  wrap_turns_ = info_.wrap_counts == 0 ? kInfinity
                                       : static_cast<double>(info_.wrap_counts) /
                                             static_cast<double>(info_.counts_per_rev);
  return true;
}

int64_t Feedback::first_counts(int64_t raw_counts) const {
  if (!has(PA_ENCODER_ABSOLUTE_ANGLE)) {
    return 0;
  }
  const double expected_turns =
      std::isnan(lowest_turns_)
          ? expected_turns_
          : lowest_turns_ + (wrap_turns_ - static_cast<double>(resolution_turns_)) / 2;
  if (std::isnan(expected_turns) || info_.wrap_counts == 0) {
    return raw_counts;
  }
  const auto wraps =
      static_cast<uint64_t>(rounded((expected_turns - to_turns(scale_(raw_counts))) / wrap_turns_));
  return advanced(raw_counts, static_cast<int64_t>(wraps * info_.wrap_counts));
}

// Nothing else could show a first position to be wrong, so it has to agree with the next.
bool Feedback::is_confirmed() {
  const std::optional<int64_t> last = std::exchange(candidate_counts_, sample_.counts);
  const float since_s =
      static_cast<float>(cycles_waited_ - std::exchange(candidate_cycle_, cycles_waited_)) *
      period_s_;
  return last && std::abs(to_float_turns(scale_(shorter_way(*last, sample_.counts)))) <=
                     tolerances_.jump_turns_s * since_s + jitter_turns_;
}

Reason Feedback::start() {
  if (told_late_ && !describe()) {
    return {"the encoder's plugin gives no usable resolution; correct its describe()"};
  }
  if (has(PA_ENCODER_ABSOLUTE_ANGLE) && !is_confirmed()) {
    return check_patience();
  }
  candidate_counts_.reset();
  const int64_t counts =
      ever_tracked_ ? unwrapped(sample_.counts)
                    : first_counts(inverted_ ? distance(sample_.counts, 0) : sample_.counts);
  accept(counts, scale_(counts));
  take_flags();
  gains_cycles_ = steady_cycles_ = 0;
  warm_up_samples_ = 1;
  lead_turns_ = velocity_ = disturbance_turns_s2_ = 0;
  ever_tracked_ = true;
  state_ = State::tracking;
  return {};
}

void Feedback::predict(float expected_turns_s2) {
  ++cycles_since_sample_;
  sample_age_s_ += period_s_;
  const float gained = (expected_turns_s2 + disturbance_turns_s2_) * period_s_;
  lead_turns_ += (velocity_ + 0.5F * gained) * period_s_;
  velocity_ += gained;
}

// Returns whether the axis could have moved that far.
bool Feedback::track() {
  const int64_t counts = unwrapped(sample_.counts);
  const Position measured = scale_(counts);
  const float moved_turns = to_float_turns(distance(measured_, measured));
  const float possible_turns =
      (tolerances_.jump_turns_s + std::abs(velocity_)) * sample_age_s_ + jitter_turns_;
  if (std::abs(moved_turns) > possible_turns) [[unlikely]] {
    return false;
  }
  lead_turns_ -= moved_turns;
  const uint32_t interval_cycles = cycles_since_sample_;
  accept(counts, measured);
  if (interval_cycles != steady_cycles_) [[unlikely]] {
    fit_gains(interval_cycles);
  }
  correct(velocity_ * sample_age_s_ - lead_turns_);
  return true;
}

void Feedback::accept(int64_t counts, Position measured) {
  raw_counts_ = sample_.counts;
  counts_ = counts;
  measured_ = measured;
  sample_age_s_ = static_cast<float>(sample_.age_ns) * 1e-9F;
  bad_frames_in_a_row_ = cycles_waited_ = cycles_since_sample_ = 0;
}

// Returns whether any but the index has changed.
[[gnu::noinline]] bool Feedback::take_flags() {
  if ((sample_.flags & PA_SAMPLE_INDEX) != 0) {
    index_position_ = scale_(unwrapped(sample_.index_counts));
    ++indexes_;
  }
  return ((std::exchange(flags_, sample_.flags) ^ sample_.flags) & ~uint32_t{PA_SAMPLE_INDEX}) != 0;
}

// An alpha-beta-gamma filter with all three poles at 1 - rate.
[[gnu::noinline]] void Feedback::fit_gains(uint32_t interval_cycles) {
  const bool is_first = gains_cycles_ == 0;
  warm_up_samples_ -= warm_up_samples_ > 0 ? 1 : 0;
  steady_cycles_ = warm_up_samples_ == 0 && !is_first ? interval_cycles : 0;
  if (std::exchange(gains_cycles_, interval_cycles) == interval_cycles) {
    return;
  }
  const float interval_s = static_cast<float>(gains_cycles_) * period_s_;
  const float rate = std::min(bandwidth_rad_s_ * interval_s, kFastestObserverRate);
  position_gain_ = rate * (3 - rate * (3 - rate));
  velocity_gain_ = 1.5F * rate * rate * (2 - rate) / interval_s;
  disturbance_gain_ = rate * rate * rate / (interval_s * interval_s);
  if (is_first) {
    warm_up_samples_ = static_cast<uint32_t>(3 * kWarmUpTimeConstants / position_gain_);
  }
}

void Feedback::correct(float innovation_turns) {
  lead_turns_ += position_gain_ * innovation_turns;
  velocity_ += velocity_gain_ * innovation_turns;
  disturbance_turns_s2_ += disturbance_gain_ * innovation_turns;
  if (std::abs(velocity_) + std::abs(lead_turns_) < kNegligible) [[unlikely]] {
    lead_turns_ = velocity_ = 0;
  }
}

Reason Feedback::count_bad_frame(const char* problem) {
  ++bad_frames_;
  return ++bad_frames_in_a_row_ > tolerances_.bad_frames ? Reason{problem} : check_patience();
}

Reason Feedback::miss() {
  const char* const problem = sample_.problem != nullptr
                                  ? sample_.problem
                                  : "the encoder gives no valid position; check its cable";
  // A frame that was under way at a reset may still show the old trouble.
  const bool is_stale = starting() && losses_ > 0 && cycles_waited_ <= 2 * cycles_per_frame_;
  if (sample_.status == PA_SAMPLE_PENDING || is_stale) {
    return check_patience();
  }
  return sample_.status == PA_SAMPLE_FAILED ? Reason{problem} : count_bad_frame(problem);
}

Reason Feedback::check_patience() const {
  const float patience_s = starting() ? tolerances_.start_s : tolerances_.silence_s;
  if (static_cast<float>(cycles_waited_) * period_s_ > patience_s) {
    return {"the encoder gave no position for {limit} s; check its cable and its supply", 0,
            patience_s};
  }
  return {};
}

int64_t Feedback::shorter_way(int64_t from_raw_counts, int64_t to_raw_counts) const {
  int64_t change = distance(from_raw_counts, to_raw_counts);
  if (static_cast<uint64_t>(change) + half_wrap_counts_ > info_.wrap_counts) [[unlikely]] {
    const auto modulus = static_cast<int64_t>(info_.wrap_counts);
    change = change > 0 ? distance(modulus, change) : advanced(change, modulus);
  }
  return change;
}

int64_t Feedback::unwrapped(int64_t raw_counts) const {
  const int64_t change = shorter_way(raw_counts_, raw_counts);
  if (inverted_) [[unlikely]] {
    return distance(change, counts_);
  }
  return advanced(counts_, change);
}

}  // namespace polyaxis
