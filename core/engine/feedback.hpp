// What every encoder needs, written once: unwrapping, riding through bad frames, rejecting jumps,
// making up for a sample's age, and estimating velocity.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "core/engine/plugin_slot.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

class EncoderDesk;

class Feedback {
 public:
  // Slower than this, a loop is not worth closing.
  static constexpr uint32_t kMostCyclesPerFrame = 32;

  struct Tolerances {
    uint32_t bad_frames = 0;
    float jump_turns_s = 0;
    float silence_s = 0;
    float start_s = 0;
  };

  Feedback(Bound<pa_encoder_v1> encoder, uint32_t period_ns);

  void publish(Dictionary& dictionary, const Scope& scope);
  void observe_at(double bandwidth_rad_s) {
    bandwidth_rad_s_ = static_cast<float>(bandwidth_rad_s);
  }
  // An absolute count that wraps could mean many places; the first is taken to be the nearest.
  void expect_near(double turns) { expected_turns_ = turns; }
  void expect_from(double lowest_turns) { lowest_turns_ = lowest_turns; }
  void tolerate(const Tolerances& tolerances) { tolerances_ = tolerances; }

  // Reads the encoder. The acceleration that the motor was asked for sharpens the estimate.
  // Returns whether there is news: it has begun or ceased to track, or a flag has changed.
  bool update(float expected_turns_s2);
  // Gives a reason once, after the position was lost.
  Reason take_loss() { return std::exchange(loss_, {}); }
  // Turns its direction round, or back.
  void set_inverted(bool inverted);
  // Whether the plugin now gives another resolution; and taking it, which keeps the count.
  [[nodiscard]] bool has_new_resolution() const;
  void rescale();
  // Tries again after a loss.
  void reset();
  // Its samples mean nothing until `resume`, after which it starts anew.
  void pause();
  void resume();
  // Its zero has moved, so its next position is taken as it would be at power-up.
  void forget_place();

  [[nodiscard]] bool starting() const { return state_ == State::starting; }
  [[nodiscard]] bool tracking() const { return state_ == State::tracking; }
  [[nodiscard]] bool knows_velocity() const { return tracking() && warm_up_samples_ == 0; }
  // Its resolution came with its first position, not at set-up.
  [[nodiscard]] bool told_late() const { return told_late_; }
  // How far it goes before its count repeats.
  [[nodiscard]] double wrap_turns() const { return wrap_turns_; }
  [[nodiscard]] float velocity_noise_turns_s() const {
    return 2 * resolution_turns_ * bandwidth_rad_s_;
  }
  [[nodiscard]] bool has(uint32_t feature) const { return (info_.features & feature) != 0; }
  // NaN until it has told.
  [[nodiscard]] double counts_per_rev() const {
    return resolution_turns_ == 0 ? kNotANumber : static_cast<double>(info_.counts_per_rev);
  }
  [[nodiscard]] float resolution_turns() const { return resolution_turns_; }
  [[nodiscard]] double exchange_s() const { return info_.exchange_ns / 1e9; }
  [[nodiscard]] uint32_t cycles_per_frame() const { return cycles_per_frame_; }

  [[nodiscard]] Position position() const { return position_; }
  // The last reading, with nothing estimated in it.
  [[nodiscard]] Position measured() const { return measured_; }
  [[nodiscard]] float age_s() const { return sample_age_s_; }
  [[nodiscard]] float velocity_turns_s() const { return velocity_; }
  [[nodiscard]] bool index_seen() const { return (flags_ & PA_SAMPLE_INDEX) != 0; }
  [[nodiscard]] Position index_position() const { return index_position_; }
  [[nodiscard]] bool turns_lost() const { return (flags_ & PA_SAMPLE_TURNS_LOST) != 0; }
  [[nodiscard]] bool warns() const { return (flags_ & PA_SAMPLE_WARNING) != 0; }

  EncoderDesk* desk = nullptr;  // Null if it takes no requests.

 private:
  enum class State : uint8_t { starting, tracking, lost };

  bool describe();
  [[nodiscard]] int64_t first_counts(int64_t raw_counts) const;
  void predict(float expected_turns_s2);
  bool track();
  void correct(float innovation_turns);
  void extrapolate();
  void fit_gains(uint32_t interval_cycles);
  void accept(int64_t counts, Position measured);
  bool take_flags();
  bool deal_with_the_rest();
  Reason start();
  [[nodiscard]] bool is_confirmed();
  [[nodiscard]] int64_t shorter_way(int64_t from_raw_counts, int64_t to_raw_counts) const;
  Reason count_bad_frame(const char* problem);
  Reason miss();
  [[nodiscard]] Reason check_patience() const;
  [[nodiscard]] int64_t unwrapped(int64_t raw_counts) const;

  Bound<pa_encoder_v1> encoder_;
  pa_encoder_sample sample_{};
  pa_encoder_info info_{};
  uint64_t half_wrap_counts_ = 0;
  CountScale scale_;
  Tolerances tolerances_;
  float period_s_;
  float resolution_turns_ = 0;
  float jitter_turns_ = 0;  // By which a reading may differ from the last at rest.
  float bandwidth_rad_s_ = 0;
  uint32_t cycles_per_frame_ = 1;
  double wrap_turns_ = kInfinity;
  double expected_turns_ = kNotANumber;
  double lowest_turns_ = kNotANumber;
  bool told_late_ = false;

  State state_ = State::starting;
  bool inverted_ = false;
  bool ever_tracked_ = false;
  bool paused_ = false;
  Reason loss_{};
  uint32_t flags_ = 0;
  uint32_t bad_frames_ = 0;
  uint32_t jumps_ = 0;
  uint32_t losses_ = 0;
  uint32_t indexes_ = 0;
  uint32_t bad_frames_in_a_row_ = 0;
  uint32_t cycles_waited_ = 0;  // For a position, while there were none or only bad ones.
  uint32_t cycles_since_sample_ = 0;

  // The last position while starting, and when it came.
  std::optional<int64_t> candidate_counts_;
  uint32_t candidate_cycle_ = 0;

  int64_t raw_counts_ = 0;
  int64_t counts_ = 0;
  Position measured_ = 0;
  Position position_ = 0;
  Position index_position_ = 0;
  float sample_age_s_ = 0;

  // The observer. Its position is kept relative to `measured_`, where a float is exact enough.
  uint32_t warm_up_samples_ = 0;
  float lead_turns_ = 0;
  float velocity_ = 0;
  float disturbance_turns_s2_ = 0;
  uint32_t gains_cycles_ = 0;   // The interval that they are for.
  uint32_t steady_cycles_ = 0;  // The same, but 0 while it warms up.
  float position_gain_ = 0;
  float velocity_gain_ = 0;
  float disturbance_gain_ = 0;
};

}  // namespace polyaxis
