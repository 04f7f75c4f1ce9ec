// The Ampere PPMC-312 as a positioning output. The chip's moves are relative, so the driver acts
// only on a fresh survey, and repeats nothing blindly. ppmc312.cpp keeps the chip in the state that
// is wanted, and moves.cpp takes it to its goals.
#pragma once

#include <optional>

#include "link.hpp"
#include "request_desk.hpp"
#include "survey.hpp"

namespace polyaxis::ppmc {

class Ppmc312 : public Pulse {
 public:
  static constexpr const char* kName = "ppmc312";
  static constexpr const char* kSummary =
      "The Ampere PPMC-312 pulse chip, on its parallel bus or in serial ASCII mode.";
  static constexpr auto kSettings =
      declare(kPort, kStepsPerRev, kMode, kAddress, kBaud, kChecksum, kTimeout, kMaxMissed,
              internal::kRampShape, internal::kRisingCurve, internal::kFallingCurve, kExternalClock,
              kExternalEdge, kEnableTime, kAwaitsEnd, kEncoderWindow, kSearchIndex, kRequest,
              kRequestSpeed, kRequestPulses, kRequestOption, kRequestTrigger);

  explicit Ppmc312(Setup& setup);

  [[nodiscard]] Info describe() const {
    return {steps_per_rev_, RampTable::kHighestSpeed, PA_OUTPUT_POSITIONING};
  }
  const void* extension(std::string_view id);
  [[nodiscard]] Reason retune(Settings& /*settings*/) const { return {desk_.objection(on_)}; }

  Status read();
  void set_enabled(bool enabled);
  void reset();
  void move(Position target, const Limits& limits);
  void stop(double deceleration);

 private:
  // What a chip that has been reset still needs, in this order.
  enum Chore : uint8_t {
    kClearAlarm = 1,
    kReset = 2,
    kLoadTable = 4,
    kWatchEnd = 8,
    kWatchEncoder = 16
  };
  enum class Excitation : uint8_t { unknown, off, on };
  enum class Sender : uint8_t { survey, upkeep, goal, user };

  struct Goal {
    int64_t pulses;
    double speed;
    bool is_search;
  };

  // Pulses that are under way, or may be.
  struct Run {
    int64_t from = 0;
    std::optional<int64_t> to = {};  // Of a move for the goal.
    bool is_for_goal = false;
    bool is_backward = false;
    bool is_confirmed = true;  // The chip has taken it.
    bool may_stop_at_once = false;
    double still_s = 0;
  };

  // ppmc312.cpp
  void publish(Setup& setup);
  void send_next();
  [[nodiscard]] Command upkeep() const;
  void note_sent(const Command& command);
  void take_answer(const Command& command, const Answer& answer);
  void take_upkeep_answer(const Command& command, const Answer& answer);
  void take_table_answer(Result result);
  void judge_survey();
  void judge_recovery();
  void note_setback(Op op);
  void finish_chore(Chore chore) { chores_ &= static_cast<uint8_t>(~chore); }
  void fail(const Reason& reason);
  void fail_for_silence();
  void withdraw_request(Result result);
  [[nodiscard]] uint32_t flags();
  [[nodiscard]] uint32_t cycles(double time_s) const { return cycles_in(time_s, period_s_); }

  // moves.cpp
  void design_first_table(Setup& setup);
  [[nodiscard]] Speeds wish_for(const Limits& limits) const;
  void search(Position bound, const Limits& limits, bool latches);
  [[nodiscard]] Command leg_toward_goal() const;
  void begin_run(const Command& command);
  void take_run_answer(const Answer& answer);
  void watch_run();
  void end_run();

  double period_s_;
  double steps_per_rev_;
  double pulses_per_unit_;
  CountScale scale_;
  RampTable table_;
  Link link_;
  Survey survey_;
  RequestDesk desk_;
  pa_jump_speeds_v1 jumps_{sizeof(pa_jump_speeds_v1), 0, 0};
  uint32_t enable_cycles_;
  uint32_t encoder_window_;
  uint8_t chores_after_reset_;
  uint8_t search_option_;
  double address_;

  Sender sender_ = Sender::survey;
  uint8_t chores_ = kReset;
  bool reset_was_sent_ = false;
  bool has_table_ = false;
  bool table_is_newer_ = false;  // Than the one that was last sent.
  Excitation excitation_ = Excitation::unknown;
  uint32_t quiet_cycles_ = 0;
  uint32_t waking_cycles_ = 0;
  uint32_t setbacks_ = 0;  // In a row.
  bool enabled_ = false;
  bool on_ = false;
  bool starting_ = true;
  bool lost_place_ = false;
  Reason fault_{};

  Speeds wish_;
  std::optional<Goal> goal_;
  std::optional<Run> run_;
  Op stop_ = Op::none;  // Of the run.
  bool stop_is_due_ = false;
  uint32_t stops_heard_ = 0;
  int64_t surveyed_pulses_ = 0;
  bool at_origin_ = false;
  Speeds shown_;  // The table's, in the axis's unit.
};

}  // namespace polyaxis::ppmc
