#include "judge.hpp"

#include <complex>
#include <numbers>

namespace polyaxis::test {
namespace {

using Spectrum = std::vector<std::complex<double>>;

// Its length is a power of two.
void transform(Spectrum& values) {
  const size_t count = values.size();
  for (size_t index = 1, mirror = 0; index < count; ++index) {
    size_t bit = count / 2;
    for (; (mirror & bit) != 0; bit /= 2) {
      mirror ^= bit;
    }
    mirror ^= bit;
    if (index < mirror) {
      std::swap(values[index], values[mirror]);
    }
  }
  for (size_t half = 1; half < count; half *= 2) {
    for (size_t offset = 0; offset < half; ++offset) {
      const auto turn = std::polar(
          1.0, -std::numbers::pi * static_cast<double>(offset) / static_cast<double>(half));
      for (size_t index = offset; index < count; index += 2 * half) {
        const std::complex<double> odd = turn * values[index + half];
        values[index + half] = values[index] - odd;
        values[index] += odd;
      }
    }
  }
}

}  // namespace

std::string tunable_file() { return servo_file() + "[axis.a.tuning]\n"; }

std::string tune(Rig& rig) {
  REQUIRE(rig.attempt("tune a") + rig.faults() == "");
  return rig.entry("a.tuning.proposal").text;
}

std::string pasted(std::string file, const std::string& proposal) {
  for (const char* const header : {"[axis.a.motor]", "[axis.a.regulator]"}) {
    if (const size_t start = file.find(header); start != std::string::npos) {
      file.erase(start, file.find("\n[", start) - start);
    }
  }
  return file + proposal;
}

double figure(const std::string& text, const std::string& label) {
  const size_t start = text.find(label);
  INFO(label, " in ", text);
  REQUIRE(start != std::string::npos);
  return std::stod(text.substr(text.find_first_of("-0123456789", start + label.size())));
}

Extremes::Extremes(Rig& rig) {
  const Entry& position = rig.entry("sim.a.position");
  const Entry& speed = rig.entry("sim.a.velocity");
  const Entry& current = rig.entry("sim.a.winding_current");
  const double period_s = rig.machine.period_ns() / 1e9;
  rig.each_cycle([&, period_s, start = position.read(), last = speed.read()]() mutable {
    way = {std::min(way.low, position.read() - start), std::max(way.high, position.read() - start)};
    velocity = std::max(velocity, std::abs(speed.read()));
    acceleration = std::max(acceleration, std::abs(speed.read() - last) / period_s);
    last = speed.read();
    current_a = std::max(current_a, current.read());
  });
}

// With the outside torque d and the motor's m, the open loop is -m / (m + d).
TrueMargins measure_margins(Rig& rig) {
  constexpr size_t kCycles = 1U << 15U;
  const double period_s = rig.machine.period_ns() / 1e9;
  const double line_hz = 1 / (kCycles * period_s);
  const double lowest_hz = 4 * line_hz;
  const double highest_hz = 0.15 / period_s;
  const double steady_nm = rig["sim.a.load_torque"];
  const double swing_nm = std::min(0.3, 1500 * rig["sim.a.inertia"]);
  const double nm_per_amp = rig["sim.a.torque_constant"];
  const Entry& push = rig.entry("sim.a.load_torque");
  const Entry& current = rig.entry("sim.a.current");
  rig.run("set sim.a.friction=0 a.limits.following_error=10\nenable a");

  // One sweep, and then time for its response to die away.
  Spectrum outside(2 * kCycles);
  Spectrum total(2 * kCycles);
  double phase = 0;
  for (size_t cycle = 0; cycle < outside.size(); ++cycle) {
    const double share = static_cast<double>(cycle) / (1.5 * kCycles);
    phase += kRadiansPerTurn * period_s * lowest_hz * std::pow(highest_hz / lowest_hz, share);
    outside[cycle] = share < 1 ? swing_nm * std::sin(phase) : 0;
    REQUIRE(push.write(steady_nm + outside[cycle].real()).accepted());
    rig.cycle();
    total[cycle] = outside[cycle] + steady_nm + nm_per_amp * current.read();
  }
  REQUIRE(rig.faults() == "");
  transform(outside);
  transform(total);

  TrueMargins margins;
  std::complex<double> last;
  double last_hz = 0;
  // In bands of 2 %, whose mean takes the noise out.
  for (size_t line = 10; static_cast<double>(line) * line_hz / 2 < 0.9 * highest_hz;) {
    const size_t count = line / 50 + 1;
    std::complex<double> cross;
    double power = 0;
    for (size_t index = line; index < line + count; ++index) {
      cross += total[index] * std::conj(outside[index]);
      power += std::norm(outside[index]);
    }
    const std::complex<double> loop = power / cross - 1.0;
    const double hz = (static_cast<double>(2 * line + count) - 1) / 4 * line_hz;
    if (last_hz > 0 && (std::abs(loop) > 1) != (std::abs(last) > 1)) {
      const double share = (std::abs(last) - 1) / (std::abs(last) - std::abs(loop));
      const double rad = std::arg(last * std::polar(1.0, share * std::arg(loop / last)));
      margins.phase_deg = std::min(margins.phase_deg, 180 - std::abs(rad) * 180 / std::numbers::pi);
      margins.bandwidth_hz =
          margins.bandwidth_hz > 0 ? margins.bandwidth_hz : last_hz + share * (hz - last_hz);
    }
    last = loop;
    last_hz = hz;
    line += count;
  }
  REQUIRE(margins.bandwidth_hz > 0);
  return margins;
}

}  // namespace polyaxis::test
