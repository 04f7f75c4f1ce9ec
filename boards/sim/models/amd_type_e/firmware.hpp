// What the drive does: firmware.cpp has its life in time, and commands.cpp its answers.
#pragma once

#include <optional>

#include "link.hpp"
#include "parameters.hpp"
#include "polyaxis/plugin.hpp"
#include "power_stage.hpp"

namespace polyaxis::models::amd {

// What can be done to the drive from outside.
struct Conditions {
  double temperature_c = 25;
  bool silent = false;
  bool encoder_failed = false;
  bool power_cycle = false;     // Cleared once done.
  uint32_t injected_error = 0;  // Likewise.
};

// What can be seen of it, in the types that signals have.
struct Observations {
  uint32_t mode = 0;
  uint32_t control_state = 0;
  uint32_t method = 0;
  int32_t duty = 0;
  int32_t demand = 0;
  int32_t counter = 0;
  uint32_t commands = 0;
  uint32_t rejected = 0;
  uint32_t last_error = 0;
  uint32_t flash_writes = 0;
};

class Firmware {
 public:
  Firmware(Setup& setup, const Parameters& flash, double counts_per_rev);

  void step(int64_t now_ns);

  Conditions conditions;
  Observations seen;

 private:
  static constexpr int64_t kReplyDelayNs = 100'000;
  static constexpr int64_t kResetNs = 20 * kNsPerMs;

  // An error, or else a reply.
  struct Outcome {
    Outcome(Error refusal) : error(refusal) {}
    Outcome(const Message& answer) : reply(answer) {}

    Error error = Error::none;
    Message reply;
  };

  [[nodiscard]] bool running() const { return mode_ == Mode::settings || mode_ == Mode::control; }
  void leave_for(Mode mode);
  void begin_reset(int64_t time_ns);
  void start_up(int64_t time_ns);
  void advance(int64_t time_ns);
  void measure(int64_t time_ns);
  void run_control_period(int64_t time_ns);
  void suffer_conditions(int64_t now_ns);
  void take(const Arrival& arrival);
  void reject(Error error, int64_t time_ns);
  void raise(Error error, int64_t time_ns);
  void announce(Error error, int64_t time_ns);
  void observe();

  Outcome serve(const Message& request, int64_t reply_ns);
  [[nodiscard]] bool is_answered(Command command) const;
  Outcome serve_system(const Message& request, int64_t reply_ns);
  Outcome change_mode(const Message& request, int64_t reply_ns);
  Outcome serve_settings(const Message& request);
  Outcome access_parameter(const Message& request);
  Outcome serve_control(const Message& request, int64_t reply_ns);
  Outcome switch_stream(const Message& request, int64_t reply_ns);
  [[nodiscard]] Message report(Reading reading) const;

  Link link_;
  EncoderCounter counter_;
  PowerStage stage_;
  Parameters flash_;
  Parameters parameters_;

  Mode mode_ = Mode::initialising;
  int64_t reset_ends_ns_ = 0;
  int64_t next_period_ns_ = 0;
  std::optional<Reading> streamed_;
  int64_t next_stream_ns_ = 0;

  Error unfetched_error_ = Error::none;
  bool encoder_failure_raised_ = false;
  int32_t periods_of_lasting_error_ = 0;
  int32_t damaged_frames_in_a_row_ = 0;
};

}  // namespace polyaxis::models::amd
