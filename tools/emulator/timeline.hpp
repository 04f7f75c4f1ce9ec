// The chip's time, and what is due in it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <functional>

namespace polyaxis::emulator {

inline constexpr int64_t kMicrosecondPs = 1'000'000;
inline constexpr int64_t kSecondPs = 1'000'000 * kMicrosecondPs;
inline constexpr int64_t kNever = INT64_MAX;

inline int64_t duration_ps(double ticks, double clock_hz) {
  return std::llround(ticks * kSecondPs / clock_hz);
}

class Timeline {
 public:
  class Alarm {
   public:
    Alarm(Timeline& timeline, std::function<void()> action)
        : timeline_(timeline), action_(std::move(action)) {}

    void set(int64_t due_ps) {
      due_ps_ = std::max(due_ps, timeline_.now_ps_);
      timeline_.next_ps_ = std::min(timeline_.next_ps_, due_ps_);
    }
    void set_after(int64_t delay_ps) { set(timeline_.now_ps_ + delay_ps); }
    void cancel() { due_ps_ = kNever; }
    [[nodiscard]] bool is_set() const { return due_ps_ != kNever; }

   private:
    friend Timeline;

    Timeline& timeline_;
    std::function<void()> action_;
    int64_t due_ps_ = kNever;
  };

  Alarm& add_alarm(std::function<void()> action) {
    return alarms_.emplace_back(*this, std::move(action));
  }

  [[nodiscard]] int64_t now_ps() const { return now_ps_; }
  // Nothing is due before this.
  [[nodiscard]] int64_t next_ps() const { return next_ps_; }

  void advance_to(int64_t time_ps) {
    if (next_ps_ <= time_ps) [[unlikely]] {
      ring_until(time_ps);
    }
    now_ps_ = time_ps;
  }

 private:
  void ring_until(int64_t time_ps) {
    while (true) {
      Alarm& first =
          *std::min_element(alarms_.begin(), alarms_.end(),
                            [](const Alarm& a, const Alarm& b) { return a.due_ps_ < b.due_ps_; });
      next_ps_ = first.due_ps_;
      if (next_ps_ > time_ps) {
        return;
      }
      now_ps_ = next_ps_;
      first.cancel();
      first.action_();
    }
  }

  std::deque<Alarm> alarms_;
  int64_t now_ps_ = 0;
  int64_t next_ps_ = kNever;
};

}  // namespace polyaxis::emulator
