// One exchange at a time with a drive: pairs each request with its reply or gives up on it, and
// sets aside what comes unasked.
#pragma once

#include <utility>

#include "errors.hpp"
#include "parameters.hpp"
#include "wire.hpp"

namespace polyaxis::type_e {

enum class Expect : uint8_t {
  reply,
  perhaps,  // Silence is no miss.
  briefly,  // The same, and it waits only as long as the wire takes.
  nothing,
  report,  // Nothing is sent: the drive's next periodic reply is the answer.
};

struct Exchange {
  Message request;
  Expect expect = Expect::reply;
};

enum class Outcome : uint8_t {
  waiting,
  sent,  // No reply came, and none was owed.
  answered,
  refused,  // An error came in place of the reply.
  damaged,  // Something came, so the drive is alive.
  silent,
};

constexpr bool is_miss(Outcome outcome) {
  return outcome == Outcome::damaged || outcome == Outcome::silent;
}

class Link {
 public:
  explicit Link(Setup& setup)
      : wire_(setup),
        period_s_(static_cast<float>(setup.period_s())),
        delay_s_(static_cast<float>(
            setup.derive(kReplyDelay, 1e-4 + (is_on_can(setup) ? 2 * setup.period_s() : 0)))),
        reply_cycles_(steps_in(setup.number(kReplyTimeout), setup.period_s())),
        save_cycles_(steps_in(setup.number(kStartupTimeout), setup.period_s())),
        // Two bytes' time.
        quiet_cycles_(steps_in(20 / setup.number(kBaud), setup.period_s())) {
    setup.publish({.key = "timeouts", .help = "Replies that did not come in time."}, timeouts_);
    setup.publish({.key = "damaged_replies", .help = "Exchanges that were spoilt on the line."},
                  damaged_replies_);
    setup.publish({.key = "stray_replies", .help = "Replies that were late, or to no request."},
                  stray_replies_);
    setup.publish({.key = "echoes", .help = "Its own requests that it heard, as on two wires."},
                  echoes_);
    setup.publish({.key = "drive_line_errors", .help = "Line errors that the drive reported."},
                  drive_line_errors_);
    setup.publish({.key = "last_error", .help = "The drive's latest error code; 0 for none."},
                  last_error_);
  }

  [[nodiscard]] const Wire& wire() const { return wire_; }
  [[nodiscard]] bool busy() const { return is_busy_; }
  [[nodiscard]] const Message& request() const { return exchange_.request; }
  [[nodiscard]] const Message& reply() const { return reply_; }
  [[nodiscard]] std::optional<uint8_t> reported() const { return reported_; }

  // The cycles that an exchange takes if the drive answers at once.
  [[nodiscard]] uint32_t cycles_of(const Exchange& exchange) const {
    const float out_s = exchange.expect == Expect::report ? 0 : wire_.time_s(exchange.request.size);
    const float back_s = exchange.expect == Expect::nothing
                             ? 0
                             : delay_s_ + wire_.time_s(reply_size(exchange.request));
    return static_cast<uint32_t>((out_s + back_s) / period_s_) + 1;
  }

  // How long ago the drive made the reply. Time that the wire does not explain is taken to have
  // passed half on the way out and half on the way back.
  [[nodiscard]] float reply_age_s() const {
    const float back_s = wire_.time_s(reply_.size);
    if (exchange_.expect == Expect::report) {
      return back_s + period_s_ * (0.5F + static_cast<float>(report_age_cycles_));
    }
    const float taken_s = period_s_ * static_cast<float>(waited_cycles_);
    return std::min(taken_s, (taken_s + back_s - wire_.time_s(request().size)) / 2);
  }

  bool claim() { return wire_.claim(); }
  void release() { wire_.release(); }

  // From now on the drive sends this reading unasked, or none.
  void expect_reports(std::optional<uint8_t> reading, uint32_t period_cycles = 0) {
    reported_ = reading;
    report_cycles_ = period_cycles;
    report_.reset();
  }

  std::optional<Message> take_report() { return std::exchange(report_, std::nullopt); }
  // The first error since the last call that was not the line's.
  uint8_t take_error() { return std::exchange(error_, kNoError); }

  // The line is claimed, and no exchange is under way.
  void begin(const Exchange& exchange) {
    // What has arrived by now cannot be the answer.
    wire_.receive([this](const Message& message) { sort(message); });
    exchange_ = exchange;
    is_busy_ = true;
    outcome_ = Outcome::waiting;
    was_spoilt_ = false;
    waited_cycles_ = 0;
    due_cycles_ = cycles_of(exchange);
    if (exchange.expect == Expect::report) {
      due_cycles_ += report_cycles_;
      // An old one would put the round out of step with the drive.
      report_ = report_age_cycles_ == 0 ? report_ : std::nullopt;
    } else {
      wire_.send(exchange.request);
    }
  }

  // Every cycle. Anything but `waiting` ends the exchange.
  Outcome poll() {
    const auto take = [this](const Message& message) { sort(message); };
    ++report_age_cycles_;
    silent_cycles_ = wire_.receive(take) ? 0 : silent_cycles_ + 1;
    if (!is_busy_) {
      return Outcome::waiting;
    }
    ++waited_cycles_;
    if (exchange_.expect == Expect::report && report_) {
      reply_ = *take_report();
      outcome_ = Outcome::answered;
    }
    const Outcome otherwise = outcome_ == Outcome::waiting ? overdue() : outcome_;
    if (otherwise == Outcome::waiting) {
      return otherwise;
    }
    // A periodic reply may be half-way in at the end of any exchange.
    if (!reported_ || is_miss(otherwise)) {
      wire_.finish(take);
    }
    is_busy_ = false;
    outcome_ = outcome_ == Outcome::waiting ? otherwise : outcome_;
    timeouts_ += outcome_ == Outcome::silent ? 1 : 0;
    damaged_replies_ += outcome_ == Outcome::damaged ? 1 : 0;
    return outcome_;
  }

 private:
  [[nodiscard]] Outcome overdue() const {
    if (waited_cycles_ < due_cycles_) {
      return Outcome::waiting;
    }
    if (exchange_.expect == Expect::nothing || exchange_.expect == Expect::briefly) {
      return Outcome::sent;
    }
    const bool is_spoilt = was_spoilt_ || wire_.garbled(reply_size(request()));
    const bool is_late = waited_cycles_ - due_cycles_ >=
                         (request().command() == kSaveUser ? save_cycles_ : reply_cycles_);
    if (!is_late && !(is_spoilt && silent_cycles_ >= quiet_cycles_)) {
      return Outcome::waiting;
    }
    if (exchange_.expect == Expect::perhaps) {
      return Outcome::sent;
    }
    // Noise that never pauses says nothing about the drive.
    return is_late ? Outcome::silent : Outcome::damaged;
  }

  static bool answers(const Message& message, const Message& asked) {
    const bool has_index = asked.size > 1 && asked.command() != kDemand;
    return message.command() == (asked.command() | kReplyBit) &&
           message.size >= reply_size(asked) && (!has_index || message.index() == asked.index());
  }

  void sort(const Message& message) {
    const bool is_awaited =
        is_busy_ && outcome_ == Outcome::waiting && exchange_.expect != Expect::report;
    if (message.command() < kReplyBit) {
      ++echoes_;
    } else if (message.command() == kError && message.size == 2) {
      const uint8_t code = message.index();
      note_error(code);
      was_spoilt_ = true;
      if (is_awaited && code != kNoError && !is_line_error(code) && !is_alarm(code)) {
        reply_ = message;
        outcome_ = Outcome::refused;
      }
    } else if (is_awaited && answers(message, request())) {
      reply_ = message;
      outcome_ = Outcome::answered;
      if (request().command() == kGetError) {
        note_error(message.index());
      }
    } else if (reported_ && answers(message, {kGetReading, *reported_})) {
      report_ = message;
      report_age_cycles_ = 0;
    } else {
      ++stray_replies_;
    }
  }

  void note_error(uint8_t code) {
    last_error_ = code == kNoError ? last_error_ : code;
    if (is_line_error(code)) {
      ++drive_line_errors_;
    } else if (error_ == kNoError || is_alarm(code)) {
      error_ = code;
    }
  }

  Wire wire_;
  float period_s_;
  float delay_s_;
  uint32_t reply_cycles_;
  uint32_t save_cycles_;
  uint32_t quiet_cycles_;

  Exchange exchange_;
  Message reply_;
  Outcome outcome_ = Outcome::waiting;
  bool is_busy_ = false;
  bool was_spoilt_ = false;  // By an error, which on two wires may have run into the request.
  uint32_t waited_cycles_ = 0;
  uint32_t due_cycles_ = 0;
  uint32_t silent_cycles_ = 0;

  std::optional<uint8_t> reported_;
  std::optional<Message> report_;
  uint32_t report_cycles_ = 0;
  uint32_t report_age_cycles_ = 0;
  uint8_t error_ = kNoError;

  uint32_t timeouts_ = 0;
  uint32_t damaged_replies_ = 0;
  uint32_t stray_replies_ = 0;
  uint32_t echoes_ = 0;
  uint32_t drive_line_errors_ = 0;
  uint32_t last_error_ = 0;
};

}  // namespace polyaxis::type_e
