// Lends a servo to the procedure of its tuning table. All that the rest of the engine calls is
// virtual, so that firmware with no such table links none of it.
#pragma once

#include <span>

#include "core/engine/fault.hpp"
#include "core/engine/list.hpp"
#include "core/engine/motion.hpp"
#include "polyaxis/abi/tuner.h"

namespace polyaxis {

class Axis;
class Gear;
struct AxisTables;

class Tuning {
 public:
  static constexpr const char* kTable = "tuning";

  // Gives one to each axis that has the table.
  static void add_all(SetupContext& context, std::span<const AxisTables> tables,
                      std::span<Axis> axes, const List<Gear>& gears);

  Tuning(Axis& axis, const List<Gear>& gears) : axis_(axis), gears_(gears) {}

  [[nodiscard]] virtual Refusal may_begin() const;
  // An axis that is off is enabled first, and is off again afterwards.
  virtual void begin();
  virtual void step();
  virtual void stop(Braking braking);
  // In the background.
  virtual void poll();

  // Of the last run, once the axis is at rest.
  [[nodiscard]] const Verdict& verdict() const { return verdict_; }
  // For the background.
  [[nodiscard]] const pa_tuner_result& result() const { return *result_; }

 private:
  void set_up(SetupContext& context, PluginSlot& slot);
  [[nodiscard]] pa_tuner_input input() const;
  void watch();
  void end(const Reason& failure);

  Axis& axis_;
  const List<Gear>& gears_;
  Bound<pa_tuner_v1> tuner_;
  const pa_tuner_result* result_ = nullptr;
  Verdict verdict_;
  bool was_on_ = false;
  Position start_ = 0;
  uint32_t stop_flags_ = 0;
  uint32_t stopping_cycles_ = 0;
};

}  // namespace polyaxis
