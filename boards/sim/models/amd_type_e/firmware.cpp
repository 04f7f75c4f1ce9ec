// The drive in time: resets, control periods, periodic replies and errors.
#include "firmware.hpp"

#include <utility>

namespace polyaxis::models::amd {

Firmware::Firmware(Setup& setup, const Parameters& flash, double counts_per_rev)
    : link_(setup, flash.on_can()),
      counter_(setup.require<Shaft>(), counts_per_rev),
      stage_(setup.require<DcMotor>()),
      flash_(flash) {
  start_up(0);
  observe();
}

void Firmware::step(int64_t now_ns) {
  link_.set_silent(conditions.silent);
  suffer_conditions(now_ns);
  while (const auto arrival = link_.receive(now_ns, parameters_.byte_timeout_ms * kNsPerMs)) {
    advance(arrival->end_ns);
    if (running()) {
      take(*arrival);
    }
  }
  advance(now_ns);
  link_.flush(now_ns);
  observe();
}

void Firmware::leave_for(Mode mode) {
  mode_ = mode;
  streamed_.reset();
  stage_.stop(ControlState::disabled);
}

void Firmware::begin_reset(int64_t time_ns) {
  leave_for(Mode::reset);
  stage_.reset();
  reset_ends_ns_ = time_ns + kResetNs;
}

void Firmware::start_up(int64_t time_ns) {
  parameters_ = flash_;
  parameters_.settle_ports();
  link_.open(parameters_);
  counter_.restart_period();
  mode_ = Mode::control;
  next_period_ns_ = time_ns + parameters_.control_period_ms * kNsPerMs;
  unfetched_error_ = Error::none;
  encoder_failure_raised_ = false;
  damaged_frames_in_a_row_ = 0;
}

// Does all that falls due by then, so that a request meets the drive as it was when it ended.
void Firmware::advance(int64_t time_ns) {
  if (mode_ == Mode::reset && time_ns >= reset_ends_ns_) {
    start_up(reset_ends_ns_);
  }
  while (running() && next_period_ns_ <= time_ns) {
    run_control_period(next_period_ns_);
    next_period_ns_ += parameters_.control_period_ms * kNsPerMs;
  }
  measure(time_ns);
  while (streamed_ && next_stream_ns_ <= time_ns) {
    link_.send(report(*streamed_), next_stream_ns_);
    next_stream_ns_ += parameters_.stream_period_ms * kNsPerMs;
  }
}

// Assumed: an overflow leaves the motor running.
void Firmware::measure(int64_t time_ns) {
  if (!counter_.measure(time_ns) && running()) {
    raise(Error::counter_overflow, time_ns);
  }
}

void Firmware::run_control_period(int64_t time_ns) {
  measure(time_ns);
  counter_.end_period();
  stage_.run_period(parameters_, counter_);

  const bool lasting = stage_.is_protecting() || encoder_failure_raised_;
  if (!lasting || parameters_.error_repeat_periods == 0) {
    periods_of_lasting_error_ = 0;
  } else if (++periods_of_lasting_error_ >= parameters_.error_repeat_periods) {
    periods_of_lasting_error_ = 0;
    if (stage_.is_protecting()) {
      announce(Error::overheated, time_ns);
    }
    if (encoder_failure_raised_) {
      announce(Error::counter_overflow, time_ns);
    }
  }
}

void Firmware::suffer_conditions(int64_t now_ns) {
  if (std::exchange(conditions.power_cycle, false)) {
    link_.drop_unfinished();
    begin_reset(now_ns);
    measure(now_ns);
    counter_.clear();
  }
  if (!running()) {
    return;
  }
  if (stage_.sense_temperature(conditions.temperature_c)) {
    raise(Error::overheated, now_ns);
  }
  if (conditions.encoder_failed && !encoder_failure_raised_) {
    raise(Error::counter_overflow, now_ns);
  }
  encoder_failure_raised_ = conditions.encoder_failed;
  if (const auto code = static_cast<uint8_t>(std::exchange(conditions.injected_error, 0U))) {
    raise(static_cast<Error>(code), now_ns);
  }
}

void Firmware::take(const Arrival& arrival) {
  const int64_t reply_ns = arrival.end_ns + kReplyDelayNs;
  if (arrival.damage != Error::none) {
    reject(arrival.damage, reply_ns);
    // Assumed: the count is of damaged frames in a row, 0 turns it off, and only a loss of power
    // ends the bus-off mode.
    if (parameters_.bus_off_count > 0 && ++damaged_frames_in_a_row_ >= parameters_.bus_off_count) {
      raise(Error::bus_off, reply_ns);
      leave_for(Mode::bus_off);
    }
    return;
  }
  damaged_frames_in_a_row_ = 0;
  ++seen.commands;
  const Outcome outcome = serve(arrival.message, reply_ns);
  if (outcome.error != Error::none) {
    reject(outcome.error, reply_ns);
  } else if (is_answered(arrival.message.command())) {
    link_.send(outcome.reply, reply_ns);
  }
}

void Firmware::reject(Error error, int64_t time_ns) {
  ++seen.rejected;
  raise(error, time_ns);
}

// Assumed: command 05h can fetch an error even if it was also sent.
void Firmware::raise(Error error, int64_t time_ns) {
  unfetched_error_ = error;
  seen.last_error = static_cast<uint32_t>(error);
  announce(error, time_ns);
}

void Firmware::announce(Error error, int64_t time_ns) {
  if (parameters_.sends_errors != 0) {
    link_.send(Message::reply_to(Command::error).add(error), time_ns);
  }
}

void Firmware::observe() {
  seen.mode = static_cast<uint32_t>(mode_);
  seen.control_state = static_cast<uint32_t>(stage_.state());
  seen.method = static_cast<uint32_t>(parameters_.method);
  seen.duty = stage_.duty();
  seen.demand = stage_.demand();
  seen.counter = counter_.value();
}

}  // namespace polyaxis::models::amd
