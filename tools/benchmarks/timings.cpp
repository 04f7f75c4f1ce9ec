// The benchmarks of time. Each one's counter `ns` is for one axis and cycle, one step or one call.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <map>

#include "boards/linux/pacer.hpp"
#include "tools/benchmarks/calls.hpp"
#include "tools/benchmarks/machines.hpp"

namespace polyaxis::bench {
namespace {

using Clock = std::chrono::steady_clock;

template <class Work>
double nanoseconds_of(Work work) {
  const Clock::time_point began = Clock::now();
  work();
  return std::chrono::duration<double, std::nano>(Clock::now() - began).count();
}

double at_share(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[static_cast<size_t>(share * static_cast<double>(values.size() - 1))];
}

const Recording& recording_of(int64_t axis_count) {
  static std::map<int64_t, Recording> recordings;
  if (!recordings.contains(axis_count)) {
    recordings.emplace(axis_count, record_servos(static_cast<size_t>(axis_count)));
  }
  return recordings.at(axis_count);
}

// `pass` returns the nanoseconds that one item took.
template <class Pass>
void report_median(benchmark::State& state, Pass pass) {
  std::vector<double> passes;
  while (state.KeepRunning()) {
    passes.push_back(pass());
  }
  state.counters["ns"] = at_share(passes, 0.5);
}

double round_trip_ns(Rig& rig) {
  return nanoseconds_of([&rig] {
    while (rig.goes_on()) {
      rig.machine().cycle();
    }
  });
}

void servo(benchmark::State& state) {
  const Recording& recording = recording_of(state.range());
  report_median(state, [&recording] {
    Rig rig(recording);
    const double all_ns = round_trip_ns(rig);
    rig.conclude();
    return all_ns / static_cast<double>(recording.measured_cycles * recording.axis_count);
  });
}

// At 20 kHz in real time, where the caches cool between cycles. This is how LinuxCNC is timed.
void paced_servo(benchmark::State& state) {
  const Recording& recording = recording_of(state.range());
  std::vector<double> cycles_ns;
  cycles_ns.reserve(recording.measured_cycles);
  while (state.KeepRunning()) {
    Rig rig(recording);
    MonotonicClock clock;
    for (Pacer pacer(clock, kPeriodNs); rig.goes_on();) {
      pacer.wait();
      cycles_ns.push_back(nanoseconds_of([&rig] { rig.machine().cycle(); }) /
                          static_cast<double>(recording.axis_count));
    }
    rig.conclude();
  }
  state.counters["ns"] = at_share(cycles_ns, 0.5);
  state.counters["ns_worst"] = at_share(cycles_ns, 1);
}

void step(benchmark::State& state) {
  report_median(state, [] {
    Rig rig;
    const double all_ns = round_trip_ns(rig);
    return all_ns / static_cast<double>(rig.conclude());
  });
}

// The mean of `count` calls, each of which is given its number.
template <class Call>
double call_ns(size_t count, Call call) {
  return nanoseconds_of([&] {
           for (size_t index = 0; index < count; ++index) {
             call(index);
           }
         }) /
         static_cast<double>(count);
}

void plan(benchmark::State& state) {
  Planning planning;
  report_median(state, [&planning] {
    return call_ns(planning.problems.size(), [&](size_t problem) { planning.plan(problem); });
  });
}

void sample(benchmark::State& state) {
  constexpr size_t kSamples = 500;
  Planning planning;
  size_t problem = 0;
  report_median(state, [&] {
    const double interval_s = planning.plan(problem++ % planning.problems.size()) / kSamples;
    return call_ns(kSamples, [&](size_t index) {
      benchmark::DoNotOptimize(planning.sample(static_cast<double>(index) * interval_s).position);
    });
  });
}

void t_format_read(benchmark::State& state) {
  FullReplies replies;
  report_median(state, [&replies] {
    return call_ns(FullReplies::kCount, [&](size_t /*index*/) { replies.read(); });
  });
}

BENCHMARK(servo)->Arg(1)->Arg(8)->Iterations(9);
BENCHMARK(servo)->Arg(256)->Iterations(1);
BENCHMARK(paced_servo)->Arg(8)->Iterations(2);
BENCHMARK(step)->Iterations(9);
BENCHMARK(plan)->Iterations(20);
BENCHMARK(sample)->Iterations(2000);
BENCHMARK(t_format_read)->Iterations(200);

}  // namespace
}  // namespace polyaxis::bench
