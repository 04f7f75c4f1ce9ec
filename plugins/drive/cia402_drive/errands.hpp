// What a drive does by itself, and the handshakes for it: a move in pp, a halt, and homing.
#pragma once

#include "link.hpp"

namespace polyaxis::remote {

class Errands {
 public:
  Errands(const Config& config, Link& link) : config_(config), link_(link) {}

  [[nodiscard]] bool busy() const { return phase_ != Phase::idle; }
  [[nodiscard]] bool homing() const { return phase_ >= Phase::entering; }
  [[nodiscard]] bool has_homed() const { return has_homed_ && !homing(); }
  [[nodiscard]] uint32_t target() const { return target_; }
  [[nodiscard]] Mode mode() const {
    return homing() && phase_ != Phase::returning ? Mode::hm : config_.mode;
  }

  // Those of the mode. A halt stands until the set-point that it held back has been replaced.
  [[nodiscard]] uint32_t control_bits() const {
    if (homing()) {
      return phase_ == Phase::searching ? kStart : 0;
    }
    return (phase_ == Phase::offering ? kStart | kAtOnce : 0) | (halted_ ? kHalt : 0);
  }

  void drop() {
    phase_ = Phase::idle;
    halted_ = false;
  }

  // In counts and seconds.
  void move(uint32_t target, const std::array<uint32_t, 3>& rates) {
    target_ = target;
    rates_ = rates;
    written_ = 0;
    phase_ = Phase::preparing;
    write_rate();
  }

  void halt() {
    if (!homing() && phase_ != Phase::halting) {
      halted_ = true;
      enter_behind_fence(Phase::halting);
    }
  }

  void home() {
    has_homed_ = halted_ = false;
    phase_ = Phase::entering;
  }

  void call_off_homing() {
    if (phase_ == Phase::searching) {
      enter_behind_fence(Phase::abandoning);
    } else if (phase_ == Phase::entering) {
      phase_ = Phase::returning;
    }
  }

  // Once a cycle. Returns what went wrong, or null.
  const char* step(const Link::News& news) {
    if (phase_ == Phase::idle) {
      return nullptr;
    }
    if (link_.sdo.waited_cycles() > config_.cycles(1 + 1e-3 * config_.guard_ms())) {
      return "node {value} answers no SDO; check that it has no other master";
    }
    if (phase_ == Phase::preparing && written_ < rates_.size()) {
      return continue_preparing();
    }
    if (is_past_fence(news) && news.has_status) {
      advance(link_.status);
    }
    return nullptr;
  }

 private:
  enum class Phase : uint8_t {
    idle,
    preparing,
    offering,
    travelling,
    halting,
    entering,
    searching,
    abandoning,
    returning,
  };

  static constexpr uint32_t kStart = 0x10;
  static constexpr uint32_t kAtOnce = 0x20;
  static constexpr uint32_t kHalt = 0x100;
  static constexpr uint32_t kReached = 0x400;
  static constexpr uint32_t kAcknowledged = 0x1000;  // In homing: attained.
  static constexpr uint32_t kHomingError = 0x2000;

  void write_rate() {
    constexpr std::array<uint32_t, 3> kIndexes{0x6081, 0x6083, 0x6084};
    link_.sdo.begin({config_.own(kIndexes[written_]), 0, 4, rates_[written_]});
  }

  const char* continue_preparing() {
    const std::optional<uint32_t> abort_code = link_.sdo.abort_code();
    if (abort_code && *abort_code != 0) {
      return "node {value} refuses the speed or a rate of the move; lower this axis's limits";
    }
    if (abort_code && ++written_ < rates_.size()) {
      write_rate();
    }
    return nullptr;
  }

  // These commands have no acknowledgement, and a status that was on its way would be taken for
  // their result. An SDO that is sent behind them is answered behind them, however slow the link.
  void enter_behind_fence(Phase phase) {
    phase_ = phase;
    syncs_to_fence_ = 2;
    statuses_after_fence_ = 2;
  }

  bool is_past_fence(const Link::News& news) {
    if (syncs_to_fence_ > 0) {
      if (news.has_synced && --syncs_to_fence_ == 0) {
        link_.sdo.begin({config_.own(0x6041), 0, 0, 0});
      }
      return false;
    }
    if (statuses_after_fence_ > 0 && link_.sdo.abort_code() && news.has_status) {
      --statuses_after_fence_;
    }
    return statuses_after_fence_ == 0;
  }

  void advance(const DriveStatus& status) {
    const bool acknowledged = (status.statusword & kAcknowledged) != 0;
    const bool reached = (status.statusword & kReached) != 0;
    const auto go_if = [this](bool condition, Phase next) { phase_ = condition ? next : phase_; };
    switch (phase_) {
      case Phase::preparing:
        return go_if(!acknowledged, Phase::offering);
      case Phase::offering:
        halted_ = halted_ && !acknowledged;
        return go_if(acknowledged, Phase::travelling);
      case Phase::travelling:
        return go_if(!acknowledged && reached, Phase::idle);
      case Phase::halting:
        return go_if(reached, Phase::idle);
      case Phase::entering:
        if (status.mode == Mode::hm) {
          enter_behind_fence(Phase::searching);
        }
        break;
      case Phase::searching:
        has_homed_ = acknowledged && reached && (status.statusword & kHomingError) == 0;
        go_if(has_homed_, Phase::returning);
        return go_if((status.statusword & kHomingError) != 0, Phase::abandoning);
      case Phase::abandoning:
        return go_if(reached, Phase::returning);
      default:
        return go_if(status.mode == config_.mode, Phase::idle);
    }
  }

  const Config& config_;
  Link& link_;
  Phase phase_ = Phase::idle;
  bool halted_ = false;
  bool has_homed_ = false;
  uint8_t written_ = 0;
  uint8_t syncs_to_fence_ = 0;
  uint8_t statuses_after_fence_ = 0;
  uint32_t target_ = 0;
  std::array<uint32_t, 3> rates_{};
};

}  // namespace polyaxis::remote
