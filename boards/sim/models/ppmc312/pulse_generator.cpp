#include "pulse_generator.hpp"

namespace polyaxis::ppmc312_model {
namespace {

// A ramp that ends this fast overruns its count by some tens of pulses. Assumed: 30.
constexpr double kOverrunSpeedPps = 62'500;
constexpr uint32_t kOverrunPulses = 30;

}  // namespace

void Motion::plan(const RampTable& table) {
  // Both ramps are climbed from their slowest stages until the pulses run out.
  uint64_t spare = pulses;
  for (uint32_t stage = table.stages(); stage-- > 0 && table.rates[stage] >= rate;) {
    const uint64_t up = table.up.pulses[stage];
    const uint64_t down = table.down.pulses[stage];
    if (spare <= up + down) {
      braking_pulses += spare * down / (up + down);
      shape = down == 0 ? kOnlyUp : kTriangle;
      if (up == 0) {
        braking_pulses = pulses - 1;
        shape = kOnlyDown;
      }
      break;
    }
    spare -= up + down;
    braking_pulses += down;
  }
  if (rate > table.rates[table.up.stages - 2]) {
    shape = kOnlyDown;
  }
  if (table.clock_hz >= kOverrunSpeedPps * table.stop_rate()) {
    pulses += kOverrunPulses;
    braking_pulses += kOverrunPulses;
  }
}

void PulseGenerator::start(const Motion& motion, double at_ns) {
  backward_ = motion.backward;
  target_rate_ = motion.rate;
  pulses_left_ = motion.pulses;
  braking_pulses_ = motion.braking_pulses;
  due_ns_ = at_ns;
  halt_ns_ = kInfinity;
  cause_ = 0;
  if (motion.ramped) {
    phase_ = Phase::rising;
    enter(table_.up, table_.up.stages - 1);
  } else {
    settle();
  }
}

uint32_t PulseGenerator::run(double now_ns, uint32_t most) {
  if (!running() || due_ns_ > now_ns) {
    return 0;
  }
  if (due_ns_ >= halt_ns_ || pulses_left_ == 0) {
    cause_ = halt_ns_ < kInfinity ? cause_ : kByCount;
    phase_ = Phase::idle;
    return 0;
  }
  if (pulses_left_ <= braking_pulses_ && phase_ != Phase::arriving && phase_ != Phase::stopping) {
    begin_braking(Phase::arriving);
  }
  while (running() && stage_pulses_left_ == 0) {
    next_stage();
  }
  if (!running()) {
    return 0;
  }

  const double period_ns = 1e9 * rate_ / table_.clock_hz;
  const uint64_t due =
      1 + static_cast<uint64_t>((std::min(now_ns, halt_ns_) - due_ns_) / period_ns);
  const uint64_t to_next_phase =
      pulses_left_ > braking_pulses_ ? pulses_left_ - braking_pulses_ : pulses_left_;
  const auto count =
      static_cast<uint32_t>(std::min({due, uint64_t{most}, stage_pulses_left_, to_next_phase}));
  due_ns_ += count * period_ns;
  pulses_left_ -= count;
  stage_pulses_left_ -= count;
  return count;
}

void PulseGenerator::next_stage() {
  const bool has_slower = stage_ + 1 < table_.down.stages;
  if (phase_ == Phase::rising) {
    if (stage_ > 0 && table_.rates[stage_ - 1] >= target_rate_) {
      enter(table_.up, stage_ - 1);
    } else {
      settle();
    }
  } else if (has_slower && (phase_ != Phase::falling || table_.rates[stage_ + 1] < target_rate_)) {
    enter(table_.down, stage_ + 1);
  } else if (phase_ == Phase::falling) {
    settle();
  } else if (phase_ == Phase::arriving) {
    stage_pulses_left_ = kEndless;  // What is left of the count goes out at this rate.
  } else {
    phase_ = Phase::idle;
  }
}

void PulseGenerator::enter(const RampTable::Ramp& ramp, uint32_t stage) {
  stage_ = stage;
  rate_ = table_.rates[stage];
  stage_pulses_left_ = ramp.pulses[stage];
}

void PulseGenerator::settle() {
  phase_ = Phase::steady;
  rate_ = target_rate_;
  stage_pulses_left_ = kEndless;
}

void PulseGenerator::begin_braking(Phase phase) {
  phase_ = phase;
  const uint32_t stage = table_.stage_at(rate_);
  if (stage >= table_.down.stages) {
    stage_ = stage;
    stage_pulses_left_ = 0;
    return;
  }
  enter(table_.down, stage);
  // The first stage gives way if the count is too short for them all.
  const uint64_t later = std::min<uint64_t>(table_.down.pulses_from(stage + 1), pulses_left_);
  stage_pulses_left_ = std::min(stage_pulses_left_, pulses_left_ - later);
}

void PulseGenerator::ramp_to(uint32_t rate) {
  if (phase_ == Phase::steady && rate != rate_) {
    phase_ = rate < rate_ ? Phase::rising : Phase::falling;
    target_rate_ = rate;
    // It goes on from the nearest stage that it has already passed.
    stage_ = rate < rate_ ? table_.stage_at(rate_) : table_.stage_at(rate_ + 1) - 1;
    stage_pulses_left_ = 0;
  }
}

// This also calls off a ramp to a stop.
void PulseGenerator::jump_to(uint32_t rate) {
  if (running()) {
    target_rate_ = rate;
    settle();
  }
}

void PulseGenerator::ramp_to_stop(uint32_t cause) {
  if (!running() || halt_ns_ < kInfinity) {
    return;
  }
  if (phase_ == Phase::stopping) {
    // The first cause stands, but a return to the origin can be called off.
    cause_ = cause_ == kByOrigin ? cause : cause_;
  } else if (rate_ >= table_.stop_rate()) {
    halt(cause | kTooSlowToRamp, due_ns_);
  } else if (phase_ != Phase::arriving) {
    cause_ = cause;
    begin_braking(Phase::stopping);
  }
}

void PulseGenerator::halt(uint32_t cause, double at_ns) {
  if (at_ns < halt_ns_) {
    halt_ns_ = at_ns;
    cause_ = cause;
  }
}

double PulseGenerator::speed_pps() const {
  return running() ? (backward_ ? -table_.clock_hz : table_.clock_hz) / rate_ : 0;
}

}  // namespace polyaxis::ppmc312_model
