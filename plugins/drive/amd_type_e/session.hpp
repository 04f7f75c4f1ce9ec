// Decides what is said to the drive next, and what its answers and its silences mean.
//
// In control mode the talk goes in rounds: the position, the demand, and one other reading or a
// step of a request. On a shared line, each round is one turn.
#pragma once

#include "loops.hpp"
#include "requests.hpp"
#include "startup.hpp"
#include "state_watch.hpp"

namespace polyaxis::type_e {

class Session {
 public:
  explicit Session(Setup& setup);

  // Every cycle, with the setpoint for this cycle.
  pa_output_status step(const pa_setpoint& setpoint);

  void enable();
  // The setpoints are now to be followed.
  void drive(Position from);
  void disable();
  void reset();
  [[nodiscard]] Reason judge_request(const Settings& settings) const;
  void begin_request(const Settings& settings);

  [[nodiscard]] bool blind() const { return replies_ == Replies::none; }

 private:
  enum class Phase : uint8_t {
    starting,
    control,
    settings,  // A request has left the drive in that mode.
    lost,      // Only stops are sent, until a reset.
  };
  enum class Job : uint8_t { startup, stop, check, position, demand, monitor, request };

  [[nodiscard]] pa_output_status status(const pa_setpoint& setpoint);
  void enter(Phase phase);
  void fail(const char* text, double limit = 0);
  void give_up(const char* text, double limit = 0);

  void begin_exchange(const pa_setpoint& setpoint);
  Exchange next_exchange(const pa_setpoint& setpoint);
  Exchange next_in_round(const pa_setpoint& setpoint);

  void conclude(Outcome outcome, uint8_t error);
  void conclude_startup(Outcome outcome, uint8_t error);
  void conclude_in_service(Outcome outcome, uint8_t error);
  void take_miss(Outcome outcome);
  void take_reply(const Message& reply);
  void take_position(int32_t counter);
  void take_state(uint8_t state);
  void take_error(uint8_t error);
  void note_news();
  void note_restart();
  void follow_request(const Message& message);

  Link link_;
  Tuning tuning_;
  Loops loops_;
  Tracker tracker_;
  bool sends_errors_;
  Startup startup_;
  StateWatch state_;
  Readings readings_;
  Requests requests_;

  double id_;
  Replies replies_;
  uint32_t max_missed_;
  float period_s_;
  uint32_t report_cycles_;
  uint32_t blink_cycles_;

  Phase phase_ = Phase::starting;
  Job job_ = Job::startup;
  Job next_job_ = Job::position;
  Reason fault_{};
  bool wants_start_ = false;
  bool is_enabled_ = false;
  bool has_position_ = false;
  bool is_stale_ = true;
  bool has_lost_place_ = false;
  bool may_be_turning_ = false;
  uint32_t missed_ = 0;
  uint32_t idle_cycles_ = 0;
  uint32_t round_cycles_ = 0;
  uint32_t monitored_ = 0;
  uint32_t restarts_ = 0;
};

}  // namespace polyaxis::type_e
