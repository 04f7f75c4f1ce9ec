// What is known of the chip, from rounds of questions: its reports, its status, its position and,
// once pulses have stopped, why.
#pragma once

#include "command.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::ppmc {

class Survey {
 public:
  Survey(bool is_serial, double period_s) : is_serial_(is_serial), period_s_(period_s) {}

  void count_cycle() { ++cycles_; }
  // After any other command, since that may have changed things.
  void begin_round(bool with_poll) {
    question_ = is_serial_ && with_poll ? Op::poll : Op::read_status;
  }
  // None once the round is complete.
  [[nodiscard]] Op question() const { return question_; }
  [[nodiscard]] double age_s() const { return period_s_ * static_cast<double>(cycles_ - read_at_); }

  // The chip's counter is about to be given a new value, which is no motion.
  void expect_new_count() { follows_count_ = false; }

  // Returns whether that completed the round.
  bool take(const Answer& answer, bool awaits_ending) {
    if (question_ == Op::read_status) {
      status = answer.numbers[0];
      follows_count_ = follows_count_ && !is_blank();
    } else if (question_ == Op::read_position) {
      take_count(answer.numbers[0]);
    }
    const bool asks_ending = is_serial_ && awaits_ending && !is_pulsing();
    if (question_ == Op::poll || question_ == Op::read_status) {
      question_ = question_ == Op::poll ? Op::read_status : Op::read_position;
    } else {
      question_ = question_ == Op::read_position && asks_ending ? Op::read_ending : Op::none;
    }
    return question_ == Op::none;
  }

  [[nodiscard]] bool is_blank() const { return has(0x0100); }
  [[nodiscard]] bool is_pulsing() const { return has(0x2C00); }  // Or about to.
  [[nodiscard]] bool is_alarmed() const { return has(0x1000); }
  [[nodiscard]] bool waits_for_run() const { return has(0x2000); }
  [[nodiscard]] bool has_queued_commands() const { return has(0x00FF); }
  [[nodiscard]] bool has_lost_steps() const { return has(0x100000) && has(0x020000); }

  [[nodiscard]] double round_s() const { return round_s_; }
  // How far `pulses` and `speed` may trail the truth.
  [[nodiscard]] double lag_s() const { return kSpeedWindowS + 2 * round_s_; }

  uint32_t status = 0;
  uint32_t count = 0;  // The chip's own.
  int64_t pulses = 0;  // Since start-up, forward less backward.
  double speed = 0;    // Pulses a second.

 private:
  static constexpr double kSpeedWindowS = 0.01;
  static constexpr double kSpeedWindowPulses = 50;
  static constexpr double kLongestWindowS = 0.25;

  [[nodiscard]] bool has(uint32_t bits) const { return (status & bits) != 0; }

  void take_count(uint32_t new_count) {
    pulses += follows_count_ ? static_cast<int32_t>(new_count - count) : 0;
    follows_count_ = true;
    count = new_count;
    round_s_ = age_s();
    read_at_ = cycles_;
    const double window_s = period_s_ * static_cast<double>(cycles_ - window_at_);
    const auto moved = static_cast<double>(pulses - window_pulses_);
    if (!is_pulsing() || window_s >= kLongestWindowS ||
        (window_s >= kSpeedWindowS && std::abs(moved) >= kSpeedWindowPulses)) {
      speed = is_pulsing() ? moved / window_s : 0;
      window_at_ = cycles_;
      window_pulses_ = pulses;
    }
  }

  bool is_serial_;
  double period_s_;
  Op question_ = Op::read_status;
  bool follows_count_ = false;
  uint64_t cycles_ = 0;
  uint64_t read_at_ = 0;
  double round_s_ = 0;
  uint64_t window_at_ = 0;
  int64_t window_pulses_ = 0;
};

}  // namespace polyaxis::ppmc
