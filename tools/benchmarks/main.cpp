// polyaxis-bench [OPTIONS]       times everything, with Google Benchmark's options
// polyaxis-bench once WORK       does it once, for callgrind, and prints how many items that was
// polyaxis-bench machine         prints the file of one servo, for a static build
// polyaxis-bench cortex PROGRAM  prints the instructions of each cycle of that build
#include <benchmark/benchmark.h>

#include <iostream>
#include <random>

#include "tools/benchmarks/calls.hpp"
#include "tools/benchmarks/cortex_counter.hpp"
#include "tools/benchmarks/machines.hpp"

namespace polyaxis::bench {
namespace {

size_t make_round_trip(Rig& rig) {
  while (rig.goes_on()) {
    measured_cycle(rig.machine());
  }
  return rig.conclude();
}

size_t do_once(const std::string& work) {
  if (work == "servo" || work == "8_servos") {
    const Recording recording = record_servos(work == "servo" ? 1 : 8);
    Rig rig(recording);
    make_round_trip(rig);
    return recording.measured_cycles * recording.axis_count;
  }
  if (work == "step") {
    Rig rig;
    return make_round_trip(rig);
  }
  if (work == "plan") {
    Planning planning;
    std::mt19937_64 random(2);
    for (size_t problem = 0; problem < planning.problems.size(); ++problem) {
      planning.sample(std::uniform_real_distribution(0.0, planning.plan(problem))(random));
    }
    return planning.problems.size();
  }
  if (work == "t_format") {
    FullReplies replies;
    for (size_t count = 0; count < FullReplies::kCount; ++count) {
      replies.read();
    }
    return FullReplies::kCount;
  }
  throw std::runtime_error(work + " is no work; give servo, 8_servos, step, plan or t_format");
}

}  // namespace
}  // namespace polyaxis::bench

int main(int argc, char** argv) try {
  using namespace polyaxis::bench;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 2 && words[0] == "once") {
    std::cout << do_once(words[1]) << '\n';
  } else if (words.size() == 1 && words[0] == "machine") {
    std::cout << servo_machine_text(1);
  } else if (words.size() == 2 && words[0] == "cortex") {
    for (const uint32_t instructions : count_on_cortex(words[1], record_servos(1))) {
      std::cout << instructions << '\n';
    }
  } else {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
      return 2;
    }
    benchmark::RunSpecifiedBenchmarks();
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
