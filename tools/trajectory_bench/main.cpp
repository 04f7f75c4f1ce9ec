// Plans and samples seeded jerk-limited moves, for tools/bench to count the instructions of under
// callgrind. It prints how many calls it made of each.
#include <iostream>
#include <random>

#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/lone_generator.hpp"

namespace polyaxis::cli {
namespace {

constexpr int kCalls = 20'000;

// Callgrind counts only inside these two, by name.
[[gnu::noinline]] double measured_plan(LoneGenerator& generator, const pa_plan& request) {
  return generator.plan(request);
}

[[gnu::noinline]] pa_motion_state measured_sample(LoneGenerator& generator, double time_s) {
  return generator.sample(time_s);
}

bool plan_and_sample() {
  const PluginCatalog catalog = load_plugins({});
  LoneGenerator generator(catalog.require(PA_KIND_TRAJECTORY, "jerk_limited"), {}, {1, 1, 1, 1});
  std::mt19937_64 random(1);
  const auto between = [&random](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int call = 0; call < kCalls; ++call) {
    const double velocity = between(1, 10);
    const double acceleration = between(1, 10);
    const pa_plan request{
        {between(-10, 10), velocity * between(-0.8, 0.8), acceleration * between(-0.8, 0.8)},
        between(-10, 10),
        velocity * between(-0.8, 0.8),
        {velocity, acceleration, acceleration, between(1, 100)}};
    const double duration_s = measured_plan(generator, request);
    if (duration_s < 0) {
      return false;
    }
    measured_sample(generator, between(0, duration_s));
  }
  return true;
}

}  // namespace
}  // namespace polyaxis::cli

int main() {
  try {
    if (polyaxis::cli::plan_and_sample()) {
      std::cout << polyaxis::cli::kCalls << '\n';
      return 0;
    }
    std::cerr << "error: a plan failed\n";
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
  }
  return 1;
}
