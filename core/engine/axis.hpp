// One axis: its state machine, around the parts that do the work. axis.cpp runs its cycle, and the
// declarations below say which other file has each further job.
#pragma once

#include <cstdint>
#include <optional>

#include "core/engine/axis_settings.hpp"
#include "core/engine/brake.hpp"
#include "core/engine/interlocks.hpp"
#include "core/engine/motion.hpp"
#include "core/engine/runaway_watch.hpp"
#include "core/engine/servo.hpp"
#include "core/engine/transmission.hpp"
#include "core/engine/tuning.hpp"

namespace polyaxis {

enum class AxisState : uint8_t {
  disabled,
  enabling,
  phasing,
  ready,
  moving,
  homing,
  stopping,
  fault,
  tuning
};

inline constexpr const char* kAxisStateNames =
    "disabled|enabling|phasing|ready|moving|homing|stopping|fault|tuning";

class FaultListener {
 public:
  // `severity` is a PA_SEVERITY.
  virtual void on_fault(uint32_t axis, const Trouble& trouble, uint32_t severity) = 0;

 protected:
  ~FaultListener() = default;
};

// Whoever sends commands.
struct Client {
  uint32_t silent_cycles = 0;
};

class Gantry;
class Gear;

class Axis final : private Retunable, private Surroundings, private InterlockListener {
 public:
  // The tables are sound, and outlive the axis. Returns whether it stands.
  bool set_up(SetupContext& context, AxisTables& tables, FaultListener& listener);

  // The phases of a cycle. Each runs for all axes before the next begins.
  void sense();
  void plan(Allowance& allowance);
  void act(Allowance& allowance);

  // Each command has a check, so that one for several axes can be refused for all.
  [[nodiscard]] Refusal may_enable() const;
  [[nodiscard]] Refusal may_reset() const;
  [[nodiscard]] Refusal may_home() const;
  [[nodiscard]] Refusal may_move(double target, bool with_others) const;
  [[nodiscard]] Refusal may_step(double count, bool with_others) const;
  [[nodiscard]] Refusal may_run(ControlMode mode, double value) const;
  void enable();
  // Brakes first.
  void disable();
  void reset();
  // It then waits its turn, until `release_homing`.
  void home();
  void release_homing();
  // `leader` is the first axis of the line, or null for that one.
  void move(double target, Axis* leader);
  void step(double count, Axis& first);
  // With no end: a jog in position mode, a velocity, or a torque.
  void run(ControlMode mode, double value, const Client& client);
  void stop(Braking braking);
  // axis_steering.cpp. The first two are for one axis, and check for themselves.
  Refusal track(double position, double velocity, double torque_nm, const Client& client);
  Refusal cap(const pa_motion_limits& caps);
  void cut();
  void abandon();
  void react(const Trouble& trouble, Reaction reaction) override;
  void trip(const Trouble& trouble) { react(trouble, Reaction::off); }

  // These are for one axis at a time, and so have no check of their own.
  Refusal add_point(double position, double velocity, double duration_s, Batch batch);
  Refusal apply_voltage(double direct_v, double quadrature_v, bool to_stator, const Client& client);
  // NaN voids what it had.
  Refusal place(double units);
  Refusal take_phase(double offset_rad);
  // Its settings were put back, with defaults that may be out of date.
  void derive_anew();

  [[nodiscard]] const AxisTables& tables() const { return *tables_; }
  [[nodiscard]] AxisState state() const;
  [[nodiscard]] Fault fault() const { return fault_; }
  [[nodiscard]] uint32_t fault_count() const { return fault_count_; }
  [[nodiscard]] bool starting() const { return attends_ && awaits_position(); }
  [[nodiscard]] bool awaits_request() const;
  [[nodiscard]] bool off() const { return mode_ == Mode::off; }
  [[nodiscard]] bool braking_dynamically() const { return servo_ && servo_->braking(); }
  // Nothing is left to do before the machine may end.
  [[nodiscard]] bool dead() const {
    return off() && !braking_dynamically() && !(output_ && output_->says(PA_OUTPUT_UNSENT));
  }
  [[nodiscard]] bool enabled() const { return mode_ == Mode::on && !leaving_ && !brake_.moving(); }
  [[nodiscard]] bool homed() const { return homed_; }
  [[nodiscard]] bool homing() const { return homing_ != Homing::no; }
  [[nodiscard]] bool waits_to_home() const { return homing_ == Homing::queued; }
  [[nodiscard]] double homing_order() const { return *settings_->homing_order; }
  [[nodiscard]] bool moving() const { return motion_.moving() || direct_.active(); }
  [[nodiscard]] bool has_room_for_point() const { return !motion_.points()->full(); }
  // Nothing is under way.
  [[nodiscard]] bool at_rest() const;
  [[nodiscard]] bool reached(double target) const;
  [[nodiscard]] bool reached_target() const { return target_ && reached(target_->units); }
  // The other side of its gantry, or null.
  [[nodiscard]] Axis* twin() const { return twin_; }
  // By which it follows another axis, or null.
  [[nodiscard]] Gear* gear() const { return gear_; }
  // Null if it has no tuning table.
  [[nodiscard]] Tuning* tuning() const { return tuning_; }
  // It is only an encoder.
  [[nodiscard]] bool bare() const { return !servo_ && !output_; }
  [[nodiscard]] bool follows() const { return follows_; }

 private:
  friend class Gantry;
  friend class Gear;
  friend class Tuning;

  enum class Mode : uint8_t { off, enabling, phasing, tuning, on };
  enum class Homing : uint8_t { no, queued, running, with_twin };

  // From the settings, in turns and cycles.
  struct Tolerances {
    float in_position = 0;
    float deviation = 0;
    uint32_t settle_cycles = 0;
    uint32_t unsettled_cycles = 0;
    uint32_t enable_cycles = 0;
  };

  struct Target {
    double units;
    Position position;
  };

  // Where things happened.
  struct Marks {
    pa_setpoint excess_setpoint{};  // As the following error passed its limit, like the next.
    Position excess_position = 0;
    Position hall_edge = 0;
    uint32_t hall_levels = 0;
  };

  // Of the settings that a member other than `retune` applies.
  template <Reason (Axis::*kApply)()>
  class Owner final : public Retunable {
   public:
    explicit Owner(Axis& axis) : axis_(axis) {}
    Reason retune() override { return (axis_.*kApply)(); }

   private:
    Axis& axis_;
  };

  // The settings of an encoder's requests.
  class Requesting final : public Retunable {
   public:
    Requesting(Axis& axis, const Feedback& feedback) : axis_(axis), feedback_(feedback) {}
    Reason retune() override { return axis_.take_request(feedback_); }

   private:
    Axis& axis_;
    const Feedback& feedback_;
  };

  // axis_setup.cpp
  bool create_plugins(SetupContext& context);
  void open_inputs_and_outputs(SetupContext& context);
  void set_up_servo(SetupContext& context);
  void derive_servo_limits();
  void set_up_transmission(SetupContext& context);
  void set_up_points(SetupContext& context);
  void set_up_jumps(SetupContext& context);
  [[nodiscard]] double axis_number(std::string_view key) const override;

  // axis_retuning.cpp
  void place_soft_limits();
  Reason refit();
  Reason retune() override;
  void recover() override;
  void apply_tolerances();
  Reason rewire();

  // axis_steering.cpp
  void apply_caps(pa_motion_limits& limits) const;

  // axis_signals.cpp
  void publish(SetupContext& context);
  void publish_servo(Dictionary& dictionary);
  void publish_marks(SetupContext& context);

  // axis_commissioning.cpp
  void publish_commissioning(SetupContext& context);
  Reason take_motor_data();
  Reason take_pole_pairs(uint32_t count);
  Reason take_resolution();
  Reason take_dry_run();

  // axis.cpp
  void sense_encoder(float expected_turns_s2);
  void sense_output();
  void sense_indirectly();
  void pursue_other_demand();
  void pursue(const Demand& demand);
  void follow_positioner();
  void report_unsettled(float error_turns);
  void continue_direct();
  [[nodiscard]] bool must_brake(const pa_motion_limits& limits) const;
  void return_to_position_mode(Braking braking) {
    if (direct_.active() || gear_ != nullptr) [[unlikely]] {
      leave_mode_or_gear(braking);
    }
  }
  void leave_mode_or_gear(Braking braking);
  void catch_at_speed(Braking braking);
  void settle();
  void set_homed(bool homed);

  // axis_encoders.cpp
  bool set_up_encoder(SetupContext& context, Feedback& feedback, schema::Role role);
  void place_encoder_range(SetupContext& context);
  [[nodiscard]] bool awaits_position() const;
  void take_news(Feedback& feedback);
  void follow_scale(const Feedback& feedback);
  void doubt_far_start(const Feedback& feedback);
  Reason take_request(const Feedback& feedback);
  void serve_request(Feedback& feedback);
  void rezero(Feedback& feedback, bool keeps_angle);

  // axis_procedures.cpp
  void continue_enabling();
  void close_loop();
  void continue_phasing();
  void start_homing_procedure();
  void continue_homing();
  void take_home(Position home);
  void end_homing();
  [[nodiscard]] Position index_position() const;
  [[nodiscard]] pa_procedure_view view() const;
  [[nodiscard]] pa_procedure_view motor_view() const;

  // axis_safety.cpp
  [[nodiscard]] uint32_t input_bits() const;
  [[nodiscard]] uint32_t first_masked_input() const;
  void watch_inputs();
  void watch_slow_switches(float heading);
  void watch_power();
  void watch_for_runaway();
  void watch_full_push(int direction);
  void watch_motion();
  void watch_range();
  void switch_off(bool dynamic_braking = false);

  // axis_commands.cpp
  [[nodiscard]] Refusal may_start() const;
  [[nodiscard]] Refusal may_head(double direction) const;
  [[nodiscard]] bool is_on_switch_toward(double direction) const;
  [[nodiscard]] Position place_after_steps(double count) const;
  [[nodiscard]] Refusal may_add_point(double position, double velocity, double duration_s,
                                      Batch batch) const;

  [[nodiscard]] double counts_per_rev() const {
    return output_ ? output_->info().steps_per_rev : feedback_->counts_per_rev();
  }
  [[nodiscard]] AxisParts parts() const {
    return {feedback_ ? &*feedback_ : nullptr, output_ ? &*output_ : nullptr, load_,
            load_ != nullptr && transmission_ != nullptr ? transmission_->ratio() : 1};
  }
  // The encoder that says where the axis is, or null.
  [[nodiscard]] const Feedback* scale() const {
    return load_ != nullptr || !feedback_ ? load_ : &*feedback_;
  }
  [[nodiscard]] bool takes_whole_moves() const {
    return output_ && output_->has(PA_OUTPUT_POSITIONING);
  }

  // Positions are kept as the sensor counts them, so that homing only changes `home_shift_`.
  [[nodiscard]] double to_units(Position position) const;
  [[nodiscard]] Position from_units(double units) const {
    return distance(home_shift_, from_turns(units / units_per_turn_));
  }
  // On a rotary axis, the nearest of the places that it could mean.
  [[nodiscard]] Position place_of(double target) const;

  // What every cycle reads comes first, where short instructions reach it.
  Mode mode_ = Mode::off;
  Homing homing_ = Homing::no;
  Fault fault_ = Fault::none;
  bool homed_ = false;
  bool leaving_ = false;  // It switches off once it is at rest.
  bool watches_inputs_ = false;
  bool tolerances_are_due_ = false;
  uint8_t deferred_cycles_ = 0;
  bool settled_ = false;
  bool attends_ = true;  // An encoder is not tracking, or has a request.
  bool was_tracking_ = false;
  bool turns_were_lost_ = false;
  bool is_indirect_ = false;  // It has a transmission, or is in a dry run.
  bool dry_run_ = false;
  uint32_t waited_cycles_ = 0;
  uint32_t in_position_cycles_ = 0;
  uint32_t fault_count_ = 0;
  uint32_t told_faults_ = 0;        // A bit for each that was reported since the last reset.
  uint32_t expected_switches_ = 0;  // The limit switches that homing may run onto.
  float homing_torque_nm_ = static_cast<float>(kInfinity);
  float excused_turns_ = 0;         // How far past a soft limit it has to come back from.
  const Client* runner_ = nullptr;  // Of a motion with no end.

  Position motor_position_ = 0;
  Position position_ = 0;
  float velocity_turns_s_ = 0;
  float error_turns_ = 0;
  float highest_error_turns_ = 0;
  Position home_shift_ = 0;
  std::optional<Target> target_;  // None unless a move set it.

  Feedback* load_ = nullptr;
  Transmission* transmission_ = nullptr;
  DirectControl direct_;
  Brake brake_;
  RunawayWatch runaway_;
  Input min_switch_;
  Input max_switch_;
  Input emergency_stop_;
  Input in_position_input_;
  std::span<const Input> amplifier_inputs_;
  std::span<const Input> inhibit_inputs_;
  Tolerances tolerances_;

  Interlocks interlocks_;
  std::optional<Servo> servo_;
  std::optional<Feedback> feedback_;
  Motion motion_;
  std::optional<ExternalOutput> output_;

  AxisTables* tables_ = nullptr;
  AxisSettings* settings_ = nullptr;
  FaultListener* listener_ = nullptr;
  const Dictionary* dictionary_ = nullptr;
  Gantry* gantry_ = nullptr;
  Gear* gear_ = nullptr;
  Axis* twin_ = nullptr;
  Tuning* tuning_ = nullptr;
  bool follows_ = false;
  Mode closed_mode_ = Mode::on;  // That follows enabling and phasing.
  Bound<pa_procedure_v1> phasing_;
  Bound<pa_procedure_v1> homing_procedure_;
  std::span<const Input> own_inputs_;
  Marks marks_;
  std::array<pa_pole_pairs_v1*, 2> pole_pairs_{};  // Of its commutation and its phasing.
  pa_value wants_dry_run_{};
  Input min_slow_switch_;
  Input max_slow_switch_;
  double units_per_turn_ = 1;
  double min_units_ = kNotANumber;  // NaN for none: no target is beyond it.
  double max_units_ = kNotANumber;
  std::optional<pa_motion_limits> caps_;  // In the axis's unit; 0 for none.
  uint32_t shared_switches_ = 0;          // The limit switches that are also its home switch.
  uint32_t wiring_ = 0;  // Its phase order and its encoder's direction, as last applied.
};

}  // namespace polyaxis
