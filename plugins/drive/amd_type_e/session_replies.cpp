// What the drive's answers and its silences mean.
#include "session.hpp"

namespace polyaxis::type_e {
namespace {

// A position this far from the expected one may come from a counter that has started again.
constexpr float kSurpriseTurns = 0.05F;

}  // namespace

void Session::conclude(Outcome outcome, uint8_t error) {
  if (outcome == Outcome::answered) {
    readings_.note(link_.reply());
  }
  if (phase_ == Phase::starting) {
    conclude_startup(outcome, error);
  } else if (phase_ != Phase::lost) {
    conclude_in_service(outcome, error);
  }
  const bool goes_on = phase_ == Phase::control && !is_miss(outcome) && job_ != Job::monitor &&
                       job_ != Job::request && !(job_ == Job::check && state_.stop_is_due());
  if (!goes_on) {
    next_job_ = Job::position;
    link_.release();
  }
}

void Session::conclude_startup(Outcome outcome, uint8_t error) {
  if (const char* const failure = startup_.take(outcome, link_.reply(), error)) {
    give_up(failure, error);
  } else if (startup_.done()) {
    enter(Phase::control);
    state_.begin();
    if (replies_ == Replies::periodic) {
      link_.expect_reports(kCounter, report_cycles_);
    }
  }
}

void Session::conclude_in_service(Outcome outcome, uint8_t error) {
  const bool is_request = job_ == Job::request && requests_.busy();
  if (error != kNoError && (job_ != Job::request || is_alarm(error))) {
    take_error(error);
  }
  if (is_miss(outcome) || (outcome == Outcome::refused && job_ != Job::request)) {
    take_miss(outcome);
  } else if (job_ == Job::demand) {
    missed_ = 0;
  } else if (outcome == Outcome::answered) {
    take_reply(link_.reply());
  }
  if (is_request && requests_.busy() && requests_.take(outcome, link_.reply(), error)) {
    follow_request(requests_.message());
  }
  // Requests that wait for a stop.
  if (job_ == Job::check && state_.stopped() && requests_.message().command() == kStop) {
    requests_.end(true);
  } else if (job_ == Job::check && !state_.stopped() && state_.gave_up() && !state_.driving()) {
    requests_.end(false);
  }
}

void Session::take_miss(Outcome outcome) {
  is_stale_ = true;
  state_.doubt();
  if (++missed_ > max_missed_) {
    give_up("drive {value} missed {limit} exchanges in a row; check its supply and its cable",
            missed_);
  } else if (outcome == Outcome::silent && phase_ == Phase::control) {
    state_.note_silence();
    if (!state_.can_tell() && state_.driving()) {
      give_up(
          "drive {value} fell silent, and a restart cannot be ruled out; check its supply and its "
          "cable");
    }
    has_lost_place_ = has_lost_place_ || !state_.can_tell();
  }
}

void Session::take_reply(const Message& reply) {
  if (phase_ == Phase::settings) {
    missed_ = 0;
    if (job_ == Job::monitor && reply.index() != kSettingsMode) {
      enter(Phase::control);
      state_.begin();
      note_restart();
    }
  } else if (job_ == Job::position) {
    take_position(static_cast<int32_t>(reply.value(4, true)));
  } else if (reply.command() == (kGetReading | kReplyBit) && reply.index() == kState) {
    take_state(static_cast<uint8_t>(reply.value(1)));
  } else if (blind() && job_ != Job::stop) {
    state_.take_heartbeat();
    note_news();
  }
}

void Session::take_position(int32_t counter) {
  if (std::abs(tracker_.take(counter, link_.reply_age_s())) > kSurpriseTurns) {
    state_.doubt();
    // Where the state would not show a restart, the jump is all the evidence there is.
    has_lost_place_ = has_lost_place_ || (has_position_ ? !state_.can_tell() : counter == 0);
  }
  next_job_ = Job::demand;
  note_news();
}

// A round counts as sound only once its demand has gone out too.
void Session::note_news() {
  has_position_ = true;
  is_stale_ = false;
  missed_ = state_.driving() && !blind() ? missed_ : 0;
}

void Session::take_state(uint8_t state) {
  if (state_.take(state)) {
    note_restart();
  } else if (state == kOverheated) {
    take_error(kTooHot);
  } else if (!state_.driving() && state_.gave_up()) {
    fail("drive {value} does not stop as it is told; cut its supply");
  }
}

void Session::take_error(uint8_t error) {
  if (error == kTooHot) {
    state_.note_overheating();
  }
  has_lost_place_ = has_lost_place_ || error == kCounterOverflow;
  fail(explain_error(error), error);
}

void Session::note_restart() {
  ++restarts_;
  has_lost_place_ = true;
  tracker_.hold();
  link_.expect_reports(std::nullopt);
  fail("drive {value} has restarted; check its supply, then reset {axis} and home it");
}

void Session::follow_request(const Message& message) {
  if (message.command() == kClearCounter) {
    has_lost_place_ = true;
  } else if (message.command() == kReport) {
    link_.expect_reports(message.value(1) != 0 ? std::optional(message.index()) : std::nullopt,
                         report_cycles_);
  } else if (message.command() == kChangeMode && message.index() != kSettingsMode) {
    wants_start_ = true;
  }
}

}  // namespace polyaxis::type_e
