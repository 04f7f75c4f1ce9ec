#include "experiment.hpp"

#include <algorithm>

namespace polyaxis::tuning {
namespace {

// These times are multiplied by the slowness.
constexpr double kWeighingS = 0.1;
constexpr double kStillS = 0.1;
constexpr double kLongestCalmingS = 2;
constexpr double kRampS = 0.12;  // The longest from rest to a pass's speed.
constexpr double kTurnS = 0.35;  // From the start of a pass until its speed is steady.
constexpr double kSlowPassS = kTurnS + Sweep::kSlotsInPass * Sweep::kSlotS;
constexpr double kFastPassS = kTurnS + 0.3;

// Of the travel, at each end. The loop may lag by most of that.
constexpr double kMarginShare = 0.15;
constexpr double kFewestCounts = 1000;

// A slow pass's speed wobbles, which scatters the encoder's steps over all frequencies.
constexpr double kWobbleShare = 0.2;
constexpr double kWobbleRadS = 25;

}  // namespace

[[gnu::cold]] void Experiment::begin(const pa_tuner_input& in) {
  const double travel_rad = brief_.wishes.travel / brief_.units_per_rad();
  lowest_rad_ = -std::min(travel_rad, static_cast<double>(in.room_below) * kRadiansPerTurn);
  highest_rad_ = std::min(travel_rad, static_cast<double>(in.room_above) * kRadiansPerTurn);
  origin_ = in.measured;
  now_ = {.age_s = static_cast<double>(in.age_s)};
  frame_age_s_ = now_.age_s;
  frame_speed_rad_s_ = speed_rad_s_ = weights_ = 0;
  measured_.lowest_rad = measured_.highest_rad = measured_.highest_current_a = 0;
  pass_ = 0;
  if ((in.flags & PA_TUNER_WAS_ON) != 0) {
    holding_nm_ = 0;
    enter(Stage::weighing);
  } else {
    holding_nm_ = brief_.or_zero(Key::bias);
    begin_calming();
  }
}

pa_tuner_output Experiment::step(const pa_tuner_input& in) {
  read(in);
  obey_stop(in.flags);
  Reason failure = watch(in);
  const bool is_regulated = stage_ == Stage::weighing;
  double added_nm = 0;
  double direct_a = 0;
  switch (stage_) {
    case Stage::weighing:
      weigh();
      break;
    case Stage::calming:
      failure = failure.text != nullptr ? failure : calm(in);
      break;
    case Stage::stroking:
      failure = failure.text != nullptr ? failure : stroke();
      break;
    case Stage::approaching:
      if (has_rested(kStillS)) {
        probe_.begin(brief_, loop_.inertia_kg_m2());
        enter(Stage::probing);
      }
      break;
    case Stage::probing:
      if (probe_.step(in, now_)) {
        probe_.conclude(measured_);
        sweep_.begin(brief_, loop_.inertia_kg_m2(), slow_rad_s_);
        enter(Stage::passing);
      }
      added_nm = probe_.torque_nm();
      direct_a = probe_.direct_current_a();
      break;
    case Stage::passing:
      added_nm = pass();
      break;
    case Stage::returning:
    case Stage::braking:
      if (has_rested(2 * kStillS)) {
        enter(stage_ == Stage::returning ? Stage::complete : Stage::stopped);
      }
      break;
    default:
      break;
  }
  const bool has_failed = failure.text != nullptr;
  double torque_nm = holding_nm_;
  if (!has_failed && stage_ != Stage::weighing) {
    torque_nm =
        stage_ == Stage::stroking ? holding_nm_ + stroke_.torque_nm() : loop_.step(now_) + added_nm;
  }
  return {static_cast<float>(limited(torque_nm, brief_.top_torque_nm())),
          static_cast<float>(direct_a), is_regulated ? 1U : 0U,
          has_failed || stage_ == Stage::complete || stage_ == Stage::stopped ? 1U : 0U, failure};
}

float Experiment::progress() const {
  constexpr float kSteps = kSlowPasses + 1;
  if (stage_ != Stage::passing) {
    return stage_ < Stage::passing ? 0.1F / kSteps : (kSlowPasses + 0.9F) / kSteps;
  }
  const float slow_passes = static_cast<float>(pass_) + static_cast<float>(time_s_ / kSlowPassS);
  return (0.4F + std::min<float>(slow_passes, kSlowPasses)) / kSteps;
}

void Experiment::read(const pa_tuner_input& in) {
  const double period_s = brief_.period_s;
  const double place_rad = to_turns(distance(origin_, in.measured)) * kRadiansPerTurn;
  const auto age_s = static_cast<double>(in.age_s);
  frame_age_s_ += period_s;
  now_ = {.place_rad = place_rad,
          .age_s = age_s,
          .moved_rad = place_rad - now_.place_rad,
          .torque_nm = static_cast<double>(in.last_current_a) * brief_[Key::torque_constant]};
  if (const double since_s = frame_age_s_ - age_s; since_s > period_s / 4) {
    const double speed_rad_s = now_.moved_rad / since_s;
    now_.kick_rad_s = speed_rad_s - frame_speed_rad_s_;
    now_.kick_age_s = frame_age_s_;
    frame_speed_rad_s_ = speed_rad_s;
    frame_age_s_ = age_s;
  }
  speed_rad_s_ += (frame_speed_rad_s_ - speed_rad_s_) * period_s / (2e-3 * brief_.slowness());
  time_s_ += period_s / brief_.slowness();
}

Reason Experiment::watch(const pa_tuner_input& in) {
  const double width_rad = highest_rad_ - lowest_rad_;
  if (const double slack_rad = brief_[Key::in_position] / brief_.units_per_rad();
      lowest_rad_ > slack_rad || highest_rad_ < -slack_rad) {
    return {"{axis} is past a soft limit; move it back before tuning"};
  }
  if (!(width_rad >= kFewestCounts * brief_.count_rad)) {
    return {
        "{axis} has {value} {unit} to tune in, and needs {limit}; raise {axis}.tuning.travel, or "
        "widen its soft limits",
        in_units(width_rad), in_units(kFewestCounts * brief_.count_rad)};
  }
  // What the regulator did may still show while it calms.
  if (stage_ <= Stage::calming) {
    return {};
  }
  double current_a = 0;
  for (const float phase_a : in.phase_current_a) {
    current_a = std::max(current_a, std::abs(static_cast<double>(phase_a)));
  }
  if (stage_ < Stage::complete) {
    measured_.age_s += (now_.age_s - measured_.age_s) * 1e-3;
    measured_.lowest_rad = std::min(measured_.lowest_rad, now_.place_rad);
    measured_.highest_rad = std::max(measured_.highest_rad, now_.place_rad);
    measured_.highest_current_a = std::max(measured_.highest_current_a, current_a);
  }
  if (current_a > brief_.current_a()) {
    return {
        "{axis} drew {value} A while tuning, over {limit} A; check motor.inductance, which its "
        "current loop may not be stable with",
        current_a, brief_.current_a()};
  }
  if (std::abs(speed_rad_s_) > 0.9 * brief_.top_speed_rad_s()) {
    return {"{axis} ran off at {value} {unit}/s while tuning; check its phasing and its load",
            in_units(speed_rad_s_)};
  }
  if (stage_ > Stage::stroking && std::abs(loop_.error_rad()) > 0.8 * kMarginShare * width_rad) {
    return {
        "{axis} was {value} {unit} off its path while tuning; check for a jam, or raise "
        "{axis}.tuning.current or .travel",
        in_units(loop_.error_rad())};
  }
  return {};
}

void Experiment::enter(Stage stage) {
  stage_ = stage;
  time_s_ = rested_s_ = 0;
}

void Experiment::obey_stop(uint32_t flags) {
  if ((flags & (PA_TUNER_STOP | PA_TUNER_ABORT)) == 0 || stage_ == Stage::stopped) {
    return;
  }
  if (stage_ == Stage::weighing && weights_ == 0) {
    holding_nm_ = now_.torque_nm;
  }
  if (stage_ == Stage::weighing || stage_ == Stage::stroking) {
    begin_calming();
  }
  if (stage_ != Stage::braking) {
    enter(Stage::braking);
  }
  loop_.brake((flags & PA_TUNER_ABORT) != 0);
}

// A mean, since one count can kick the torque by far more than the load.
void Experiment::weigh() {
  const double weight = hann(time_s_ / kWeighingS);
  weights_ += weight;
  holding_nm_ += (now_.torque_nm - holding_nm_) * weight / weights_;
  if (time_s_ >= kWeighingS) {
    begin_calming();
  }
}

[[gnu::cold]] void Experiment::begin_calming() {
  loop_.begin(brief_, kLightestShare * brief_[Key::inertia], now_.place_rad, 0, holding_nm_);
  still_rad_ = now_.place_rad;
  enter(Stage::calming);
}

Reason Experiment::calm(const pa_tuner_input& in) {
  const double width_rad = highest_rad_ - lowest_rad_;
  const double stroke_rad = std::min(std::max(0.05, 64 * brief_.count_rad), width_rad / 16);
  // A regulator that rings may let go of it at speed. Otherwise it is falling, and faster each
  // cycle.
  const double drift_rad = ((in.flags & PA_TUNER_WAS_ON) != 0 ? 0.1 : 0.02) * width_rad;
  if (std::abs(now_.place_rad) > 2 * stroke_rad + drift_rad || time_s_ > kLongestCalmingS) {
    return {
        "{axis} does not stand still by itself; enable it before tuning, or give "
        "{axis}.regulator.bias its load, which is to need under {limit} A",
        0, brief_.top_torque_nm() / brief_[Key::torque_constant]};
  }
  if ((in.flags & PA_TUNER_BRAKE_MOVES) != 0) {
    time_s_ = rested_s_ = 0;
  }
  if (std::abs(now_.place_rad - still_rad_) > stroke_rad / 32) {
    still_rad_ = now_.place_rad;
    rested_s_ = 0;
  }
  if (has_rested(kStillS)) {
    holding_nm_ = loop_.torque_nm();
    stroke_.begin(brief_, now_.place_rad, highest_rad_ >= -lowest_rad_ ? stroke_rad : -stroke_rad);
    enter(Stage::stroking);
  }
  return {};
}

Reason Experiment::stroke() {
  if (stroke_.step(now_.place_rad)) {
    loop_.begin(brief_, stroke_.inertia_kg_m2(), now_.place_rad, stroke_.speed_rad_s(),
                holding_nm_);
    loop_.expect_friction(stroke_.friction_nm(), holding_nm_ + stroke_.torque_nm());
    plan_passes();
    loop_.go(from_rad_, fast_rad_s_);
    enter(Stage::approaching);
  } else if (stroke_.share() < -0.5) {
    return {"{axis} moved against its torque; check its phasing and its load"};
  } else if (std::abs(holding_nm_ + stroke_.torque_nm()) > brief_.top_torque_nm()) {
    return {
        "{axis} did not move freely with {value} A; check for a jam or a shut brake, or raise "
        "{axis}.tuning.current",
        brief_.top_torque_nm() / brief_[Key::torque_constant]};
  }
  return {};
}

// They use as much of the travel as the limits let them, as near to the start as it can lie.
[[gnu::cold]] void Experiment::plan_passes() {
  const double slowness = brief_.slowness();
  const double margin_rad = kMarginShare * (highest_rad_ - lowest_rad_);
  const double top_rad_s =
      std::min(0.5 * brief_.top_speed_rad_s(), loop_.rad_s2() * kRampS * slowness);
  const double slow_pass_s = (kSlowPassS + kRampS) * slowness;
  const double length_rad =
      std::min(highest_rad_ - lowest_rad_ - 2 * margin_rad, top_rad_s / 2.5 * slow_pass_s);
  slow_rad_s_ = length_rad / slow_pass_s;
  fast_rad_s_ = std::min(top_rad_s, length_rad / ((kFastPassS + 2 * kRampS) * slowness));
  from_rad_ = std::min(std::max(-length_rad / 2, lowest_rad_ + margin_rad),
                       highest_rad_ - margin_rad - length_rad);
  to_rad_ = from_rad_ + length_rad;
}

// Returns the chirp's torque.
double Experiment::pass() {
  const bool is_slow = pass_ < kSlowPasses;
  const double wobble = 1 + kWobbleShare * Complex::unit_rad(kWobbleRadS * time_s_).im;
  loop_.go(pass_ % 2 == 0 ? to_rad_ : from_rad_, is_slow ? wobble * slow_rad_s_ : fast_rad_s_);
  Drag& drag = measured_.drags[pass_];
  if (time_s_ < kTurnS) {
    drag = {};
    weights_ = 0;
    sweep_.prepare_pass(loop_.torque_nm());
    return 0;
  }
  const double share = (time_s_ - kTurnS) / ((is_slow ? kSlowPassS : kFastPassS) - kTurnS);
  const double weight = hann(share);
  weights_ += weight;
  drag.torque_nm += weight * now_.torque_nm;
  drag.speed_rad_s += weight * now_.moved_rad;
  drag.rad_s2 += weight * now_.kick_rad_s;
  if (is_slow ? sweep_.step(now_, loop_.speed_rad_s(), measured_) : share >= 1) {
    end_pass();
  }
  return is_slow ? sweep_.torque_nm() : 0;
}

[[gnu::cold]] void Experiment::end_pass() {
  Drag& drag = measured_.drags[pass_];
  const double time_s = weights_ * brief_.period_s;
  drag = {drag.torque_nm / weights_, drag.speed_rad_s / time_s, drag.rad_s2 / time_s};
  enter(++pass_ < kPasses ? Stage::passing : Stage::returning);
  if (stage_ == Stage::returning) {
    // The loop is too soft to stop safely on a soft limit.
    const double margin_rad = kMarginShare / 3 * (highest_rad_ - lowest_rad_);
    loop_.go(std::clamp(0.0, lowest_rad_ + margin_rad, highest_rad_ - margin_rad), fast_rad_s_);
  }
}

bool Experiment::has_rested(double time_s) {
  rested_s_ = loop_.resting() ? rested_s_ + brief_.period_s / brief_.slowness() : 0;
  return rested_s_ >= time_s;
}

}  // namespace polyaxis::tuning
