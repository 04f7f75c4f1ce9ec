// Commutation of a three-phase surface-magnet motor. Its four plugins are one class that starts in
// different modes, so that the mode can change while the motor runs.
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "plugins/commutation/common/current_loop.hpp"
#include "transforms.hpp"

namespace polyaxis::commutations {
namespace {

// The last is no setting: the engine asks for it.
enum class Mode : uint8_t { current, voltage, six_step, phases, angle, open };

constexpr Setting mode_setting(Mode fallback) {
  return {.key = "mode",
          .type = Type::choice,
          .choices = "current|voltage|six_step|phases|angle",
          .fallback = static_cast<double>(fallback),
          .live = true,
          .help =
              "Current loops; the voltage that the motor's data predict; that at the Hall sensors' "
              "angle; or the "
              "host's own phase voltages, or voltage and angle."};
}

class ThreePhase : public Commutation {
 public:
  explicit ThreePhase(Setup& setup)
      : winding_(setup),
        pole_pairs_(setup.pole_pairs()),
        lead_per_rad_s_(winding_.period_s * (0x1.8p32F / kRadiansPerTurnF)),
        has_halls_(setup.axis_number("hall") > 0) {
    const std::array<const char*, 3> keys{"voltage_u", "voltage_v", "voltage_w"};
    for (size_t phase = 0; phase < keys.size(); ++phase) {
      setup.publish(
          {.key = keys[phase], .unit = "V", .writable = true, .help = "For the mode phases."},
          host_phase_v_[phase]);
    }
    setup.publish({.key = "voltage", .unit = "V", .writable = true, .help = "For the mode angle."},
                  host_voltage_v_);
    setup.publish(
        {.key = "angle", .unit = "rad", .writable = true, .help = "Electrical, for that mode."},
        host_angle_rad_);
    setup.publish({.key = "direct_voltage", .unit = "V", .help = "Put out, along the flux."},
                  voltage_v_.d);
    setup.publish({.key = "quadrature_voltage", .unit = "V", .help = "Put out, across it."},
                  voltage_v_.q);
    if (const Reason refusal = choose_mode(setup); refusal.text != nullptr) {
      setup.refuse(mode_setting({}), refusal.text);
    }
    reset();
  }

  Reason retune(Settings& settings) {
    const Reason refusal = winding_.retune(settings);
    return refusal.text != nullptr ? refusal : choose_mode(settings);
  }

  void reset() {
    flux_wb_ = 1 / (1.5F * winding_.amps_per_nm * static_cast<float>(pole_pairs_.count));
    integral_v_ = predicted_a_ = carry_v_ = voltage_v_ = last_error_a_ = {};
    open_.reset();
    host_phase_v_ = {};
    host_voltage_v_ = 0;
    last_mode_ = mode_;
    plain_ = may_be_plain();
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    if (id == PA_POLE_PAIRS) {
      return &pole_pairs_;
    }
    return id == PA_OPEN_LOOP ? &kOpenLoop<ThreePhase> : nullptr;
  }
  void apply(const pa_open_voltage* voltage) {
    open_ = voltage != nullptr ? std::optional(*voltage) : std::nullopt;
    plain_ = plain_ && !open_;
  }

  Outputs step(const Inputs& in) {
    const RotorVector current_a = to_rotor(in.phase_current_a, sin_cos(in.electrical_angle));
    if (!plain_) [[unlikely]] {
      return step_in_any_mode(in, current_a);
    }
    return modulate(regulate(in, current_a), current_a, std::max(in.bus_voltage_v, kLowestBusV),
                    acting_angle(in));
  }

 private:
  [[nodiscard]] bool may_be_plain() const {
    return mode_ == Mode::current && winding_.volts_per_amp_change == 0;
  }

  // The voltage acts from one period on, for one period.
  [[nodiscard]] Angle acting_angle(const Inputs& in) const {
    const float lead = limited(in.electrical_velocity_rad_s * lead_per_rad_s_, 0x1p31F - 128);
    return in.electrical_angle + static_cast<Angle>(static_cast<int32_t>(lead));
  }

  [[gnu::always_inline]] Outputs modulate(RotorVector voltage_v, RotorVector current_a, float bus_v,
                                          Angle angle) {
    const float max_v = bus_v * winding_.max_modulation * kRootThird;
    if (voltage_v.d * voltage_v.d + voltage_v.q * voltage_v.q > max_v * max_v) [[unlikely]] {
      voltage_v = saturate(voltage_v, max_v, current_a);
    }
    voltage_v_ = voltage_v;
    Outputs out{.duty = {}, .torque_current_a = current_a.q, .failure = nullptr};
    to_duties({voltage_v.d / bus_v, voltage_v.q / bus_v}, sin_cos(angle), out.duty);
    return out;
  }

  [[gnu::noinline]] Outputs step_in_any_mode(const Inputs& in, RotorVector current_a) {
    // Phasing needs its field where it asks for it.
    const bool forced = (in.flags & PA_COMMUTATION_FORCED) != 0;
    const Mode wanted = open_ ? Mode::open : mode_;
    const Mode mode = forced && wanted != Mode::current ? Mode::voltage : wanted;
    const Angle angle = acting_angle(in);
    const bool is_new_mode = std::exchange(last_mode_, mode) != mode;
    if (is_new_mode) {
      hand_over(current_a, angle, forced);
      last_error_a_ = error_of(in, current_a);
    }

    RotorVector voltage_v;
    if (mode >= Mode::phases) {
      voltage_v = host_voltage(angle);
    } else {
      voltage_v = mode == Mode::current ? regulate_fully(in, current_a) : predict(in);
      // What the new mode would change at once, it changes over some milliseconds.
      carry_v_ = is_new_mode ? RotorVector{voltage_v_.d - voltage_v.d, voltage_v_.q - voltage_v.q}
                             : carry_v_;
      voltage_v = {voltage_v.d + carry_v_.d, voltage_v.q + carry_v_.q};
      const bool has_faded = std::abs(carry_v_.d) + std::abs(carry_v_.q) < 1e-4F;
      const float kept = has_faded ? 0 : 1 - winding_.share_per_cycle / 100;
      carry_v_ = {carry_v_.d * kept, carry_v_.q * kept};
      plain_ = has_faded && may_be_plain();
    }

    const float bus_v = std::max(in.bus_voltage_v, kLowestBusV);
    const bool by_halls = mode == Mode::six_step;
    // Over a sector, six steps give 3/pi of their voltage in the wanted direction.
    Outputs out = modulate(voltage_v, current_a, by_halls ? bus_v * (6 / kRadiansPerTurnF) : bus_v,
                           by_halls ? in.hall_angle : angle);
    if (by_halls && (in.flags & PA_COMMUTATION_HALLS_VALID) == 0) {
      out.failure = "its Hall sensors all read alike; check their cable and their supply";
    }
    return out;
  }

  Reason choose_mode(const Settings& settings) {
    const auto mode = static_cast<Mode>(settings.integer(mode_setting({})));
    if (mode == Mode::six_step && !has_halls_) {
      return {"six-step needs Hall sensors; give the axis a hall table"};
    }
    mode_ = mode;
    plain_ = plain_ && may_be_plain();
    return {};
  }

  [[nodiscard]] RotorVector coupling_v(const Inputs& in, RotorVector current_a) const {
    const float speed = in.electrical_velocity_rad_s;
    return {-speed * winding_.inductance_h * current_a.q,
            speed * (winding_.inductance_h * current_a.d + flux_wb_)};
  }

  [[nodiscard]] RotorVector error_of(const Inputs& in, RotorVector current_a) const {
    return {in.direct_current_a - current_a.d, in.torque_nm * winding_.amps_per_nm - current_a.q};
  }

  // With the derivative, which the plain cycle does without.
  RotorVector regulate_fully(const Inputs& in, RotorVector current_a) {
    const RotorVector error_a = error_of(in, current_a);
    const RotorVector last_a = std::exchange(last_error_a_, error_a);
    const RotorVector voltage_v = regulate(in, current_a);
    return {voltage_v.d + winding_.volts_per_amp_change * (error_a.d - last_a.d),
            voltage_v.q + winding_.volts_per_amp_change * (error_a.q - last_a.q)};
  }

  [[gnu::always_inline]] RotorVector regulate(const Inputs& in, RotorVector current_a) {
    const RotorVector error_a = error_of(in, current_a);
    integral_v_ = {integral_v_.d + winding_.volts_per_amp_cycle * error_a.d,
                   integral_v_.q + winding_.volts_per_amp_cycle * error_a.q};
    const RotorVector coupling = coupling_v(in, current_a);
    return {winding_.volts_per_amp * error_a.d + integral_v_.d + coupling.d,
            winding_.volts_per_amp * error_a.q + integral_v_.q + coupling.q};
  }

  // The same loop around a model of the winding, so the torque responds alike with no measurement.
  RotorVector predict(const Inputs& in) {
    const RotorVector error_a = error_of(in, predicted_a_);
    const RotorVector coupling = coupling_v(in, predicted_a_);
    const RotorVector voltage_v{
        winding_.volts_per_amp * error_a.d + winding_.resistance_ohm * predicted_a_.d + coupling.d,
        winding_.volts_per_amp * error_a.q + winding_.resistance_ohm * predicted_a_.q + coupling.q};
    predicted_a_ = {predicted_a_.d + winding_.share_per_cycle * error_a.d,
                    predicted_a_.q + winding_.share_per_cycle * error_a.q};
    return voltage_v;
  }

  [[nodiscard]] RotorVector host_voltage(Angle frame) const {
    if (open_) {
      const SinCos turn = sin_cos(open_->frame == PA_FRAME_STATOR ? frame : 0);
      return {open_->direct_v * turn.cos + open_->quadrature_v * turn.sin,
              open_->quadrature_v * turn.cos - open_->direct_v * turn.sin};
    }
    if (mode_ == Mode::phases) {
      return to_rotor(host_phase_v_.data(), sin_cos(frame));
    }
    const SinCos along = sin_cos(to_angle(host_angle_rad_ / kRadiansPerTurnF) - frame);
    return {host_voltage_v_ * along.cos, host_voltage_v_ * along.sin};
  }

  // The host's modes begin with the voltage that is there.
  void hand_over(RotorVector current_a, Angle angle, bool forced) {
    predicted_a_ = current_a;
    integral_v_ = {winding_.resistance_ohm * current_a.d, winding_.resistance_ohm * current_a.q};
    if (forced) {
      return;
    }
    std::array<float, 3> duty{};
    to_duties(voltage_v_, sin_cos(angle), duty.data());
    const float mean = (duty[0] + duty[1] + duty[2]) / 3;
    host_phase_v_ = {duty[0] - mean, duty[1] - mean, duty[2] - mean};
    host_voltage_v_ = std::sqrt(voltage_v_.d * voltage_v_.d + voltage_v_.q * voltage_v_.q);
    host_angle_rad_ = static_cast<float>(angle + angle_of(voltage_v_.d, voltage_v_.q)) *
                      (kRadiansPerTurnF / 4294967296.0F);
  }

  // The d axis comes first, since it keeps the field where it belongs. Against wind-up, the state
  // becomes that of the present current.
  RotorVector saturate(RotorVector voltage_v, float max_v, RotorVector current_a) {
    integral_v_ = {winding_.resistance_ohm * current_a.d, winding_.resistance_ohm * current_a.q};
    const float d = limited(voltage_v.d, max_v);
    const RotorVector allowed_v{d, limited(voltage_v.q, std::sqrt(max_v * max_v - d * d))};
    if (last_mode_ == Mode::voltage || last_mode_ == Mode::six_step) {
      const float amps_per_volt = winding_.period_s / winding_.inductance_h;
      predicted_a_ = {predicted_a_.d + (allowed_v.d - voltage_v.d) * amps_per_volt,
                      predicted_a_.q + (allowed_v.q - voltage_v.q) * amps_per_volt};
    }
    return allowed_v;
  }

  Winding winding_;
  pa_pole_pairs_v1 pole_pairs_;
  float flux_wb_ = 0;
  float lead_per_rad_s_;
  bool has_halls_;
  bool plain_ = false;  // In the mode current, with nothing left of another.
  Mode mode_ = Mode::current;
  Mode last_mode_ = Mode::current;
  RotorVector integral_v_;
  RotorVector predicted_a_;
  RotorVector carry_v_;
  RotorVector voltage_v_;
  RotorVector last_error_a_;
  std::optional<pa_open_voltage> open_;
  std::array<float, 3> host_phase_v_{};
  float host_voltage_v_ = 0;
  float host_angle_rad_ = 0;
};

template <Mode kStart>
struct StartingIn : ThreePhase {
  static constexpr auto kSettings = declare_with(mode_setting(kStart));
  using ThreePhase::ThreePhase;
};

struct Foc : StartingIn<Mode::current> {
  static constexpr const char* kName = "foc";
  static constexpr const char* kSummary = "Field-oriented current control with space-vector PWM.";
  using StartingIn::StartingIn;
};

struct Voltage : StartingIn<Mode::voltage> {
  static constexpr const char* kName = "voltage";
  static constexpr const char* kSummary = "Space-vector voltage control, with no current loop.";
  using StartingIn::StartingIn;
};

struct SixStep : StartingIn<Mode::six_step> {
  static constexpr const char* kName = "six_step";
  static constexpr const char* kSummary = "Voltage control at the six angles of Hall sensors.";
  using StartingIn::StartingIn;
};

struct Manual : StartingIn<Mode::phases> {
  static constexpr const char* kName = "manual";
  static constexpr const char* kSummary =
      "Phase voltages, or a voltage and an angle, set by the host.";
  using StartingIn::StartingIn;
};

}  // namespace
}  // namespace polyaxis::commutations

POLYAXIS_PLUGINS(polyaxis::commutations::Foc, polyaxis::commutations::Voltage,
                 polyaxis::commutations::SixStep, polyaxis::commutations::Manual)
