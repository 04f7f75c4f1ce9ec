// One axis of the machine, as the profile reaches it: entries of the dictionary, and commands.
#pragma once

#include <utility>

#include "error_codes.hpp"
#include "polyaxis/internal/text.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::cia402 {

enum class Key : uint8_t {
  state,
  fault,
  warning,
  mode,
  command,
  position,
  velocity,
  torque,
  following_error,
  homed,
  at_target,
  travel_per_rev,
  modulo,
  in_position,
  settle_time,
  min,
  max,
  max_velocity,
  acceleration,
  deceleration,
  abort_deceleration,
  following_window,
  following_time,
  torque_constant,
  rated_current,
  current_limit,
  trajectory,
  commutation,
  pulse,
  homing,
  homing_method,
  homing_speed,
  latch_speed,
  home_offset,
  count,
};

inline constexpr std::string_view kKeyNames =
    "state|fault|warning|mode|command|position|velocity|torque|following_error|homed|at_target|"
    "travel_per_rev|modulo|in_position|settle_time|limits.min|limits.max|limits.velocity|"
    "limits.acceleration|limits.deceleration|limits.abort_deceleration|limits.following_error|"
    "interlocks.following_error.time|motor.torque_constant|"
    "motor.rated_current|commutation.current_limit|trajectory.plugin|commutation.plugin|"
    "pulse.plugin|homing.plugin|homing.method|homing.speed|homing.latch_speed|homing.offset";
static_assert(std::count(kKeyNames.begin(), kKeyNames.end(), '|') + 1 ==
              static_cast<int>(Key::count));

// AXIS.state, as far as the profile cares.
enum class Activity : uint8_t { off, ready, stopping, homing, fault, busy };

struct Caps {
  double velocity = 0;
  double acceleration = 0;
  double deceleration = 0;
  double jerk = 0;

  bool operator==(const Caps&) const = default;
};

// All calls are made in the cycle, except for `bind`.
class AxisLink {
 public:
  // Once the dictionary is complete.
  [[gnu::cold]] void bind(MachineChannel machine, uint32_t axis) {
    machine_ = machine;
    axis_ = axis;
    std::string_view names = kKeyNames;
    for (uint32_t& entry : entries_) {
      std::array<char, 128> name{};
      entry = machine.find_entry((internal::TextWriter(name)
                                  << machine.axis_name(axis) << '.' << internal::take_choice(names))
                                     .view());
    }
    time_entry_ = machine.find_entry("machine.time");
    names = describe(Key::state).setting.choices;
    for (Activity& activity : activities_) {
      const int known = internal::choice_index("disabled|ready|stopping|homing|fault",
                                               internal::take_choice(names));
      activity = known < 0 ? Activity::busy : static_cast<Activity>(known);
    }
    names = describe(Key::fault).setting.choices;
    for (Error& error : errors_) {
      error = error_of(internal::take_choice(names));
    }
  }

  [[nodiscard]] bool has(Key key) const { return entry(key) != PA_NONE; }
  [[nodiscard]] bool can_set(Key key) const {
    return (describe(key).setting.flags & PA_SETTING_LIVE) != 0;
  }
  [[nodiscard]] std::string_view text(Key key) const { return describe(key).text; }

  // NaN if the axis has no such entry, or no value for it.
  [[nodiscard]] double get(Key key) const { return machine_.read(entry(key)); }
  [[nodiscard]] bool is(Key key) const { return get(key) > 0; }

  // Every encoder has given a position.
  [[nodiscard]] bool has_started() const { return machine_.read(time_entry_) > 0; }

  [[nodiscard]] pa_operand change(Key key, double value) const { return {value, entry(key)}; }
  // These return a PA_OUTCOME.
  uint32_t set(std::span<const pa_operand> changes) { return run(PA_VERB_SET, changes); }
  [[gnu::noinline]] uint32_t order(uint32_t verb, double value = 0) {
    const pa_operand operand{value, axis_};
    return run(verb, {&operand, 1});
  }
  uint32_t track(double position, double velocity, double torque_nm) {
    return run(PA_VERB_TRACK, {{{position, axis_}, {velocity, axis_}, {torque_nm, axis_}}});
  }

  // Returns whether they are now in force.
  [[gnu::noinline]] bool cap(const Caps& caps) {
    if (caps != caps_ && run(PA_VERB_CAP, {{{caps.velocity, axis_},
                                            {caps.acceleration, axis_},
                                            {caps.deceleration, axis_},
                                            {caps.jerk, axis_}}}) != PA_OUTCOME_DONE) {
      return false;
    }
    caps_ = caps;
    capped_ = caps != Caps{};
    return true;
  }
  void lift_caps() {
    if (capped_) {
      cap({});
    }
  }

  // By an option code of 1 to 8: the normal ramp, or else the hardest.
  void brake(uint32_t option) { order(option % 4 == 1 ? PA_VERB_STOP : PA_VERB_ABORT); }

  // It is read once for each cycle and each command.
  [[gnu::noinline]] Activity activity() {
    if (!std::exchange(knows_activity_, true)) {
      activity_ = activities_[number(Key::state) % activities_.size()];
    }
    return activity_;
  }
  [[nodiscard]] bool at_rest() { return activity() == Activity::ready; }
  void end_cycle() { knows_activity_ = false; }

  [[nodiscard]] uint32_t fault_number() const { return number(Key::fault); }
  [[nodiscard]] Error fault() const { return errors_[fault_number() % errors_.size()]; }

 private:
  [[nodiscard]] uint32_t entry(Key key) const { return entries_[static_cast<size_t>(key)]; }
  [[nodiscard]] uint32_t number(Key key) const {
    const double value = get(key);
    return value > 0 ? static_cast<uint32_t>(value) : 0;
  }

  [[nodiscard, gnu::noinline]] pa_entry_info describe(Key key) const {
    pa_entry_info info{};
    machine_.describe_entry(entry(key), info);
    info.text = info.text != nullptr ? info.text : "";
    info.setting.choices = info.setting.choices != nullptr ? info.setting.choices : "";
    return info;
  }

  [[gnu::noinline]] uint32_t run(uint32_t verb, std::span<const pa_operand> operands) {
    knows_activity_ = false;
    return machine_.execute({verb, 0, static_cast<uint32_t>(operands.size()), operands.data()})
        .outcome;
  }

  MachineChannel machine_;
  uint32_t axis_ = 0;
  uint32_t time_entry_ = PA_NONE;
  Activity activity_ = Activity::off;
  bool knows_activity_ = false;
  bool capped_ = false;
  Caps caps_;
  std::array<uint32_t, static_cast<size_t>(Key::count)> entries_{};
  std::array<Activity, 16> activities_{};
  std::array<Error, 40> errors_{};
};

}  // namespace polyaxis::cia402
