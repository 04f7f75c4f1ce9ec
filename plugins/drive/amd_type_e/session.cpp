#include "session.hpp"

namespace polyaxis::type_e {
namespace {

// A restart is taken to silence the drive for longer than this.
constexpr double kBlinkS = 0.01;
constexpr std::array<uint8_t, 8> kMonitored{kState, kCurrent, kDuty, kTemperature,
                                            kState, kCurrent, kDuty, kStride};

}  // namespace

Session::Session(Setup& setup)
    : link_(setup),
      tuning_(setup, link_),
      loops_(setup, tuning_),
      tracker_(setting_as<uint64_t>(setup, kCountsPerRev), setup.period_s()),
      // Errors that came unasked would run into the other drives' frames.
      sends_errors_(setup.derive(kErrorReply, shares_serial_line(setup) ? 0 : 1) > 0),
      startup_(setup),
      state_(setup),
      readings_(setup),
      requests_(setup),
      id_(setup.number(kId)),
      replies_(setting_as<Replies>(setup, kReply)),
      max_missed_(setting_as<uint32_t>(setup, kMaxMissed)),
      period_s_(static_cast<float>(setup.period_s())),
      report_cycles_(steps_in(setup.number(kReplyPeriod), setup.period_s())),
      blink_cycles_(steps_in(kBlinkS, setup.period_s())) {
  setup.publish({.key = "stale", .help = "The position was not renewed when it was last due."},
                is_stale_);
  setup.publish({.key = "restarts", .help = "How often the drive was found to have restarted."},
                restarts_);
  state_.begin();
}

pa_output_status Session::step(const pa_setpoint& setpoint) {
  tracker_.advance(state_.driving() && !is_stale_ ? setpoint.acceleration : 0);
  ++round_cycles_;
  if (link_.busy()) {
    startup_.count_cycle();
  }
  const Outcome outcome = link_.poll();
  if (outcome != Outcome::waiting) {
    conclude(outcome, link_.take_error());
  }
  // The position's reports wait for their place in the round.
  if (link_.reported() != kCounter) {
    if (const std::optional<Message> report = link_.take_report()) {
      readings_.note(*report);
    }
  }
  if (!link_.busy()) {
    begin_exchange(setpoint);
  }
  return status(setpoint);
}

void Session::enable() {
  is_enabled_ = true;
  // A shaft that nobody watched may have moved, so the counter is cleared where it now stands.
  if (phase_ == Phase::control && blind()) {
    wants_start_ = true;
  }
}

void Session::drive(Position from) {
  if (!state_.driving() && fault_.text == nullptr) {
    state_.drive();
    loops_.reset();
    may_be_turning_ = true;
    monitored_ = round_cycles_ = 0;
    if (blind()) {
      tracker_.zero_at(from);
    }
  }
}

void Session::disable() {
  is_enabled_ = false;
  if (state_.driving()) {
    state_.stop();
  }
}

void Session::reset() {
  if (std::exchange(fault_, {}).text != nullptr) {
    wants_start_ = true;
    requests_.end(false);
  }
}

Reason Session::judge_request(const Settings& settings) const {
  if (phase_ == Phase::starting || wants_start_) {
    return {"{axis}'s drive is starting; wait for {axis}"};
  }
  if (phase_ == Phase::lost) {
    return {"{axis}'s drive is out of reach; reset {axis} first"};
  }
  return requests_.judge(settings, is_enabled_, phase_ == Phase::settings);
}

// It was judged a cycle ago, and the axis may have been enabled since.
void Session::begin_request(const Settings& settings) {
  const bool is_sound = judge_request(settings).text == nullptr;
  requests_.begin(settings, phase_ == Phase::settings);
  if (!is_sound) {
    requests_.end(false);
  } else if (requests_.message().command() == kStop) {
    state_.stop(requests_.message().index());
  }
}

pa_output_status Session::status(const pa_setpoint& setpoint) {
  const bool is_sound = fault_.text == nullptr;
  const bool is_starting = is_sound && (wants_start_ || phase_ == Phase::starting ||
                                        (phase_ == Phase::control && !has_position_));
  const bool is_ready = is_sound && is_enabled_ && !is_starting && phase_ == Phase::control &&
                        (state_.driving() || (state_.stopped() && !is_stale_ && !requests_.busy()));
  may_be_turning_ =
      may_be_turning_ && (state_.driving() || !(state_.stopped() || state_.gave_up()));
  const uint32_t flags = (is_starting ? PA_OUTPUT_STARTING : 0) |
                         (std::exchange(has_lost_place_, false) ? PA_OUTPUT_LOST_PLACE : 0) |
                         (may_be_turning_ && !state_.driving() ? PA_OUTPUT_UNSENT : 0) |
                         (requests_.busy() ? PA_OUTPUT_REQUEST : 0);
  return {.position = blind() ? setpoint.position : tracker_.position(),
          .velocity = blind() ? setpoint.velocity : tracker_.velocity_turns_s(),
          .state = is_ready ? PA_OUTPUT_READY : PA_OUTPUT_OFF,
          .fault = fault_,
          .flags = flags};
}

void Session::enter(Phase phase) {
  phase_ = phase;
  next_job_ = Job::position;
  missed_ = 0;
  has_position_ = false;
  is_stale_ = true;
  tracker_.hold();
  link_.expect_reports(std::nullopt);
}

// The first cause stays.
void Session::fail(const char* text, double limit) {
  if (fault_.text == nullptr && !wants_start_) {
    fault_ = {text, id_, limit};
  }
  if (state_.driving()) {
    state_.stop();
  }
}

// The drive may lose its supply while it is out of reach, and the stops would hide that.
void Session::give_up(const char* text, double limit) {
  fail(text, limit);
  enter(Phase::lost);
  state_.stop();
  requests_.end(false);
  has_lost_place_ = true;
  link_.release();
}

void Session::begin_exchange(const pa_setpoint& setpoint) {
  wants_start_ = wants_start_ || (is_enabled_ && phase_ == Phase::settings);
  // A stop that is under way is seen through first.
  if (wants_start_ && (!may_be_turning_ || phase_ == Phase::starting) && !requests_.busy()) {
    wants_start_ = false;
    enter(Phase::starting);
    startup_.begin();
  }
  // A lost drive leaves most of the line's time to the others.
  const bool rests = phase_ == Phase::lost && idle_cycles_ < blink_cycles_;
  if (rests || !link_.claim()) {
    ++idle_cycles_;
    return;
  }
  if (std::exchange(idle_cycles_, 0) > blink_cycles_) {
    state_.doubt();
  }
  if (phase_ == Phase::control && requests_.busy() && requests_.needs_settings_mode() &&
      state_.stopped() && !state_.in_doubt()) {
    enter(Phase::settings);
  }
  link_.begin(next_exchange(setpoint));
}

Exchange Session::next_exchange(const pa_setpoint& setpoint) {
  switch (phase_) {
    case Phase::starting:
      job_ = Job::startup;
      return startup_.next();
    case Phase::settings:
      job_ = requests_.busy() ? Job::request : Job::monitor;
      return requests_.busy() ? requests_.next() : Exchange{Message(kGetMode)};
    case Phase::lost:
      job_ = Job::stop;
      return {state_.send_stop(), Expect::briefly};
    default:
      return next_in_round(setpoint);
  }
}

Exchange Session::next_in_round(const pa_setpoint& setpoint) {
  const Expect echo = replies_ == Replies::echo ? Expect::reply : Expect::nothing;
  if (state_.stop_is_due()) {
    job_ = Job::stop;
    has_lost_place_ = has_lost_place_ || state_.was_silent();
    return {state_.send_stop(), echo};
  }
  // On two wires, it is safe to speak only just after a report.
  const bool awaits_report = link_.reported() == kCounter && job_ != Job::position;
  if (state_.in_doubt() && awaits_report) {
    next_job_ = Job::position;
  } else if (state_.in_doubt()) {
    job_ = Job::check;
    return {blind() ? Message(kGetError) : Message(kGetReading, kState)};
  }
  if (next_job_ == Job::position && !blind()) {
    job_ = Job::position;
    return {{kGetReading, kCounter}, link_.reported() == kCounter ? Expect::report : Expect::reply};
  }
  if (next_job_ != Job::monitor && state_.driving()) {
    // There is room for two exchanges between reports.
    next_job_ = link_.reported() == kCounter && job_ == Job::check ? Job::position : Job::monitor;
    job_ = Job::demand;
    if (monitored_ > 0) {
      loops_.time_round(period_s_ * static_cast<float>(round_cycles_));
    }
    round_cycles_ = 0;
    return {Message(kDemand).with(loops_.demand(setpoint, tracker_), 4), echo};
  }
  if (requests_.busy() && requests_.message().command() != kStop &&
      !requests_.needs_settings_mode()) {
    job_ = Job::request;
    return requests_.next();
  }
  job_ = Job::monitor;
  const uint32_t turn = monitored_++;
  if (blind() || (!sends_errors_ && turn % 3 == 2)) {
    return {Message(kGetError)};
  }
  return {{kGetReading, kMonitored[turn % kMonitored.size()]}};
}

}  // namespace polyaxis::type_e
