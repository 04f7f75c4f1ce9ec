// The conditions that an axis watches. Each has a limit, a time for which it may be passed, and a
// reaction, under [axis.NAME.interlocks].
#pragma once

#include <array>
#include <cstdint>

#include "core/engine/fault.hpp"
#include "core/engine/setup_context.hpp"

namespace polyaxis {

struct InterlockSpec {
  Fault fault;
  Reaction reaction;
  const char* unit;        // Of its limit; null if it has none of its own.
  const char* limit_help;  // Or, without a unit, what it watches.
  const char* text;
  double time_s = 0;

  [[nodiscard]] constexpr bool watches_inputs() const {
    return fault == Fault::amplifier_input || fault == Fault::inhibit;
  }
  // The reaction, the time, and then the limit or the inputs, if it has either.
  [[nodiscard]] std::span<const pa_setting> settings() const;
};

// In the order of Fault.
extern const std::array<InterlockSpec, kInterlockCount> kInterlocks;

class InterlockListener {
 public:
  virtual void react(const Trouble& trouble, Reaction reaction) = 0;

 protected:
  ~InterlockListener() = default;
};

class Interlocks {
 public:
  static void read_tables(SetupContext& context, const Scope& axis,
                          std::span<Table, kInterlockCount> tables);
  void set_up(SetupContext& context, std::span<Table, kInterlockCount> tables,
              double units_per_turn, InterlockListener& listener);

  // The limit, unless the user gave one; NaN for none. In the unit of its setting.
  void derive(Fault fault, double limit) { watch(fault).derive(limit); }

  void begin_cycle() { ++cycle_; }
  // Once a cycle. Lengths are in turns, and all else in the unit of the limit. For a lower limit,
  // give the value's negative. A NaN passes.
  void test(Fault fault, float value) {
    if (value > limit(fault)) [[unlikely]] {
      exceed(fault, value);
    }
  }
  // Its condition holds in this cycle. `value` goes into the message, which `text` may replace.
  void exceed(Fault fault, float value, const char* text = nullptr);
  // Nothing is watched any longer, so nothing holds.
  void forget() { cycle_ += 2; }

  [[nodiscard]] float limit(Fault fault) const { return limits_[static_cast<size_t>(fault) - 1]; }
  [[nodiscard]] bool is_given(Fault fault) const {
    return watches_[static_cast<size_t>(fault) - 1].values[2].given != 0;
  }
  // Whether it would stop the axis as soon as it held.
  [[nodiscard]] bool is_armed(Fault fault) const {
    return watches_[static_cast<size_t>(fault) - 1].reaction > Reaction::warn;
  }
  // The first that holds now and is no fault.
  [[nodiscard]] Fault warning() const;

 private:
  struct Watch final : Retunable {
    void derive(double derived);
    Reason retune() override;

    float* limit = nullptr;
    uint64_t last_cycle = 0;  // In which it held.
    uint32_t cycles_over = 0;
    uint32_t patience_cycles = 0;
    Reaction reaction = Reaction::ignore;
    const InterlockSpec* spec = nullptr;
    pa_value* values = nullptr;
    double scale = 1;  // From the tested value to the setting's unit.
    double period_s = 0;
  };

  Watch& watch(Fault fault) { return watches_[static_cast<size_t>(fault) - 1]; }
  std::array<float, kInterlockCount> limits_{};
  uint64_t cycle_ = 2;
  std::span<Watch> watches_;
  InterlockListener* listener_ = nullptr;
};

}  // namespace polyaxis
