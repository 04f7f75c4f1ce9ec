#include "support/check.hpp"
#include "support/plugin_bench.hpp"

extern "C" pa_entry polyaxis_entry_step_dir;

namespace polyaxis::test {
namespace {

constexpr uint32_t kPeriodTicks = 100'000;  // 1 ms at 100 MHz.

struct Timer {
  uint32_t window = 0;
  std::vector<pa_step_edge> edges;
  pa_step_timer_v1 port{sizeof(port),
                        100'000'000,
                        2'000'000,
                        this,
                        [](void* self) { return instance<Timer>(self).window; },
                        [](void* self, const pa_step_edge* more, uint32_t count) {
                          std::vector<pa_step_edge>& all = instance<Timer>(self).edges;
                          all.insert(all.end(), more, more + count);
                          return count;
                        },
                        [](void* /*self*/, uint32_t /*enabled*/) {}};
};

// With 1000 steps in a turn.
struct Stepper : Timer, PluginBench<pa_output_v1> {
  Stepper()
      : PluginBench(polyaxis_entry_step_dir, {.period_ns = 1'000'000,
                                              .settings = {{"steps_per_rev", 1000}},
                                              .tables = {{PA_STEP_TIMER, &port}}}) {
    call(&pa_output_v1::set_enabled, 1U);
  }

  pa_output_status go_to(double steps) {
    const pa_setpoint setpoint{from_turns(steps / 1000), 0, 0};
    call(&pa_output_v1::stream, &setpoint);
    window += kPeriodTicks;
    pa_output_status status{};
    call(&pa_output_v1::read, &status);
    return status;
  }

  [[nodiscard]] std::vector<double> step_ticks() const {
    std::vector<double> times;
    for (const pa_step_edge& edge : edges) {
      if ((edge.levels & PA_LINE_STEP) != 0) {
        times.push_back(edge.at_ticks);
      }
    }
    return times;
  }
};

}  // namespace

TEST_CASE("step_dir: each step falls where the setpoint passes half a step") {
  Stepper stepper;
  constexpr double kStepsPerCycle = 37.3;
  for (int cycle = 1; cycle <= 50; ++cycle) {
    stepper.go_to(cycle * kStepsPerCycle);
  }
  const std::vector<double> times = stepper.step_ticks();
  REQUIRE(times.size() == 1865);
  double worst_ticks = 0;
  for (size_t step = 0; step < times.size(); ++step) {
    worst_ticks = std::max(worst_ticks, std::abs(times[step] - (static_cast<double>(step) + 0.5) /
                                                                   kStepsPerCycle * kPeriodTicks));
  }
  CHECK(worst_ticks < 1.5);
}

TEST_CASE("step_dir: a reversal at speed waits for the hold and the set-up") {
  Stepper stepper;
  stepper.go_to(100.51);
  stepper.edges.erase(stepper.edges.begin(), stepper.edges.end() - 2);
  stepper.go_to(0);
  const std::vector<pa_step_edge>& edges = stepper.edges;
  CHECK(edges[1].at_ticks - edges[0].at_ticks == 250);
  CHECK(edges[2].levels == 0);
  CHECK(edges[2].at_ticks - edges[1].at_ticks == 500);
  CHECK(edges[3].levels == PA_LINE_STEP);
  CHECK(edges[3].at_ticks - edges[2].at_ticks == 500);
  CHECK(stepper.step_ticks().size() == 1 + 101);
}

TEST_CASE("step_dir: a setpoint that it cannot follow is a fault, and sends nothing") {
  Stepper stepper;
  CHECK(stepper.go_to(200).fault.text == nullptr);
  stepper.edges.clear();
  CHECK(stepper.go_to(1e9).fault.text != nullptr);
  CHECK(stepper.edges.empty());
}

}  // namespace polyaxis::test
