// Simulated machines on one CAN bus, in simulated time.
#pragma once

#include <deque>
#include <sstream>

#include "core/host/entries.hpp"
#include "support/rig.hpp"

namespace polyaxis::test {

// Frames take no time on it, unless a plug has a delay.
class Wire {
 public:
  // A station's connection.
  struct Plug {
    bool is_pulled = false;
    bool is_mute = false;
    int64_t delay_ns = 0;  // Of what it receives.
  };

  const pa_can_v1& add_user(const Plug& plug) { return users_.emplace_back(*this, plug).port; }

  int64_t now_ns = 0;
  std::function<void(const pa_can_frame&)> tap;

 private:
  struct User {
    User(Wire& its_wire, const Plug& its_plug) : wire(its_wire), plug(its_plug) {}

    uint32_t join(uint32_t its_id, uint32_t its_mask) {
      for (const User& other : wire.users_) {
        if (other.listens && &other.plug == &plug && other.id == its_id && other.mask == its_mask) {
          return 0;
        }
      }
      id = its_id;
      mask = its_mask;
      listens = true;
      return 1;
    }

    uint32_t send(const pa_can_frame& frame) {
      if (plug.is_pulled || plug.is_mute) {
        return 1;
      }
      if (wire.tap) {
        wire.tap(frame);
      }
      for (User& other : wire.users_) {
        if (other.listens && &other.plug != &plug && !other.plug.is_pulled &&
            ((frame.id ^ other.id) & other.mask) == 0) {
          other.inbox.emplace_back(wire.now_ns + other.plug.delay_ns, frame);
        }
      }
      return 1;
    }

    uint32_t receive(pa_can_frame& frame) {
      if (inbox.empty() || inbox.front().first > wire.now_ns) {
        return 0;
      }
      frame = inbox.front().second;
      inbox.pop_front();
      return 1;
    }

    Wire& wire;
    const Plug& plug;
    bool listens = false;
    uint32_t id = 0;
    uint32_t mask = 0;
    std::deque<std::pair<int64_t, pa_can_frame>> inbox;
    pa_can_v1 port{
        sizeof(pa_can_v1), this,
        [](void* self, uint32_t /*bit_rate*/, uint32_t its_id, uint32_t its_mask) {
          return instance<User>(self).join(its_id, its_mask);
        },
        [](void* self, const pa_can_frame* frame) { return instance<User>(self).send(*frame); },
        [](void* self, pa_can_frame* frame) { return instance<User>(self).receive(*frame); }};
  };

  std::deque<User> users_;
};

// The simulator, whose CAN ports lead to the wire. An axis with a drive is not simulated.
class WiredBoard final : public Board {
 public:
  WiredBoard(Wire& wire, const pa_flash_v1* flash) : wire_(wire), flash_(flash) {}

  [[nodiscard]] const char* name() const override { return "sim"; }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    const auto remote = std::find_if(
        axes.begin(), axes.end(), [](const AxisTables& axis) { return axis.has(schema::drive); });
    inner_.set_up(context, {axes.begin(), remote});
  }
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override {
    return std::string_view(request.type) == PA_CAN ? &wire_.add_user(plug)
                                                    : inner_.open_port(request, problem);
  }
  const pa_flash_v1* parameter_flash() override { return flash_; }
  void begin_cycle() override { inner_.begin_cycle(); }
  void switch_off() override { inner_.switch_off(); }

  Wire::Plug plug;

 private:
  Wire& wire_;
  const pa_flash_v1* flash_;
  sim::SimBoard inner_;
};

class Station {
 public:
  Station(Wire& wire, const std::string& text, const Overrides& overrides,
          const pa_flash_v1* flash = nullptr)
      : board(wire, flash), controller_(text, "m.toml", overrides, catalog(), boards_) {}

  void cycle() {
    machine.cycle();
    machine.poll();
  }

  const Entry& entry(const std::string& name) {
    const Entry* const found = machine.dictionary().find(name);
    if (found == nullptr) {
      throw std::runtime_error("no entry " + name);
    }
    return *found;
  }
  double operator[](const std::string& name) { return entry(name).read(); }
  std::string text(const std::string& name) { return value_text(entry(name)); }

  // Runs a line, with `tick` to pass the time. Returns why it failed; empty if it did not.
  std::string attempt(const std::string& line, const std::function<void()>& tick) {
    pa_line_status status = interpreter_.begin(line);
    for (int cycles = 0; status.state == PA_LINE_RUNNING; status = interpreter_.progress()) {
      if (++cycles > 1'000'000) {
        FAIL(line, " never ends");
      }
      tick();
    }
    return status.state == PA_LINE_DONE ? "" : status.text;
  }

  std::string faults() {
    for (pa_fault fault{}; channel.next_fault(fault);) {
      std::array<char, 512> words{};
      channel.explain(fault.reason, fault.axis, words);
      faults_ += std::string(channel.axis_name(fault.axis)) + ": " + words.data() + "\n";
    }
    return faults_;
  }

  WiredBoard board;

 private:
  std::array<Board*, 1> boards_{&board};
  Controller controller_;
  Interpreter interpreter_{controller_.machine(), catalog()};
  std::string faults_;

 public:
  Machine& machine = controller_.machine();
  MachineChannel channel = machine.open_channel();
};

// Node 5, with a servo x and a stepper z. A count is a micrometre.
inline constexpr const char* kNodeFile = R"(format = 1
machine = { period = "100 us", bus_voltage = 48 }
fieldbus.can = { plugin = "canopen", port = "can0", node_id = 5, counts_per_rev = 10000 }
[axis.x]
unit = "mm"
travel_per_rev = 10
limits = { min = -1, max = 400, velocity = 200, acceleration = 2000, following_error = 1 }
encoder = { plugin = "t_format", port = "enc0", single_turn_bits = 17 }
commutation = { plugin = "foc", port = "pwm0", phase_offset = 0 }
[axis.x.motor]
pole_pairs = 4
resistance = 0.5
inductance = 1e-3
torque_constant = 0.12
inertia = 1e-4
rated_current = 5
peak_current = 15
[axis.z]
unit = "mm"
travel_per_rev = 10
limits = { min = -1, max = 100, velocity = 60, acceleration = 1000 }
pulse = { plugin = "step_dir", port = "step0", steps_per_rev = 10000 }
homing = { plugin = "switch", input = "z_home", velocity = -40 }
[sim]
x.start = 123.456
z = { start = 30, switches.z_home = { below = 0 } }
)";

inline constexpr double kPeriodS = 1e-4;

}  // namespace polyaxis::test
