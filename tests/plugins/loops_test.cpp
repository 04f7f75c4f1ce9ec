#include "support/check.hpp"
#include "support/plugin_bench.hpp"

extern "C" pa_entry polyaxis_entry_foc, polyaxis_entry_cascade;

namespace polyaxis::test {
namespace {

BenchOptions motor() {
  return {.axis = {{"motor.resistance", 0.5},
                   {"motor.inductance", 1e-3},
                   {"motor.torque_constant", 0.12},
                   {"motor.pole_pairs", 4},
                   {"motor.inertia", 1e-4}}};
}

struct Foc : PluginBench<pa_commutation_v1> {
  Foc() : PluginBench(polyaxis_entry_foc, motor()) {}

  pa_commutation_output step(const pa_commutation_input& input) {
    pa_commutation_output output{};
    call(&pa_commutation_v1::step, &input, &output);
    return output;
  }
};

// The peak phase voltage of three duties on a 48 V bus.
double amplitude_v(const pa_commutation_output& output) {
  const float* const duty = output.duty;
  return 48 *
         std::hypot((2 * duty[0] - duty[1] - duty[2]) / 3, (duty[1] - duty[2]) / std::sqrt(3.0));
}

}  // namespace

TEST_CASE("foc: balanced currents a quarter turn ahead of the rotor are all torque") {
  for (const float turns : {0.0F, 0.1F, 0.6F, 0.93F}) {
    pa_commutation_input input{{}, 48, to_angle(turns), 0, 0, 0};
    for (int phase = 0; phase < 3; ++phase) {
      input.phase_current_a[phase] =
          static_cast<float>(3 * std::cos(kRadiansPerTurn * (turns + 0.25 - phase / 3.0)));
    }
    CHECK(Foc().step(input).torque_current_a == Near{3, 1e-5});
  }
}

TEST_CASE("foc: it meets the back EMF without waiting for an error") {
  // 1000 rad/s electrical is 250 at the shaft, at 0.08 V s/rad.
  CHECK(amplitude_v(Foc().step({{}, 48, 0, 1000, 0, 0})) == Near{20, 1e-3});
}

TEST_CASE("foc: saturated, it uses the whole circle at every angle and does not wind up") {
  Foc foc;
  for (int cycle = 0; cycle < 1000; ++cycle) {
    const pa_commutation_output output =
        foc.step({{}, 48, to_angle(static_cast<float>(cycle) / 1000), 0, 100, 0});
    REQUIRE(amplitude_v(output) == Near{0.95 * 48 / std::sqrt(3.0), 1e-3});
    REQUIRE(std::min({output.duty[0], output.duty[1], output.duty[2]}) > 0.02F);
  }
  CHECK(amplitude_v(foc.step({{}, 48, 0, 0, 0, 0})) == Near{0, 1e-4});
}

TEST_CASE("cascade: on its setpoint it asks for the torque that the inertia needs") {
  PluginBench<pa_regulator_v1> cascade(polyaxis_entry_cascade, motor());
  const pa_regulator_input input{0, 100, 100, 2500, 1.8F};
  CHECK(cascade.call(&pa_regulator_v1::step, &input) == Near{0.25, 1e-6});
  CHECK(cascade.set("acceleration_feed_forward", 0.5).text == nullptr);
  CHECK(cascade.call(&pa_regulator_v1::step, &input) == Near{0.125, 1e-6});
  CHECK(cascade.set("bandwidth", 5000).limit == Near{500, 1e-9});
}

TEST_CASE("cascade: the position's integral and derivative, and the velocity's derivative") {
  const auto torques = [](const char* key, double gain) {
    BenchOptions options = motor();
    options.settings = {
        {"position_gain", 0}, {"velocity_gain", 0.01}, {"integral_gain", 0}, {key, gain}};
    PluginBench<pa_regulator_v1> cascade(polyaxis_entry_cascade, options);
    const pa_regulator_input first{0.1F, 0, 2, 0, 1.8F, 1};
    const pa_regulator_input second{0.1F, 0, 3, 0, 1.8F, 1};
    const float before = cascade.call(&pa_regulator_v1::step, &first);
    return std::pair(before, cascade.call(&pa_regulator_v1::step, &second));
  };
  CHECK(torques("position_integral_gain", 2e5).first == Near{0.02, 1e-7});
  CHECK(torques("position_integral_gain", 2e5).second == Near{0.03 + 0.01, 1e-7});
  CHECK(torques("position_derivative_gain", 0.5).second == Near{0.045, 1e-7});
  CHECK(torques("velocity_derivative_gain", 1e-6).first == Near{0.02, 1e-7});
  CHECK(torques("velocity_derivative_gain", 1e-6).second == Near{0.03 + 0.02, 1e-7});
}

TEST_CASE("foc: given gains replace the derived ones") {
  Foc foc;
  CHECK(foc.set("proportional_gain", 2).text == nullptr);
  CHECK(foc.set("integral_gain", 2000).text == nullptr);
  CHECK(foc.set("derivative_gain", 1e-4).text == nullptr);
  // An error of 1 A that has just come: 2 V, 0.1 V for the cycle, and 2 V for its rate.
  CHECK(amplitude_v(foc.step({{}, 48, 0, 0, 0.12F, 0})) == Near{4.1, 1e-3});
  CHECK(amplitude_v(foc.step({{}, 48, 0, 0, 0.12F, 0})) == Near{2.2, 1e-3});
  CHECK(foc.set("derivative_gain", 1e-3).limit == Near{2.5e-4, 1e-12});
}

}  // namespace polyaxis::test
