// The chip behind either front: its states, its pins and what its commands do.
#pragma once

#include "pulse_generator.hpp"

namespace polyaxis::ppmc312_model {

// In the order of their bits in the status.
enum class State : uint8_t { initial, normal, ramping, steady, alarm, held };

// The input pins, each at its place in the response that reads them.
constexpr uint32_t kAlarmPin = 0x8000, kEndPin = 0x4000, kIndexPin = 0x2000, kOriginPin = 0x1000;
constexpr uint32_t kForwardSlowPin = 0x0800, kBackwardSlowPin = 0x0400, kForwardLimitPin = 0x0200;
constexpr uint32_t kBackwardLimitPin = 0x0100, kEvent1Pin = 0x80, kEvent0Pin = 0x40, kRunPin = 0x20;

struct Inputs {
  uint32_t low_pins = 0;
  uint32_t auxiliary = 0;
  uint32_t encoder_count = 0;
};

// True, or 1, for a pin that is low.
struct Outputs {
  bool excited = false;
  bool current_reduced = false;
  bool zero_clamped = false;
  bool interlocked = false;
  uint32_t auxiliary = 0;
};

class Chip {
 public:
  // The causes of an alarm.
  static constexpr uint32_t kPinAlarm = 0, kCommandOverrun = 1, kReportOverrun = 2,
                            kStopOverrun = 3;

  Chip(Tally& tally, double external_clock_hz, uint32_t min_move_pulses)
      : tally_(tally), external_clock_hz_(external_clock_hz), min_move_pulses_(min_move_pulses) {}
  Chip(const Chip&) = delete;
  Chip& operator=(const Chip&) = delete;

  void reset();
  void advance(int64_t now_ns, const Inputs& inputs);
  // Carries out a block from the host. `length` is what the block says of its body.
  void submit(uint32_t header, uint32_t length, const Bytes& body);
  void raise_alarm(uint32_t cause);

  [[nodiscard]] bool has_response() const { return !outbox_.empty(); }
  Response take_response() { return outbox_.take(); }

  [[nodiscard]] State state() const;
  [[nodiscard]] bool busy() const { return in_motion() || own_.table_due_ns < kInfinity; }
  [[nodiscard]] const RampTable& table() const { return table_; }
  [[nodiscard]] const Outputs& outputs() const { return own_.outputs; }
  [[nodiscard]] uint32_t position() const { return own_.position; }
  [[nodiscard]] uint32_t queued() const { return own_.overrides.size(); }
  [[nodiscard]] double speed_pps() const { return generator_.speed_pps(); }

 private:
  enum class Search : uint8_t { none, stop_at_origin, turn_at_origin };

  struct Job {
    Motion motion;
    double delay_ns = 0;  // From its command to its first pulse.
    Search search = Search::none;
    uint32_t origin_pins = kOriginPin;
  };

  // Compares the pulses sent with the encoder's count.
  struct Watch {
    uint32_t flags = 0;
    uint32_t range = 0;
    bool outside = false;

    [[nodiscard]] bool on() const { return has(flags, kWatchOn); }
  };

  struct Override {
    Bytes command;
    uint32_t pin = 0;  // Or 0 to wait for the position.
    uint32_t position = 0;
  };

  struct EventBuffer {
    List<Bytes, 4> blocks;
    uint32_t next = 0;
  };

  // All that a reset forgets.
  struct Memory {
    bool has_table = false;
    double table_due_ns = kInfinity;
    uint32_t table_header = kWhole;  // Of the response that waits for the table.
    CurveLoader curve;
    bool alarm = false;

    Job job;
    bool held = false;
    bool ignores_run = false;
    bool watches_end = false;
    uint32_t unreported_stop = 0;  // Its cause, while it waits for /END.
    double reduce_current_ns = kInfinity;

    uint32_t position = 0;
    uint32_t encoder_position = 0;
    uint32_t interlock_position = 0;
    uint32_t slow_limit_rate = 0xFFFF;
    Watch in_position;
    Watch encoder;
    uint32_t input_mask = 0;
    bool reports_every_input = false;

    List<Override, 8> overrides;
    std::array<EventBuffer, 2> events;
    Outputs outputs;
  };

  // chip.cpp: what happens as time passes.
  void watch_inputs(const Inputs& before);
  void watch_switches();
  void send_pulses(double until_ns);
  [[nodiscard]] uint32_t pulses_to_next_mark() const;
  void pass_marks();
  void end_motion();
  void report_stop(uint32_t cause);
  void compare(Watch& watch, uint32_t code);
  void run_override();
  void run_event(EventBuffer& buffer);
  void respond(uint32_t header, const Bytes& body);
  void report(const Bytes& body) { respond(kWhole | kUnsolicited, body); }
  [[nodiscard]] bool low(uint32_t pins) const { return (inputs_.low_pins & pins) == pins; }
  [[nodiscard]] bool in_motion() const {
    return generator_.running() || own_.held || own_.unreported_stop != 0;
  }

  // commands.cpp. Each returns its response, or nothing if that comes later.
  Bytes execute(uint32_t header, uint32_t length, const Bytes& body, uint32_t source);
  Bytes dispatch(const Bytes& command, uint32_t source);
  Bytes set_table(uint32_t header, const Bytes& command, uint32_t source);
  Bytes continue_curve(Flaw flaw, const Bytes& block);
  void adopt_table();
  Bytes configure(const Bytes& command);
  Bytes work_pins(const Bytes& command);
  [[nodiscard]] Bytes read(const Bytes& command) const;
  [[nodiscard]] Bytes status() const;
  Bytes set_event(const Bytes& command);
  [[nodiscard]] Bytes state_error(uint32_t status, uint32_t code) const;
  [[nodiscard]] bool overrides_wait_for(uint32_t pin) const;

  // motion_commands.cpp
  Bytes command_motion(const Bytes& command, uint32_t source);
  [[nodiscard]] Flaw check_motion(const Bytes& command) const;
  Bytes queue_override(const Bytes& command);
  [[nodiscard]] Job job_for(const Bytes& command) const;
  Bytes accept_job(const Bytes& command);
  void start_job();

  Tally& tally_;
  double external_clock_hz_;
  uint32_t min_move_pulses_;
  double now_ns_ = 0;
  Inputs inputs_;
  RampTable table_;
  PulseGenerator generator_{table_};
  Memory own_;
  List<Response, 24> outbox_;  // The front empties it every step.
};

constexpr uint32_t event_pin(uint32_t number) { return number == 0 ? kEvent0Pin : kEvent1Pin; }

}  // namespace polyaxis::ppmc312_model
