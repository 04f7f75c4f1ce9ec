// Takes a drive from any state to control mode, with the machine file's settings.
//
// Until then nothing is known of how it answers control commands or errors, so a command that may
// go unanswered is checked by asking for the mode.
#pragma once

#include "link.hpp"

namespace polyaxis::type_e {

class Startup {
 public:
  explicit Startup(Setup& setup)
      : wanted_(wanted_codes(setup)),
        replies_(setting_as<Replies>(setup, kReply)),
        off_state_(setting_as<uint8_t>(setup, kOffState)),
        max_missed_(setting_as<uint32_t>(setup, kMaxMissed)),
        patience_cycles_(steps_in(setup.number(kStartupTimeout), setup.period_s())) {
    setup.publish({.key = "saves", .help = "How often start-up has written the drive's flash."},
                  saves_);
  }

  void begin() { run_ = {}; }
  // In each cycle in which the line is its own.
  void count_cycle() { ++run_.cycles; }
  [[nodiscard]] bool done() const { return run_.step == Step::done; }

  [[nodiscard]] Exchange next() const {
    if (run_.asks_why) {
      return {Message(kGetError)};
    }
    switch (run_.step) {
      case Step::stop:
        return {{kStop, off_state_}, Expect::perhaps};
      case Step::enter:
        return {{kChangeMode, kSettingsMode}, Expect::perhaps};
      case Step::reload:
        return {Message(kLoadUser), Expect::perhaps};
      case Step::identify:
        return {{kGetProduct, run_.item}};
      case Step::forget_error:
        return {Message(kGetError)};
      case Step::read:
        return {{kGetSetting, kParameters[run_.item].index}};
      case Step::write:
        return {kParameters[run_.item].write(*wanted_[run_.item])};
      case Step::save:
        return {Message(kSaveUser)};
      case Step::clear_counter:
        return {Message(kClearCounter)};
      case Step::leave:
        return {{kChangeMode, kControlMode}, Expect::perhaps};
      case Step::start_reports:
        return {Message(kReport, kCounter).with(1, 1)};
      default:
        return {Message(kGetMode)};
    }
  }

  // Returns why start-up has failed, or null. {value} is the drive's id.
  const char* take(Outcome outcome, const Message& reply, uint8_t error) {
    // Errors may be old, or provoked by finding the way, until they have been forgotten.
    const bool is_strict =
        run_.step > Step::forget_error && run_.step != Step::leave && run_.step != Step::await;
    // Without readings, this is the only news of an alarm.
    if (error != kNoError && (is_alarm(error) ? replies_ == Replies::none : is_strict)) {
      return explain_error(error);
    }
    if (run_.step == Step::find || run_.step == Step::await) {
      return take_mode(outcome == Outcome::answered ? std::optional(reply.index()) : std::nullopt);
    }
    if (std::exchange(run_.asks_why, false) && !is_miss(outcome)) {
      return nullptr;
    }
    if (is_miss(outcome) && ++run_.missed <= max_missed_) {
      run_.asks_why = is_strict && outcome == Outcome::silent;
      return nullptr;
    }
    // A drive can work without its identity.
    if (is_miss(outcome) && run_.step != Step::identify) {
      return "drive {value} stopped answering as it was set up; check its cable and its supply";
    }
    if (run_.step == Step::write && !is_wanted(reply)) {
      return "drive {value} does not take one of its settings; compare them with get_setting";
    }
    run_.missed = 0;
    run_.step = step_after(outcome, reply);
    return nullptr;
  }

 private:
  enum class Step : uint8_t {
    find,
    stop,
    enter,
    reload,
    identify,
    forget_error,
    read,
    write,
    save,
    clear_counter,
    leave,
    await,
    start_reports,
    done
  };

  struct Run {
    Step step = Step::find;
    uint8_t item = 0;
    bool was_found = false;
    bool has_entered = false;
    bool must_save = false;
    bool asks_why = false;  // A drive that keeps its errors to itself refuses by silence.
    uint32_t missed = 0;
    uint32_t cycles = 0;
  };

  const char* take_mode(std::optional<uint8_t> mode) {
    const bool is_finding = run_.step == Step::find;
    if (mode && !std::exchange(run_.was_found, true)) {
      run_.cycles = 0;
    }
    if (is_finding && mode == kSettingsMode) {
      // Whoever left it there may have left changes unsaved, which would pass for stored ones.
      run_.step = run_.has_entered ? Step::identify : Step::reload;
    } else if (!is_finding && mode == kControlMode) {
      run_.step = replies_ == Replies::periodic ? Step::start_reports : Step::done;
    } else if (run_.cycles <= patience_cycles_) {
      const bool is_wrong = mode == (is_finding ? kControlMode : kSettingsMode);
      run_.step = !is_wrong ? run_.step : (is_finding ? Step::stop : Step::leave);
    } else if (!run_.was_found) {
      return "drive {value} does not answer; check its supply, its cable, its id and its baud";
    } else {
      return is_finding ? "drive {value} does not enter settings mode; switch it off and on"
                        : "drive {value} did not come back from its restart; check startup_timeout "
                          "and its interface";
    }
    return nullptr;
  }

  [[nodiscard]] bool is_wanted(const Message& reply) const {
    return !wanted_[run_.item] || kParameters[run_.item].code_in(reply) == *wanted_[run_.item];
  }

  Step step_after(Outcome outcome, const Message& reply) {
    switch (run_.step) {
      case Step::stop:
        return Step::enter;
      case Step::enter:
        run_.has_entered = true;
        return Step::find;
      case Step::reload:
        run_.must_save = outcome != Outcome::answered;
        return Step::identify;
      case Step::identify:
        return ++run_.item < kProductItems ? Step::identify : Step::forget_error;
      case Step::forget_error:
        run_.item = 0;
        return Step::read;
      case Step::read:
      case Step::write:
        if (!is_wanted(reply)) {
          run_.must_save = true;
          return Step::write;
        }
        if (++run_.item < kParameters.size()) {
          return Step::read;
        }
        return run_.must_save ? Step::save : step_after_saving();
      case Step::save:
        ++saves_;
        return step_after_saving();
      case Step::clear_counter:
        return Step::leave;
      case Step::leave:
        return Step::await;
      default:
        return Step::done;
    }
  }

  // A counter that cannot be read is known only once it has been cleared.
  Step step_after_saving() {
    run_.cycles = 0;
    return replies_ == Replies::none ? Step::clear_counter : Step::leave;
  }

  WantedCodes wanted_;
  Replies replies_;
  uint8_t off_state_;
  uint32_t max_missed_;
  uint32_t patience_cycles_;
  Run run_;
  uint32_t saves_ = 0;
};

}  // namespace polyaxis::type_e
