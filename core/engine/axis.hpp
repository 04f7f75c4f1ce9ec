// One axis: its state machine and its interlocks. axis_setup.cpp builds it, axis_commands.cpp
// takes its commands, and axis.cpp runs its cycle.
#pragma once

#include <cstdint>
#include <optional>

#include "core/engine/axis_settings.hpp"
#include "core/engine/external_output.hpp"
#include "core/engine/fault.hpp"
#include "core/engine/feedback.hpp"
#include "core/engine/motion.hpp"
#include "core/engine/servo.hpp"
#include "polyaxis/ports.hpp"

namespace polyaxis {

enum class AxisState : uint8_t {
  disabled,
  enabling,
  phasing,
  ready,
  moving,
  homing,
  stopping,
  fault
};

inline constexpr const char* kAxisStateNames =
    "disabled|enabling|phasing|ready|moving|homing|stopping|fault";

class FaultListener {
 public:
  virtual void on_fault(uint32_t axis, const Trouble& trouble) = 0;

 protected:
  ~FaultListener() = default;
};

class Axis final : private Retunable, private Surroundings {
 public:
  // The tables are sound, and outlive the axis.
  void set_up(SetupContext& context, AxisTables& tables, FaultListener& listener);

  // The phases of a cycle. Each runs for all axes before the next begins.
  void sense();
  void plan();
  void act();

  // Each command has a check, so that one for several axes can be refused for all.
  [[nodiscard]] Verdict may_enable() const;
  [[nodiscard]] Verdict may_home() const;
  [[nodiscard]] Verdict may_move(double target, bool with_others) const;
  [[nodiscard]] Verdict may_jog(double velocity) const;
  void enable();
  // Brakes first.
  void disable();
  void reset();
  void home();
  // `leader` is the first axis of the line, or null for that one.
  void move(double target, Axis* leader);
  void jog(double velocity);
  void stop(Braking braking);
  // Switches off at once.
  void trip(const Trouble& trouble);

  [[nodiscard]] const AxisTables& tables() const { return *tables_; }
  [[nodiscard]] AxisState state() const;
  [[nodiscard]] Fault fault() const { return fault_; }
  [[nodiscard]] uint32_t fault_count() const { return fault_count_; }
  [[nodiscard]] bool starting() const { return feedback_ && feedback_->starting(); }
  [[nodiscard]] bool off() const { return mode_ == Mode::off; }
  [[nodiscard]] bool enabled() const { return mode_ == Mode::on && !leaving_; }
  [[nodiscard]] bool homed() const { return homed_; }
  // Nothing is under way.
  [[nodiscard]] bool at_rest() const;
  [[nodiscard]] bool reached(double target) const;

 private:
  enum class Mode : uint8_t { off, enabling, phasing, on };

  // From the settings, in turns and cycles.
  struct Tolerances {
    float following_error = 0;
    float in_position = 0;
    uint32_t settle_cycles = 0;
    uint32_t unsettled_cycles = 0;
    uint32_t enable_cycles = 0;
  };

  // axis_setup.cpp
  bool create_plugins(SetupContext& context);
  void open_switches(SetupContext& context);
  void set_up_phase(SetupContext& context);

  [[nodiscard]] MotionRules motion_rules() const;
  Reason retune() override;
  [[nodiscard]] double axis_number(std::string_view key) const override;

  // axis_signals.cpp
  void publish(Dictionary& dictionary);

  // axis.cpp
  void sense_feedback();
  void continue_enabling();
  void close_loop();
  void continue_phasing();
  void continue_homing();
  void supervise();
  void latch(const Trouble& trouble);
  void brake_for(const Trouble& trouble);
  void switch_off();
  void set_homed(bool homed);
  [[nodiscard]] pa_procedure_view view() const;

  // axis_commands.cpp
  [[nodiscard]] Verdict may_start() const;
  [[nodiscard]] Verdict may_head(double direction) const;

  [[nodiscard]] AxisParts parts() const {
    return {feedback_ ? &*feedback_ : nullptr, output_ ? &*output_ : nullptr};
  }
  [[nodiscard]] bool takes_whole_moves() const {
    return output_ && output_->has(PA_OUTPUT_POSITIONING);
  }

  // Positions are kept as the sensor counts them, so that homing only changes `home_shift_`.
  [[nodiscard]] double to_units(Position position) const {
    return to_turns(advanced(position, home_shift_)) * units_per_turn_;
  }
  [[nodiscard]] Position from_units(double units) const {
    return distance(home_shift_, from_turns(units / units_per_turn_));
  }

  std::optional<Feedback> feedback_;
  std::optional<Servo> servo_;
  std::optional<ExternalOutput> output_;
  Motion motion_;
  Input min_switch_;
  Input max_switch_;
  Tolerances tolerances_;

  Mode mode_ = Mode::off;
  Fault fault_ = Fault::none;
  bool homed_ = false;
  bool homing_ = false;
  bool leaving_ = false;  // It switches off once it is at rest.
  bool settled_ = false;
  bool was_tracking_ = false;
  bool turns_were_lost_ = false;
  uint32_t waited_cycles_ = 0;
  uint32_t in_position_cycles_ = 0;
  uint32_t fault_count_ = 0;

  Position position_ = 0;
  float velocity_turns_s_ = 0;
  float error_turns_ = 0;
  float highest_error_turns_ = 0;
  Position home_shift_ = 0;
  std::optional<double> target_;  // In the axis's unit; none unless a move set it.

  AxisTables* tables_ = nullptr;
  AxisSettings* settings_ = nullptr;
  FaultListener* listener_ = nullptr;
  Bound<pa_procedure_v1> phasing_;
  Bound<pa_procedure_v1> homing_procedure_;
  double units_per_turn_ = 1;

  double min_units_ = kNotANumber;  // NaN for none: no target is beyond it.
  double max_units_ = kNotANumber;
  bool homes_on_min_switch_ = false;
  bool homes_on_max_switch_ = false;
};

}  // namespace polyaxis
