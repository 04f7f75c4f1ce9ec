// One plugin of each kind, as users of release 0.1 wrote them.
#include <algorithm>
#include <array>
#include <cmath>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class FrozenEncoder : public Encoder {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "A single-turn sensor on a clocked line.";
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "Where it is wired."};
  static constexpr auto kSettings = declare(kPort);

  explicit FrozenEncoder(Setup& setup)
      : line_(setup.open<BitStream>(kPort)), age_ns_(setup.period_ns()) {
    if (line_.configure({.clock_hz = 1'000'000}) == 0 || setup.period_ns() < 40'000) {
      setup.refuse(kPort, "needs a clock of 1 MHz, and a machine.period of 40 us or more");
    }
  }

  // The count wraps every turn; the engine adds the turns up.
  static Info describe() { return {1U << 16U, 1U << 16U, PA_ENCODER_ABSOLUTE_ANGLE}; }

  // No port call waits, so each cycle collects the last frame and begins the next.
  Sample read() {
    if (line_.busy()) {
      return pending();
    }
    const Sample sample = has_frame_ ? judge() : pending();
    has_frame_ = line_.begin({.received_count = 24, .received = bytes_.data()});
    return sample;
  }

 private:
  [[nodiscard]] Sample judge() const {
    const uint32_t frame = bytes_[0] * 65536U + bytes_[1] * 256U + bytes_[2];
    const uint32_t angle = frame >> 7U & 0xFFFFU;
    if (((angle ^ angle >> 4U ^ angle >> 8U ^ angle >> 12U ^ frame >> 3U) & 0xFU) != 5) {
      return bad("the sensor's frame is missing or damaged; check its cable");
    }
    return valid(angle, age_ns_);
  }

  BitStream line_;
  uint32_t age_ns_;
  std::array<uint8_t, 3> bytes_{};
  bool has_frame_ = false;
};

class FrozenEncoderModel : public Model {
 public:
  // The simulator picks the model that has the driver's name.
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "The sensor of frozen.";

  explicit FrozenEncoderModel(Setup& setup) : shaft_(setup.require<Shaft>()) {}

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_CLOCKED_DEVICE ? &pins_ : nullptr;
  }
  static void step(int64_t /*now_ns*/) {}

 private:
  static constexpr int64_t kRestNs = 10'000;

  void edge(int64_t time_ns, bool rises) {
    if (rises) {
      shifter_ <<= 1U;
    } else if (time_ns >= idle_from_ns_) {
      const double turns = shaft_.turns_at(time_ns);
      const auto angle = static_cast<uint32_t>((turns - std::floor(turns)) * 65536) % 65536;
      uint32_t check = 5;
      for (uint32_t rest = angle; rest != 0; rest /= 16) {
        check ^= rest % 16;
      }
      shifter_ = 1U << 31U | angle << 15U | check << 11U;
    }
    idle_from_ns_ = time_ns + kRestNs;
  }

  Shaft shaft_;
  uint32_t shifter_ = UINT32_MAX;  // Its top bit is on the line.
  int64_t idle_from_ns_ = 0;
  pa_clocked_device_v1 pins_{sizeof(pins_), this,
                             [](void* self, int64_t time_ns, uint32_t clock, uint32_t /*data*/) {
                               instance<FrozenEncoderModel>(self).edge(time_ns, clock != 0);
                             },
                             [](void* self, int64_t /*time_ns*/) {
                               return instance<FrozenEncoderModel>(self).shifter_ >> 31U;
                             }};
};

class FrozenCommutation : public Commutation {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Drives the voltage that the torque should need.";
  explicit FrozenCommutation(Setup& setup)
      : ohms_(static_cast<float>(setup.axis_number("motor.resistance"))),
        nm_per_amp_(static_cast<float>(setup.axis_number("motor.torque_constant"))),
        flux_wb_(nm_per_amp_ / static_cast<float>(1.5 * setup.axis_number("motor.pole_pairs"))) {}

  static void reset() {}

  [[nodiscard]] Outputs step(const Inputs& in) const {
    Outputs out{};
    if (!(in.bus_voltage_v > 1)) {
      out.failure = "the bus has no voltage; check the supply";
      return out;
    }
    const float direct_v = ohms_ * in.direct_current_a;
    const float torque_v =
        ohms_ * in.torque_nm / nm_per_amp_ + flux_wb_ * in.electrical_velocity_rad_s;
    for (uint32_t phase = 0; phase < 3; ++phase) {
      const SinCos field = sin_cos(in.electrical_angle - phase * kThirdOfTurn);
      const float volts = direct_v * field.cos - torque_v * field.sin;
      out.duty[phase] = 0.5F + limited(volts / in.bus_voltage_v, 0.5F);
      out.torque_current_a -= in.phase_current_a[phase] * field.sin / 1.5F;
    }
    return out;
  }

 private:
  static constexpr Angle kThirdOfTurn = 0x55555555;

  float ohms_;
  float nm_per_amp_;
  float flux_wb_;
};

class FrozenRegulator : public Regulator {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Proportional and derivative gains, with feed-forward.";
  static constexpr Setting kBandwidth{.key = "bandwidth",
                                      .unit = "Hz",
                                      .min = 0.1,
                                      .max = 1000,
                                      .fallback = 80,
                                      .live = true,
                                      .help = "Of the spring with the axis's inertia."};
  static constexpr auto kSettings = declare(kBandwidth);

  explicit FrozenRegulator(Setup& setup)
      : inertia_kg_m2_(static_cast<float>(setup.axis_number("motor.inertia"))) {
    retune(setup);
  }

  Reason retune(Settings& settings) {
    rate_rad_s_ = static_cast<float>(kRadiansPerTurn * settings.number(kBandwidth));
    return {};
  }

  static void reset(float /*torque_nm*/) {}

  [[nodiscard]] float step(const Inputs& in) const {
    const float slip_rad_s = in.velocity_setpoint_rad_s - in.velocity_rad_s;
    const float pull_rad_s2 = rate_rad_s_ * (rate_rad_s_ * in.position_error_rad + 2 * slip_rad_s);
    return limited(inertia_kg_m2_ * (in.acceleration_setpoint_rad_s2 + pull_rad_s2),
                   in.torque_limit_nm);
  }

 private:
  float inertia_kg_m2_;
  float rate_rad_s_ = 0;
};

class FrozenTrajectory : public Trajectory {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Moves from rest to rest, with a parabola for a speed.";
  explicit FrozenTrajectory(Setup& /*setup*/) {}

  double plan_stop(const State& from, const Limits& limits) {
    from_ = from;
    braking_s_ = std::abs(from.velocity) / limits.deceleration;
    rest_ = from.position + from.velocity * braking_s_ / 2;
    length_ = moving_s_ = 0;
    return braking_s_;
  }

  double plan(const Plan& plan) {
    if (plan.target_velocity != 0) {
      return kNoPlan;
    }
    plan_stop(plan.from, plan.limits);
    length_ = plan.target - rest_;
    const double rate = std::min(plan.limits.acceleration, plan.limits.deceleration);
    moving_s_ = std::max(1.5 * std::abs(length_) / plan.limits.velocity,
                         std::sqrt(6 * std::abs(length_) / rate));
    return braking_s_ + moving_s_;
  }

  [[nodiscard]] State sample(double time_s) const {
    if (time_s < braking_s_) {
      const double rate = -from_.velocity / braking_s_;
      return {from_.position + (from_.velocity + rate * time_s / 2) * time_s,
              from_.velocity + rate * time_s, rate};
    }
    if (moving_s_ == 0) {
      return {rest_, 0, 0};
    }
    const double u = (time_s - braking_s_) / moving_s_;
    return {rest_ + length_ * u * u * (3 - 2 * u), length_ * 6 * u * (1 - u) / moving_s_,
            length_ * (6 - 12 * u) / (moving_s_ * moving_s_)};
  }

 private:
  State from_{};
  double braking_s_ = 0;
  double rest_ = 0;
  double length_ = 0;
  double moving_s_ = 0;
};

class FrozenPulse : public Pulse {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Step and direction, at low rates.";
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The step timer."};
  static constexpr Setting kSteps{.key = "steps_per_rev",
                                  .type = Type::integer,
                                  .min = 1,
                                  .max = 1e6,
                                  .help = "With microsteps."};
  static constexpr auto kSettings = declare(kPort, kSteps);

  explicit FrozenPulse(Setup& setup)
      : timer_(setup.open<StepTimer>(kPort)),
        steps_per_rev_(setup.number(kSteps)),
        period_s_(setup.period_s()),
        quarter_ticks_(static_cast<uint32_t>(timer_.tick_hz() * period_s_ / 4)) {}

  [[nodiscard]] Info describe() const { return {steps_per_rev_, 1 / period_s_, 0}; }

  [[nodiscard]] Status read() const {
    return {from_turns(static_cast<double>(steps_) / steps_per_rev_),
            0,
            on_ ? PA_OUTPUT_READY : PA_OUTPUT_OFF,
            {}};
  }

  void set_enabled(bool on) {
    on_ = on;
    timer_.set_enabled(on);
  }

  void stream(const Setpoint& setpoint) {
    const int64_t due = rounded(to_turns(setpoint.position) * steps_per_rev_) - steps_;
    const uint32_t direction = due > 0 ? PA_LINE_DIRECTION : 0;
    const uint32_t start = timer_.window_start();
    const std::array<pa_step_edge, 3> edges{
        {{start, direction, quarter_ticks_},
         {start + quarter_ticks_, direction | PA_LINE_STEP, quarter_ticks_},
         {start + 2 * quarter_ticks_, direction, quarter_ticks_}}};
    if (due != 0 && timer_.schedule(edges) == edges.size()) {
      steps_ += due > 0 ? 1 : -1;
    }
  }

 private:
  StepTimer timer_;
  double steps_per_rev_;
  double period_s_;
  uint32_t quarter_ticks_;
  int64_t steps_ = 0;
  bool on_ = false;
};

class FrozenDrive : public Drive {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "An ideal drive.";
  explicit FrozenDrive(Setup& /*setup*/) {}

  static Info describe() { return {65536, kInfinity, PA_OUTPUT_MEASURES}; }
  [[nodiscard]] Status read() const {
    return {told_.position, told_.velocity, on_ ? PA_OUTPUT_READY : PA_OUTPUT_OFF, {}};
  }
  void set_enabled(bool on) {
    on_ = on;
    told_.velocity = 0;
  }
  void stream(const Setpoint& setpoint) { told_ = setpoint; }

 private:
  Setpoint told_{};
  bool on_ = false;
};

class FrozenProcedure : public Procedure {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Homing that runs down onto a switch, and stops.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;
  static constexpr Setting kInput{.key = "input", .type = Type::input, .help = "The switch."};
  static constexpr auto kSettings = declare(kInput);

  explicit FrozenProcedure(Setup& setup) : switch_(setup.open<Input>(kInput)) {}

  void start(const View& /*view*/) { is_searching_ = false; }

  Action step(const View& view) {
    if (!is_searching_) {
      is_searching_ = true;
      return switch_.active()
                 ? fail("{axis} is on its switch; jog it off")
                 : move(advanced(view.position, from_turns(-kSearchTurns)), kSpeedTurnsS);
    }
    if (switch_.active()) {
      return homed(view.position);
    }
    return (view.flags & PA_VIEW_MOVING) != 0
               ? wait()
               : fail("no switch within {limit} turns; check its wiring", 0, kSearchTurns);
  }

 private:
  static constexpr double kSearchTurns = 20;
  static constexpr double kSpeedTurnsS = 1;

  Input switch_;
  bool is_searching_ = false;
};

class FrozenBlock : public Block {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Gives 0 for an input near 0, and else the input.";
  static constexpr Setting kWidth{
      .key = "width", .min = 0, .live = true, .help = "To each side of 0."};
  static constexpr auto kSettings = declare(kWidth);

  explicit FrozenBlock(Setup& setup) { retune(setup); }

  Reason retune(Settings& settings) {
    width_ = settings.number(kWidth);
    return {};
  }

  [[nodiscard]] double step(Inputs in) const { return std::abs(in[0]) < width_ ? 0 : in[0]; }

 private:
  double width_ = 0;
};

class FrozenFieldbus : public Fieldbus {
 public:
  static constexpr const char* kName = "frozen";
  static constexpr const char* kSummary = "Stops the first axis while a button is pressed.";
  static constexpr Setting kButton{
      .key = "button", .type = Type::input, .help = "Stands in for a message."};
  static constexpr auto kSettings = declare(kButton);

  explicit FrozenFieldbus(Setup& setup)
      : machine_(setup.require<MachineChannel>()), button_(setup.open<Input>(kButton)) {
    setup.publish({.key = "stops", .help = "How many were accepted."}, stops_);
  }

  void exchange() {
    if (button_.active()) {
      const pa_operand axis{.subject = 0};
      const pa_reply reply = machine_.execute({PA_VERB_STOP, 0, 1, &axis});
      stops_ += reply.outcome == PA_OUTCOME_DONE ? 1 : 0;
    }
  }

 private:
  MachineChannel machine_;
  Input button_;
  uint32_t stops_ = 0;
};

class FrozenCounterModel : public Model {
 public:
  static constexpr const char* kName = "frozen_counter";
  static constexpr const char* kSummary = "A quadrature encoder on a 12-bit counter.";
  // It takes like-named settings from the driver.
  static constexpr Setting kCounts{.key = "counts_per_rev",
                                   .type = Type::integer,
                                   .min = 4,
                                   .max = 1e9,
                                   .help = "Edges in a turn."};
  static constexpr auto kSettings = declare(kCounts);

  explicit FrozenCounterModel(Setup& setup)
      : shaft_(setup.require<Shaft>()), counts_per_rev_(setup.number(kCounts)) {
    step(0);
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_COUNTER ? &counter_ : nullptr;
  }

  void step(int64_t now_ns) {
    sample_.count =
        static_cast<uint32_t>(rounded(shaft_.turns_at(now_ns) * counts_per_rev_)) % 4096;
  }

 private:
  Shaft shaft_;
  double counts_per_rev_;
  pa_counter_sample sample_{};
  pa_counter_v1 counter_{sizeof(counter_), 12, this, [](void* self, pa_counter_sample* sample) {
                           *sample = instance<FrozenCounterModel>(self).sample_;
                         }};
};

POLYAXIS_PLUGINS(FrozenEncoder, FrozenEncoderModel, FrozenCommutation, FrozenRegulator,
                 FrozenTrajectory, FrozenPulse, FrozenDrive, FrozenProcedure, FrozenBlock,
                 FrozenFieldbus, FrozenCounterModel)
