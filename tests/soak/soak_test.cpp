// Seeded commands and faults on the cell, without a restart. It lasts POLYAXIS_SOAK_MINUTES of
// simulated time, or else three.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <malloc.h>
#include <spdlog/spdlog.h>

#include <map>
#include <sstream>

#include "soak/referee.hpp"
#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

double from_environment(const char* name, double fallback) {
  const char* const text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
  return text == nullptr ? fallback : std::stod(text);
}

std::string random_fault(Random& random) {
  const char servo = "xy"[random.below(2)];
  const auto for_a_moment = [&random](const std::string& name, const char* value,
                                      const char* usual) {
    return fmt::format("set {0} {1}\nwait {3} s\nset {0} {2}", name, value, usual,
                       random.decades(1e-4, 0.05));
  };
  const std::array faults{
      for_a_moment(fmt::format("sim.{}.jammed", servo), "true", "false"),
      for_a_moment(fmt::format("sim.{}.bridge_tripped", servo), "true", "false"),
      for_a_moment(fmt::format("sim.{}.cable_cut", servo), "true", "false"),
      for_a_moment("sim.bus_voltage", "20", "48"),
      for_a_moment("sim.bus_voltage", "65", "48"),
      for_a_moment("sim.inputs.button.on", "true", "false"),
      fmt::format("set sim.x.{} {}",
                  std::array{"corrupt_frames", "lose_frames", "stray_bytes"}[random.below(3)],
                  1 + random.below(12)),
      fmt::format("set sim.x.glitch {}", random.between(2, 50))};
  return faults[random.below(faults.size())];
}

std::string random_lines(Random& random) {
  const char axis = "xyz"[random.below(3)];
  const char servo = "xy"[random.below(2)];
  const double share = random.between(-1.05, 1.05);
  const std::array lines{
      fmt::format("start {}={}", axis, 30 * share + 29),
      fmt::format("start x={} y={} z={}", 30 + 30 * share, random.between(0, 60),
                  random.between(0, 20)),
      fmt::format("jog {}={}", axis, share * (axis == 'z' ? 50 : 400)),
      fmt::format("velocity {}={}", servo, 400 * share),
      fmt::format("torque {}={}", servo, share / 2),
      fmt::format("{} {}", std::array{"stop", "abort", "disable"}[random.below(3)], axis),
      fmt::format("set {}.limits.deceleration {}", servo, random.decades(500, 4000)),
      std::string("reset all\nenable x\nenable y\nenable z"),
      fmt::format("{} {}", random.below(3) == 0 ? "home" : "enable", axis),
      random_fault(random)};
  return fmt::format("{}\nwait {} s", lines[random.below(lines.size())], random.decades(1e-4, 0.3));
}

// The cell, run as the program runs it.
class Soak {
 public:
  Soak() {
    spdlog::set_level(spdlog::level::off);
    rig_.run("enable all\nhome all");
  }

  // Any line may be refused.
  void try_lines(const std::string& lines) {
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line); ++commands) {
      latest_lines_.erase(latest_lines_.begin());
      latest_lines_.push_back(fmt::format("{:.4f} s: {}", time_s(), line));
      pa_line_status status = rig_.interpreter.begin(line);
      if (status.state == PA_LINE_MALFORMED) {
        FAIL(line, ": ", std::string(status.text));
      }
      for (const double began_s = time_s(); status.state == PA_LINE_RUNNING;
           status = rig_.interpreter.progress()) {
        run_.tick();
        for (Referee& referee : referees) {
          if (const char* const broken = referee.judge()) {
            FAIL(fmt::format("{} {} at {} s, after:\n{}", referee.axis, broken, time_s(),
                             fmt::join(latest_lines_, "\n")));
          }
        }
        if (time_s() > began_s + 600) {
          FAIL(line, " never ends");
        }
      }
      for (size_t known = run_.fault_count(), all = run_.collect_faults(); known < all; ++known) {
        ++faults[(run_.faults().end() - static_cast<ptrdiff_t>(all - known))->name];
      }
    }
  }

  [[nodiscard]] double time_s() const { return static_cast<double>(rig_.machine.time_ns()) / 1e9; }

 private:
  // Short axes meet their limits often.
  Rig rig_{cell_file(),
           {"axis.x.limits.max=60", "axis.y.limits.max=60", "axis.z.limits.max=60", "sim.y.start=9",
            "sim.inputs.button={}", "machine.emergency_stop=button"}};
  Run run_{rig_.machine};
  std::vector<std::string> latest_lines_{24};
  const Dictionary& names_ = rig_.machine.dictionary();

 public:
  std::array<Referee, 3> referees{{{names_, "x"}, {names_, "y"}, {names_, "z"}}};
  std::map<std::string, size_t> faults;
  size_t commands = 0;
};

size_t heap_bytes() { return mallinfo2().uordblks + mallinfo2().hblkhd; }

TEST_CASE("under random commands and faults, no step or count is lost and no limit is broken") {
  const double duration_s = 60 * from_environment("POLYAXIS_SOAK_MINUTES", 3);
  Random random(static_cast<uint64_t>(from_environment("POLYAXIS_SOAK_SEED", 1)));
  Soak soak;
  std::array<size_t, 8> heaps{};
  for (size_t part = 0; part < heaps.size(); ++part) {
    while (soak.time_s() < duration_s * static_cast<double>(part + 1) / heaps.size()) {
      soak.try_lines(random_lines(random));
    }
    heaps[part] = heap_bytes();
  }

  fmt::print("{:.0f} s, {} commands, faults {}\nheap bytes after each eighth: {}\n", soak.time_s(),
             soak.commands, soak.faults, heaps);
  for (const Referee& referee : soak.referees) {
    fmt::print(
        "{}: {:.1f} m; at most {:.3f} mm past a limit, at {:.0f} % of its speed, and {:.4f} mm "
        "from "
        "its belief in {} rests\n",
        referee.axis, referee.travel_mm / 1e3, referee.worst_overtravel_mm,
        100 * referee.top_speed_share, referee.worst_disagreement_mm, referee.comparisons);
    CHECK(referee.travel_mm > duration_s);
    CHECK(referee.comparisons > 10);
  }
  CHECK(soak.faults.size() >= 6);
  // Only the list of the latest faults grows, until it is full.
  CHECK(heaps.back() < heaps.front() + Run::kMostFaults * 400);
}

TEST_CASE("a run keeps only its latest faults, and counts them all") {
  spdlog::set_level(spdlog::level::off);
  Rig rig(stepper_file(), {"sim.inputs.button={}", "machine.emergency_stop=button"});
  Run run(rig.machine);
  for (size_t count = 0; count < Run::kMostFaults + 5; ++count) {
    rig.run("try set sim.inputs.button.on true\ntry wait 5 ms");
    rig.run("set sim.inputs.button.on false\nwait 5 ms\nreset all");
    run.collect_faults();
  }
  CHECK(run.fault_count() == Run::kMostFaults + 5);
  CHECK(run.faults().size() == Run::kMostFaults);
  CHECK(run.faults().back().time_s == Near{rig["machine.time"], 0.05});
}

}  // namespace
}  // namespace polyaxis::test
