#include "tools/benchmarks/machines.hpp"

#include <fmt/format.h>

#include <deque>

#include "boards/sim/sim_board.hpp"
#include "core/host/entries.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::bench {
namespace {

constexpr const char* kMachine = R"(format = 1
machine = { period = "50 us", bus_voltage = "24 V" }
)";

// With soft limits, so that every interlock has something to watch.
constexpr const char* kServo = R"(
[axis.m{0}]
unit = "rad"
travel_per_rev = 6.283185307179586
limits = {{ min = -1, max = 11, velocity = 50, acceleration = 1000, following_error = 0.3 }}
encoder = {{ plugin = "incremental", port = "enc{0}", counts_per_rev = 10000 }}
commutation = {{ plugin = "foc", port = "pwm{0}" }}
phasing = {{ plugin = "forced" }}

[axis.m{0}.motor]
pole_pairs = 7
resistance = "0.6 ohm"
inductance = "0.9 mH"
torque_constant = "0.05 Nm/A"
inertia = "2e-5 kg*m^2"
rated_current = "2 A"
peak_current = "6 A"
)";

constexpr double kStepperTravelMm = 100;
constexpr size_t kStepsPerMm = 1280;
constexpr const char* kStepper = R"(
[axis.x]
unit = "mm"
travel_per_rev = 40
limits = { min = -1, max = 101, velocity = 200, acceleration = 3000 }
pulse = { plugin = "step_dir", port = "step0", steps_per_rev = 51200, pulse_width = "1 us" }
)";

void insist(bool holds, const char* problem) {
  if (!holds) {
    throw std::runtime_error(problem);
  }
}

// Closes the loop through the simulator, and keeps what the axes read.
class RecordingBoard final : public ReplayBoard {
 public:
  RecordingBoard() : ReplayBoard(nullptr) {}

  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    ReplayBoard::set_up(context, axes);
    simulator_.set_up(context, axes);
    ports_.resize(axes.size());
  }

  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override {
    const void* const port = simulator_.open_port(request, problem);
    if (std::string_view(request.type) == PA_BRIDGE) {
      ports_[request.axis].bridge = static_cast<const pa_bridge_v1*>(port);
    } else {
      ports_[request.axis].counter = static_cast<const pa_counter_v1*>(port);
      wirings()[request.axis].counter.bits = ports_[request.axis].counter->bits;
    }
    return ReplayBoard::open_port(request, problem);
  }

  void begin_cycle() override {
    for (size_t axis = 0; axis < ports_.size(); ++axis) {
      if (const Duties& duties = wirings()[axis].duties; duties != Duties{}) {
        ports_[axis].bridge->drive(ports_[axis].bridge->self, duties.data());
      }
    }
    simulator_.begin_cycle();
    for (size_t axis = 0; axis < ports_.size(); ++axis) {
      Frame& frame = frames.emplace_back();
      ports_[axis].bridge->sample(ports_[axis].bridge->self, &frame.bridge);
      ports_[axis].counter->read(ports_[axis].counter->self, &frame.counter);
      wirings()[axis].frame = &frame;
    }
  }

  std::deque<Frame> frames;

 private:
  struct Ports {
    const pa_bridge_v1* bridge;
    const pa_counter_v1* counter;
  };

  sim::SimBoard simulator_;
  std::vector<Ports> ports_;
};

}  // namespace

const PluginCatalog& catalog() {
  static const PluginCatalog plugins = cli::load_plugins({});
  return plugins;
}

std::string servo_machine_text(size_t axis_count) {
  std::string text = kMachine;
  for (size_t axis = 0; axis < axis_count; ++axis) {
    text += fmt::format(kServo, axis);
  }
  return text;
}

Recording record_servos(size_t axis_count) {
  RecordingBoard board;
  const std::array<Board*, 1> boards{&board};
  Controller controller(servo_machine_text(axis_count), "servos", {}, catalog(), boards);
  Machine& machine = controller.machine();
  std::vector<const Entry*> truths;
  for (const AxisTables& axis : machine.axes()) {
    truths.push_back(axis_entry(machine, axis, "position", "sim."));
  }

  RoundTrip trip(machine, kServoTravelRad, true);
  std::vector<double> farthest_rad(axis_count);
  size_t cycles = 0;
  for (; trip.goes_on(); ++cycles) {
    machine.cycle();
    for (size_t axis = 0; axis < axis_count; ++axis) {
      farthest_rad[axis] = std::max(farthest_rad[axis], truths[axis]->read());
    }
  }
  insist(!trip.failed(), "a command of the recording failed");
  for (size_t axis = 0; axis < axis_count; ++axis) {
    insist(std::abs(farthest_rad[axis] - kServoTravelRad) < 0.02 &&
               std::abs(truths[axis]->read()) < 0.02,
           "a servo of the recording missed its target");
  }
  return {axis_count,
          {board.frames.begin(), board.frames.end()},
          cycles,
          board.wirings().back().duties};
}

Rig::Rig(const Recording& recording)
    : recording_(&recording),
      board_(recording.tape.data()),
      controller_(servo_machine_text(recording.axis_count), "servos", {}, catalog(), boards_),
      trip_(machine(), kServoTravelRad, true) {}

Rig::Rig()
    : board_(nullptr),
      controller_(std::string(kMachine) + kStepper, "stepper", {}, catalog(), boards_),
      trip_(machine(), kStepperTravelMm, false) {}

size_t Rig::conclude() const {
  insist(!trip_.failed(), "a command failed");
  if (recording_ != nullptr) {
    insist(board_.wirings().back().duties == recording_->last_duties,
           "the replay ended with other duties than the recording");
    return 0;
  }
  constexpr size_t kSteps = 2 * kStepsPerMm * static_cast<size_t>(kStepperTravelMm);
  constexpr size_t kTurnsOfDirection = 2;
  insist(board_.wirings().front().edges == 2 * kSteps + kTurnsOfDirection,
         "the stepper made another number of edges");
  return kSteps;
}

}  // namespace polyaxis::bench
