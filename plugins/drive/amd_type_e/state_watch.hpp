// Knows what state the drive should be in: sees each stop through, and notices a restart.
//
// A drive that has restarted is disabled, and its counter may be 0. Any demand would switch it on
// again and send it to the wrong place. So after anything that could hide a restart, its state is
// read before it is told anything, and while the axis is off it is kept in another state.
#pragma once

#include "settings.hpp"

namespace polyaxis::type_e {

class StateWatch {
 public:
  explicit StateWatch(const Settings& settings)
      : off_state_(setting_as<uint8_t>(settings, kOffState)),
        most_stops_(setting_as<uint32_t>(settings, kMaxMissed) + 2) {}

  // The drive has been restarted on purpose.
  void begin() {
    known_ = kDisabled;
    is_in_doubt_ = was_silent_ = false;
    stop();
  }

  void stop() { stop(off_state_); }
  void stop(uint8_t kind) {
    wanted_ = kind;
    is_stop_due_ = true;
    is_settled_ = false;
    stops_ = 0;
  }
  void drive() { wanted_ = kControlling; }

  void doubt() { is_in_doubt_ = true; }
  void note_silence() {
    is_in_doubt_ = was_silent_ = true;
    is_stop_due_ = !driving() && !is_settled_;
  }
  // A drive that has cooled down may come back disabled.
  void note_overheating() { known_ = kDisabled; }

  [[nodiscard]] bool driving() const { return wanted_ == kControlling; }
  [[nodiscard]] bool in_doubt() const { return is_in_doubt_; }
  [[nodiscard]] bool was_silent() const { return was_silent_; }
  // Whether a restart would change the state.
  [[nodiscard]] bool can_tell() const { return known_ != kDisabled && known_ != kOverheated; }
  [[nodiscard]] bool stopped() const { return !driving() && is_settled_; }
  [[nodiscard]] bool gave_up() const { return stops_ >= most_stops_; }
  // A stop wipes out the sign of a restart, so it waits for the state unless the drive is silent.
  [[nodiscard]] bool stop_is_due() const { return is_stop_due_ && (!is_in_doubt_ || was_silent_); }

  Message send_stop() {
    known_ = wanted_ == kDisabled ? wanted_ : known_;
    is_stop_due_ = was_silent_ = false;
    is_in_doubt_ = true;
    stops_ += gave_up() ? 0 : 1;
    return {kStop, wanted_};
  }

  // Returns whether the drive has restarted.
  bool take(uint8_t state) {
    const bool has_restarted = state == kDisabled && can_tell();
    known_ = state;
    is_in_doubt_ = was_silent_ = false;
    if (!driving()) {
      is_settled_ = stops_ > 0 && (state == wanted_ || state == kOverheated);
      is_stop_due_ = !is_settled_;
      stops_ = is_settled_ ? 1 : stops_;
    }
    return has_restarted;
  }

  // The drive is alive, and does not tell its state. Repeating a stop is all that can be done.
  void take_heartbeat() {
    is_in_doubt_ = was_silent_ = false;
    is_settled_ = gave_up();
    is_stop_due_ = !driving() && !is_settled_;
  }

 private:
  uint8_t off_state_;
  uint32_t most_stops_;

  uint8_t wanted_ = kDisabled;
  uint8_t known_ = kDisabled;
  bool is_in_doubt_ = false;
  bool was_silent_ = false;
  bool is_stop_due_ = false;
  bool is_settled_ = false;
  uint32_t stops_ = 0;
};

}  // namespace polyaxis::type_e
