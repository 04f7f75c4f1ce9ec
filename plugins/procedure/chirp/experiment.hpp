// All that moves the axis, stage by stage, and the watch over its travel, speed and current.
#pragma once

#include "holding_loop.hpp"
#include "polyaxis/position.hpp"
#include "polyaxis/settings.hpp"
#include "stroke.hpp"
#include "sweep.hpp"
#include "winding_probe.hpp"

namespace polyaxis::tuning {

class Experiment {
 public:
  Experiment(const Brief& brief, Measurement& measured) : brief_(brief), measured_(measured) {}

  void begin(const pa_tuner_input& in);
  // Once it has ended without a failure, it goes on holding the axis.
  pa_tuner_output step(const pa_tuner_input& in);
  // It has ended without being stopped, and the measurement is whole.
  [[nodiscard]] bool complete() const { return stage_ == Stage::complete; }
  [[nodiscard]] float progress() const;

 private:
  enum class Stage : uint8_t {
    weighing,     // The regulator shows what torque holds the load.
    calming,      // Until the shaft stands still.
    stroking,     //
    approaching,  // To where the passes begin.
    probing,      // The winding.
    passing,      //
    returning,    //
    complete,
    braking,
    stopped
  };

  void read(const pa_tuner_input& in);
  [[nodiscard]] Reason watch(const pa_tuner_input& in);
  void enter(Stage stage);
  void obey_stop(uint32_t flags);
  void weigh();
  void begin_calming();
  Reason calm(const pa_tuner_input& in);
  Reason stroke();
  void plan_passes();
  double pass();
  void end_pass();
  // Whether the loop has been at rest for that long.
  bool has_rested(double time_s);
  [[nodiscard]] double in_units(double rad) const { return std::abs(rad) * brief_.units_per_rad(); }

  const Brief& brief_;
  Measurement& measured_;
  HoldingLoop loop_;
  Stroke stroke_;
  WindingProbe probe_;
  Sweep sweep_;

  Stage stage_ = Stage::weighing;
  double time_s_ = 0;  // In this stage or pass, less the slowness.
  double rested_s_ = 0;
  double holding_nm_ = 0;
  double still_rad_ = 0;
  uint32_t pass_ = 0;
  double weights_ = 0;  // Of the mean that is being taken.

  // The travel that it may use, and the part that the passes do.
  double lowest_rad_ = 0;
  double highest_rad_ = 0;
  double from_rad_ = 0;
  double to_rad_ = 0;
  double slow_rad_s_ = 0;
  double fast_rad_s_ = 0;

  Reading now_;
  Position origin_ = 0;
  double frame_speed_rad_s_ = 0;
  double frame_age_s_ = 0;  // Of the last new reading.
  double speed_rad_s_ = 0;  // Filtered.
};

}  // namespace polyaxis::tuning
