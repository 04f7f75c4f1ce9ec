#include "device.hpp"

namespace polyaxis::ethercat {
namespace {

constexpr uint32_t kAlControl = 0x0120;
constexpr uint32_t kAlStatus = 0x0130;
constexpr uint32_t kAlEvents = 0x0220;
constexpr uint32_t kWatchdogStatus = 0x0440;
constexpr uint32_t kManagerRegisters = 0x0800;
constexpr uint32_t kSyncActivation = 0x0981;
constexpr uint32_t kSync0Status = 0x098E;
constexpr uint32_t kSync0Period = 0x09A0;

constexpr uint32_t kControlEvent = 0x01;
constexpr uint32_t kSync0Event = 0x04;
constexpr uint32_t kManagerChangeEvent = 0x10;
constexpr uint32_t kWatchdogEvent = 0x40;
constexpr uint32_t kFirstManagerEvent = 0x100;

constexpr uint8_t kSwitchedOff = 1;
constexpr uint8_t kNotYetWritten = 0xFF;

// Enough for a bus cycle: events, outputs, SYNC0 and inputs.
constexpr int kMostJobsInACycle = 4;

}  // namespace

Device::Device(const pa_esc_v1* esc, cia402::Profile& profile, ProcessData& data,
               Synchronisation& sync, Desk& desk, Patience patience)
    : esc_(esc),
      profile_(profile),
      data_(data),
      sync_(sync),
      mailbox_(desk, profile),
      patience_(patience) {
  restart();
}

void Device::publish(Setup& setup) {
  setup.publish({.key = "state", .choices = "init|pre_op|safe_op|op", .help = "Of EtherCAT."},
                shown_state_);
  setup.publish({.key = "status_code", .help = "The AL status code; 0 unless an error stands."},
                shown_code_);
}

void Device::exchange() {
  watch_the_clock();
  bool has_begun_round = false;
  for (int count = 0; count < kMostJobsInACycle; ++count) {
    if (jobs_ == 0 && transfer_.bytes.empty()) {
      if (std::exchange(has_begun_round, true)) {
        return;
      }
      add(Job::read_events);
    }
    if (!work()) {
      return;
    }
  }
}

// This needs no answer from the ESC, and no master can switch it off.
void Device::watch_the_clock() {
  ++cycles_since_inputs_;
  if (machine_.wanted() != State::op) {
    return;
  }
  const bool is_operational = has_reached(State::op);
  if (is_operational && data_.has_outputs() && ++cycles_since_outputs_ > patience_.outputs) {
    fail(State::safe_op, Code::watchdog);
  } else if (sync_.follows_sync0() &&
             ++cycles_since_sync0_ > (is_operational ? patience_.sync0 : patience_.outputs)) {
    fail(State::safe_op, is_operational ? Code::sync_stopped : Code::no_sync);
  }
}

// Returns whether another job may follow at once.
bool Device::work() {
  if (transfer_.bytes.empty()) {
    job_ = static_cast<Job>(std::countr_zero(jobs_));
    jobs_ &= jobs_ - 1;
    transfer_ = begin(job_);
    if (transfer_.bytes.empty()) {
      return true;
    }
  }
  const auto count = static_cast<uint32_t>(transfer_.bytes.size());
  const uint32_t result =
      transfer_.writes ? esc_->write(esc_->self, transfer_.address, transfer_.bytes.data(), count)
                       : esc_->read(esc_->self, transfer_.address, transfer_.bytes.data(), count);
  if (result == PA_ESC_BUSY) {
    return false;
  }
  result == PA_ESC_DONE ? finish(job_) : restart();
  transfer_.bytes = {};
  return result == PA_ESC_DONE;
}

Transfer Device::begin(Job job) {
  const auto reading = [this](uint32_t address, size_t count) {
    return Transfer{address, std::span(registers_).first(count)};
  };
  switch (job) {
    case Job::read_events:
      return reading(kAlEvents, 2);
    case Job::read_control:
      return reading(kAlControl, 2);
    case Job::read_managers:
      // All eight, since the event stands until each one that changed has been read.
      return {kManagerRegisters, {reinterpret_cast<uint8_t*>(managers_.data()), sizeof(managers_)}};
    case Job::read_sync_activation:
      return reading(kSyncActivation, 1);
    case Job::read_sync_period:
      return reading(kSync0Period, 4);
    case Job::read_watchdog:
      return reading(kWatchdogStatus, 2);
    case Job::decide:
      decide();
      return {};
    case Job::switch_managers:
      return switch_a_manager();
    case Job::read_outputs:
      return has_reached(State::safe_op) ? data_.fetch_outputs() : Transfer{};
    case Job::forget_sync0:
    case Job::read_sync0:
      return reading(kSync0Status, 1);
    case Job::write_inputs:
      cycles_since_inputs_ = 0;
      return has_reached(State::safe_op) ? data_.sample_inputs() : Transfer{};
    case Job::write_status:
      machine_.show(registers_);
      return {kAlStatus, registers_, true};
    case Job::move_mail:
      return has_reached(State::pre_op) ? mailbox_.next(has_request_) : Transfer{};
  }
  return {};
}

void Device::finish(Job job) {
  switch (job) {
    case Job::read_events:
      take_events(little_endian(std::span(registers_).first(2)));
      break;
    case Job::read_control:
      take_control(registers_[0]);
      break;
    case Job::read_managers:
      mailbox_.note_manager(managers_[kReplies]);
      add(Job::decide);
      add(Job::switch_managers);
      break;
    case Job::read_sync_activation:
      sync_activation_ = registers_[0];
      break;
    case Job::read_sync_period:
      sync0_period_ns_ = little_endian(std::span(registers_).first(4));
      break;
    case Job::read_watchdog:
      if (has_reached(State::op) && data_.has_outputs() && (registers_[0] & 1U) == 0) {
        fail(State::safe_op, Code::watchdog);
      }
      break;
    case Job::read_outputs:
      take_outputs();
      break;
    case Job::read_sync0:
      take_sync0();
      break;
    case Job::move_mail:
      // Without outputs, nothing would notice that the master had gone.
      mailbox_.finish(transfer_, {.configures = machine_.state() == State::pre_op,
                                  .commands = has_reached(State::op) && data_.has_outputs()});
      add(Job::switch_managers, wanted_control(kReplies) != manager_controls_[kReplies]);
      break;
    default:
      break;
  }
}

void Device::take_events(uint32_t events) {
  const auto has = [events](uint32_t event) { return (events & event) != 0; };
  add(Job::read_control, has(kControlEvent));
  add(Job::read_managers, has(kManagerChangeEvent));
  add(Job::read_watchdog, has(kWatchdogEvent));
  if (!has_reached(State::pre_op)) {
    return;
  }
  add(Job::decide, machine_.wants_to_climb());
  if (has(kFirstManagerEvent << kReplies)) {
    mailbox_.note_reading();
  }
  has_request_ = has(kFirstManagerEvent << kRequests);
  add(Job::move_mail);
  if (has_reached(State::safe_op)) {
    const bool is_paced = sync_.follows_sync0();
    add(Job::read_outputs, has(kFirstManagerEvent << kOutputs));
    add(Job::read_sync0, is_paced && has(kSync0Event));
    add(Job::write_inputs,
        cycles_since_inputs_ >= patience_.inputs && !(is_paced && has_reached(State::op)));
  }
}

void Device::take_control(uint8_t control) {
  machine_.request(control);
  follow_state();
  add(Job::read_managers);
  if (machine_.wants_to_climb() && has_reached(State::pre_op)) {
    add(Job::read_sync_activation);
    add(Job::read_sync_period);
    add(Job::forget_sync0);
    has_seen_sync0_ = false;
    cycles_since_sync0_ = 0;
  }
}

// What arrives before OP is dropped, so that nothing old can act later.
void Device::take_outputs() {
  cycles_since_outputs_ = 0;
  has_new_outputs_ = has_reached(State::op);
  if (!sync_.follows_sync0()) {
    if (std::exchange(has_new_outputs_, false)) {
      data_.apply_outputs();
    }
    add(Job::write_inputs);
  }
}

void Device::take_sync0() {
  cycles_since_sync0_ = 0;
  has_seen_sync0_ = true;
  if (std::exchange(has_new_outputs_, false)) {
    data_.apply_outputs();
  } else if (has_reached(State::op) && data_.has_outputs()) {
    sync_.count_miss();
  }
  add(Job::write_inputs);
}

// What each state needed to begin, it needs for as long as it lasts.
[[gnu::cold]] void Device::decide() {
  if (machine_.wanted() >= State::pre_op && !Mailbox::is_set_up(managers_)) {
    fail(State::init, Code::mailbox_set_up);
    return;
  }
  // A mapping may be changing: by an SDO, or back to what was stored.
  if (machine_.state() == State::pre_op && (mailbox_.is_being_served() || !profile_.ready())) {
    return;
  }
  if (machine_.wanted() >= State::safe_op) {
    if (const Code code = data_.adopt(managers_); code != Code::none) {
      fail(State::pre_op, code);
    }
  }
  if (machine_.wants_to_climb()) {
    try_to_climb();
  }
}

[[gnu::cold]] void Device::try_to_climb() {
  const State wanted = machine_.wanted();
  if (wanted == State::pre_op) {
    mailbox_.open(managers_[kReplies]);
  } else if (const Code code = sync_.adopt(sync_activation_, sync0_period_ns_, wanted);
             code != Code::none) {
    fail(machine_.state(), code);
    return;
  }
  if (wanted != State::op || !sync_.follows_sync0() || has_seen_sync0_) {
    machine_.climb();
    cycles_since_outputs_ = 0;
    add(Job::write_inputs);
    follow_state();
  }
}

[[gnu::cold]] void Device::fail(State highest, Code code) {
  machine_.fail(highest, code);
  follow_state();
}

[[gnu::cold]] void Device::follow_state() {
  const State state = machine_.state();
  if (std::exchange(followed_, state) == State::op && state != State::op) {
    has_new_outputs_ = false;
    profile_.lose_master();
  }
  if (state < State::safe_op) {
    sync_.end();
  }
  shown_state_ = static_cast<uint32_t>(std::countr_zero(static_cast<uint32_t>(state)));
  shown_code_ = static_cast<uint32_t>(machine_.code());
  add(Job::switch_managers);
  add(Job::write_status);
}

[[gnu::cold]] void Device::restart() {
  jobs_ = 0;
  manager_controls_.fill(kNotYetWritten);
  fail(State::init, has_reached(State::pre_op) ? Code::unspecified : machine_.code());
}

// One that is off refuses the master, and forgets what it held.
[[gnu::cold]] Transfer Device::switch_a_manager() {
  for (uint32_t number = 0; number < manager_controls_.size(); ++number) {
    uint8_t& control = manager_controls_[number];
    if (std::exchange(control, wanted_control(number)) != wanted_control(number)) {
      if (number == kReplies) {
        mailbox_.note_emptied();
      }
      add(Job::switch_managers);
      return {kManagerRegisters + 8 * number + 7, {&control, 1}, true};
    }
  }
  return {};
}

uint8_t Device::wanted_control(size_t manager) const {
  if (!has_reached(manager < kOutputs ? State::pre_op : State::safe_op)) {
    return kSwitchedOff;
  }
  return manager == kReplies ? mailbox_.reply_control() : 0;
}

}  // namespace polyaxis::ethercat
