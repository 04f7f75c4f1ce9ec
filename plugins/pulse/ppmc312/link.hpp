// One command at a time to the chip, in either mode, with a time limit on its answer.
#pragma once

#include <utility>

#include "parallel_link.hpp"
#include "serial_link.hpp"
#include "settings.hpp"

namespace polyaxis::ppmc {

inline uint32_t cycles_in(double time_s, double period_s) {
  return static_cast<uint32_t>(time_s / period_s) + 1;
}

class Link {
 public:
  Link(Setup& setup, const RampTable& table)
      : is_serial(setup.integer(kMode) == 1),
        parallel_(is_serial ? RegisterWindow() : setup.open<RegisterWindow>(kPort), table, reports),
        serial_(is_serial ? join_line(setup) : SharedLine(),
                static_cast<uint32_t>(setup.integer(kAddress)), setup.integer(kChecksum) == 1,
                table, reports),
        max_missed_(static_cast<uint32_t>(setup.integer(kMaxMissed))),
        timeout_cycles_(cycles_in(setup.number(kTimeout), setup.period_s()) + 2),
        reset_cycles_(cycles_in(kTimeout.fallback, setup.period_s())),
        // The chip works out a table before it answers, and a table takes some fifty blocks.
        table_cycles_(is_serial ? 0 : cycles_in(1, setup.period_s()) + 200) {
    publish(setup);
  }

  [[nodiscard]] bool idle() const { return sent_.op == Op::none; }
  [[nodiscard]] const Command& sent() const { return sent_; }
  [[nodiscard]] bool is_stale() const { return stale_; }
  [[nodiscard]] bool is_lost() const { return missed_in_row_ > max_missed_; }
  [[nodiscard]] bool was_ever_answered() const { return was_ever_answered_; }
  [[nodiscard]] bool heard_other_checksum() const { return serial_.heard_other_checksum(); }
  void forgive() { missed_in_row_ = 0; }

  // Returns false while the line is another chip's.
  bool send(const Command& command) {
    if (is_serial && !serial_.claim()) {
      return false;
    }
    sent_ = command;
    const bool is_long = command.op == Op::load_table || command.op == Op::read_table;
    cycles_left_ = timeout_cycles_ + (is_long ? table_cycles_ : 0);
    if (is_serial) {
      cycles_left_ = command.op == Op::reset ? reset_cycles_ : cycles_left_;
      serial_.send(command, !was_ever_answered_ && missed_in_row_ % 4 == 2);
    } else {
      parallel_.send(command);
    }
    return true;
  }

  // Every cycle. When a command has ended, it returns that and its answer.
  std::pair<Command, Answer> service() {
    Answer answer = is_serial ? (idle() ? Answer{} : serial_.service()) : parallel_.service();
    if (!idle() && answer.result == Result::none && --cycles_left_ == 0) {
      answer = is_serial ? serial_.give_up() : parallel_.give_up();
    }
    if (answer.result == Result::none) {
      return {};
    }
    // In serial mode that is how the chip answers a damaged request, and it answers no reset.
    const bool was_damaged = is_serial && answer.result == Result::bad_command;
    if (was_damaged || answer.result == Result::unanswered) {
      const uint32_t miss = is_serial && sent_.op == Op::reset && !was_damaged ? 0 : 1;
      missed_ += miss;
      missed_in_row_ += miss;
    } else {
      missed_in_row_ = 0;
      was_ever_answered_ = true;
    }
    stale_ = missed_in_row_ > 0;
    return {std::exchange(sent_, {}), answer};
  }

  const bool is_serial;
  Reports reports;

 private:
  static SharedLine join_line(Setup& setup) {
    constexpr uint32_t kMostChips = 16;
    const auto line = setup.open<SharedLine>(kPort);
    const auto baud = static_cast<uint32_t>(setup.integer(kBaud));
    if (baud != 19200 && baud != 38400 && baud != 83333) {
      setup.refuse(kBaud, "{value} is no rate of the chip; give 19200, 38400 or 83333", baud);
    } else if (!line.join({baud}, static_cast<uint32_t>(setup.integer(kAddress)), kMostChips)) {
      setup.refuse(kAddress,
                   "cannot join the line; give each chip on it its own address, and all one baud");
    }
    return line;
  }

  void publish(Setup& setup) {
    static constexpr std::array<const char*, Reports::kKindCount> kKeys{
        "reports.stopped",         "reports.started",         "reports.interlock_released",
        "reports.encoder_inside",  "reports.encoder_outside", "reports.in_position",
        "reports.out_of_position", "reports.inputs_changed",  "reports.alarm",
        "reports.override_ran",    "reports.override_failed", "reports.event_ran",
        "reports.event_failed"};
    for (size_t kind = 0; kind < kKeys.size(); ++kind) {
      setup.publish({.key = kKeys[kind], .help = "How often the chip has said so."},
                    reports.counts[kind]);
    }
    setup.publish(
        {.key = "ending", .choices = kEndingNames, .help = "Why the pulses last stopped."},
        reports.ending);
    setup.publish({.key = "changed_inputs", .help = "Parallel: of the latest inputs_changed."},
                  reports.changed_inputs);
    setup.publish({.key = "bad_replies", .help = "Damaged, or out of place."}, reports.bad_replies);
    setup.publish({.key = "stray_bytes", .help = "That belonged to no reply."},
                  reports.stray_bytes);
    setup.publish({.key = "missed", .help = "Commands that got no sound reply."}, missed_);
    setup.publish({.key = "stale", .help = "The last command was one of those."}, stale_);
  }

  ParallelLink parallel_;
  SerialLink serial_;
  uint32_t max_missed_;
  uint32_t timeout_cycles_;
  uint32_t reset_cycles_;  // For an answer that need not come.
  uint32_t table_cycles_;

  Command sent_;
  uint32_t cycles_left_ = 0;
  uint32_t missed_ = 0;
  uint32_t missed_in_row_ = 0;
  bool stale_ = false;
  bool was_ever_answered_ = false;
};

}  // namespace polyaxis::ppmc
