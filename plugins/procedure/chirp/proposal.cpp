// It runs once in a while, in the background. Cold code is compiled for size, which firmware needs.
#include "proposal.hpp"

#include <algorithm>

#include "polyaxis/internal/text.hpp"

namespace polyaxis::tuning {
namespace {

using internal::TextWriter;

double in_hz(double rad_s) { return rounded_off(rad_s / kRadiansPerTurn); }

// The phase lies in the turn under `highest_deg`, which keeps its jumps off the part that matters.
[[gnu::cold]] pa_response response_of(Complex value, double highest_deg = 60) {
  double degrees = value.degrees();
  degrees += degrees > highest_deg ? -360 : (degrees <= highest_deg - 360 ? 360 : 0);
  return {static_cast<float>(value.size()), static_cast<float>(degrees)};
}

[[gnu::cold]] void write_findings(const Brief& brief, const Measurement& measured,
                                  const Plant& plant, const Friction& friction, TextWriter& out) {
  out << "# " << brief.axis << " was measured from "
      << rounded_off(measured.lowest_rad * brief.units_per_rad()) << " to "
      << rounded_off(measured.highest_rad * brief.units_per_rad()) << ' ' << brief.unit
      << " around its start, with up to " << rounded_off(measured.highest_current_a) << " A, from "
      << in_hz(measured.bins.front().rad_s) << " to " << in_hz(measured.bins.back().rad_s)
      << " Hz.\n# friction: " << rounded_off(friction.dry_nm) << " Nm dry, "
      << rounded_off(friction.viscous_nm_s_rad) << " Nm*s/rad viscous\n# resonance: ";
  if (plant.resonates()) {
    out << in_hz(plant.resonance_rad_s) << " Hz, damping " << rounded_off(plant.damping)
        << ", antiresonance " << in_hz(plant.antiresonance_rad_s()) << " Hz\n";
  } else {
    out << "none\n";
  }
}

[[gnu::cold]] void write_margins(const char* label, const Margins& margins, TextWriter& out) {
  out << "# " << label << ": ";
  if (margins.stable) {
    out << "bandwidth " << in_hz(margins.crossover_rad_s) << " Hz, phase margin "
        << rounded_off(margins.phase_deg) << " deg, peak sensitivity "
        << rounded_off(margins.sensitivity) << '\n';
  } else {
    out << "unstable\n";
  }
}

[[gnu::cold]] void write_notes(const Brief& brief, const Controller& proposed,
                               const Margins& margins, const Friction& friction, TextWriter& out) {
  if (margins.crossover_rad_s < 0.97 * kRadiansPerTurn * brief.wishes.bandwidth_hz) {
    out << "# " << rounded_off(brief.wishes.bandwidth_hz) << " Hz is out of reach with a margin of "
        << brief.wishes.margin_deg << " deg.\n";
  }
  const double reachable = brief[Key::current_limit] * brief[Key::torque_constant] /
                           proposed.inertia_kg_m2 * brief.units_per_rad();
  if (0.8 * reachable < std::max(brief[Key::acceleration], brief[Key::deceleration])) {
    out << "# Lower limits.acceleration: all of the current gives only " << rounded_off(reachable)
        << ' ' << brief.unit << "/s^2.\n";
  }
  // The integral has to swing from one side of the friction to the other.
  const double stuck = 2 * friction.dry_nm / (proposed.gains.ki * brief[Key::settle_timeout]) *
                       brief.units_per_rad();
  if (stuck > brief[Key::in_position]) {
    out << "# Raise in_position or settle_timeout: friction can hold it " << rounded_off(stuck)
        << ' ' << brief.unit << " off for that long.\n";
  }
  if (has_own_current_gains(brief)) {
    out << "# Remove the commutation's own gains: these assume the derived ones.\n";
  }
  if (brief.or_zero(Key::position_integral_gain) + brief.or_zero(Key::position_derivative_gain) +
          brief.or_zero(Key::velocity_derivative_gain) >
      0) {
    out << "# Set position_integral_gain and both derivative gains to 0, also where they are "
           "saved: these assume none.\n";
  }
}

[[gnu::cold]] void write_kept(const Brief& brief, Key key, TextWriter& out) {
  if (brief.given(key)) {
    const std::string_view name = kKeyNames[static_cast<size_t>(key)];
    out << internal::after(name, name.find('.') + 1) << " = " << brief[key] << '\n';
  }
}

// A name that is not ASCII needs quotes.
[[gnu::cold]] TextWriter& write_header(const Brief& brief, const char* table, TextWriter& out) {
  const std::string_view name = brief.axis;
  const bool is_bare =
      std::all_of(name.begin(), name.end(), [](char c) { return static_cast<uint8_t>(c) < 0x80; });
  const char* const quote = is_bare ? "" : "\"";
  return out << "[axis." << quote << name << quote << '.' << table << "]\n";
}

[[gnu::cold]] void write_motor(const Brief& brief, const Controller& proposed, TextWriter& out) {
  write_header(brief, "motor", out)
      << "resistance = \"" << proposed.resistance_ohm << " ohm\"\ninductance = \""
      << 1e3 * proposed.inductance_h << " mH\"\ninertia = \"" << proposed.inertia_kg_m2
      << " kg*m^2\"\n";
  for (const Key key :
       {Key::pole_pairs, Key::torque_constant, Key::rated_current, Key::peak_current}) {
    write_kept(brief, key, out);
  }
}

[[gnu::cold]] void write_regulator(const Brief& brief, const Controller& proposed,
                                   const Friction& friction, TextWriter& out) {
  const Gains& gains = proposed.gains;
  const bool is_pid = brief.has(Key::kd);
  write_header(brief, "regulator", out);
  if (is_pid) {
    out << "plugin = \"pid\"\nkp = " << gains.kp << "\nki = " << gains.ki << "\nkd = " << gains.kd
        << "\nvelocity_feed_forward = " << rounded_off(friction.viscous_nm_s_rad) << '\n';
  } else {
    out << "plugin = \"cascade\"\nposition_gain = " << gains.kp / gains.kd
        << "\nvelocity_gain = " << gains.kd << "\nintegral_gain = " << gains.kv << '\n';
  }
  out << "notch = \"" << proposed.notch_hz << " Hz\"\n";
  if (proposed.notch_hz > 0) {
    out << "notch_width = \"" << proposed.notch_width_hz << " Hz\"\nnotch_depth = 0\n";
  }
  if (brief.given(Key::acceleration_feed_forward)) {
    out << "acceleration_feed_forward = 1\n";
  }
  const double least_bias_nm = friction.dry_nm / 2 + 0.005 * brief.top_torque_nm();
  if (brief.given(Key::bias) || std::abs(friction.holding_nm) > least_bias_nm) {
    out << "bias = \"" << rounded_off(friction.holding_nm) << " Nm\"\n";
  }
  if (brief.has(Key::velocity_gain)) {
    write_kept(brief, Key::velocity_feed_forward, out);
  }
  for (const Key key : {Key::low_pass, Key::integral_limit, Key::output_limit}) {
    write_kept(brief, key, out);
  }
}

}  // namespace

[[gnu::cold]] void Proposal::make(const Controller& proposed) {
  const Plant& plant = fit_.plant();
  const Friction friction = fit_friction(measured_, plant.inertia_kg_m2);
  const Controller present = present_controller(brief_);
  const LoopModel before(brief_, measured_, present, plant);
  const LoopModel after(brief_, measured_, proposed, plant);
  const Margins margins = after.margins();

  TextWriter out(text_);
  write_findings(brief_, measured_, plant, friction, out);
  if (knows_regulator(brief_)) {
    write_margins("before", before.margins(), out);
  }
  write_margins("after", margins, out);
  write_notes(brief_, proposed, margins, friction, out);
  out << "# Nothing has changed yet. Put these tables in the machine file, in place of its own.\n";
  write_motor(brief_, proposed, out);
  write_regulator(brief_, proposed, friction, out);
  plot(before, after, margins.crossover_rad_s);
  ++result_.runs;
}

[[gnu::cold]] void Proposal::plot(const LoopModel& before, const LoopModel& after,
                                  double crossover_rad_s) {
  constexpr auto kNothing = static_cast<float>(kNotANumber);
  constexpr pa_response kNoResponse{kNothing, kNothing};
  const Plant& plant = fit_.plant();
  for (size_t index = 0; index < kBinCount; ++index) {
    const Bin& bin = measured_.bins[index];
    const Complex lag = plant.lag(bin.rad_s);
    const Complex fitted = plant.accelerance(bin.rad_s);
    // The loops are drawn around what was measured, wherever that stands out of the noise.
    const bool is_clear = fitted.size() > 4 * bin.noise;
    const Complex best = is_clear ? fit_.accelerance(bin) / lag : fitted;
    bode_[index] = {
        static_cast<float>(bin.rad_s / kRadiansPerTurn),
        is_clear ? response_of(bin.accelerance, 270) : kNoResponse, response_of(fitted * lag, 270),
        knows_regulator(brief_) ? response_of(before.open_loop(bin.rad_s, best)) : kNoResponse,
        response_of(after.open_loop(bin.rad_s, best))};
  }

  const double cycles = 25 / crossover_rad_s / brief_.period_s / static_cast<double>(step_.size());
  const double interval_s = static_cast<double>(rounded(cycles + 0.5)) * brief_.period_s;
  for (size_t index = 0; index < step_.size(); ++index) {
    step_[index] = {static_cast<float>(static_cast<double>(index) * interval_s), kNothing,
                    kNothing};
  }
  if (knows_regulator(brief_)) {
    before.step_response(step_, &pa_step_point::before);
  }
  after.step_response(step_, &pa_step_point::after);
  result_.bode_count = static_cast<uint32_t>(bode_.size());
  result_.step_count = static_cast<uint32_t>(step_.size());
}

}  // namespace polyaxis::tuning
