// A pulse output or a drive. It counts positions in a frame of its own; this class shows them in
// the axis's, which differs where an encoder measures the axis.
#pragma once

#include "core/engine/plugin_slot.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

class ExternalOutput {
 public:
  ExternalOutput(Bound<pa_output_v1> plugin, Bound<pa_origin_search_v1> searcher,
                 Bound<pa_own_homing_v1> homer = {})
      : plugin_(plugin), searcher_(searcher), homer_(homer) {
    plugin_.call<&pa_output_v1::describe>(&info_);
  }

  [[nodiscard]] const pa_output_info& info() const { return info_; }
  [[nodiscard]] bool has(uint32_t feature) const { return (info_.features & feature) != 0; }
  [[nodiscard]] Position position() const { return advanced(status_.position, offset_); }
  [[nodiscard]] float velocity_turns_s() const { return status_.velocity; }
  [[nodiscard]] double delay_s() const { return status_.delay_s; }
  [[nodiscard]] bool searches() const { return searcher_ && has(PA_OUTPUT_POSITIONING); }
  [[nodiscard]] bool homes_itself() const { return static_cast<bool>(homer_); }
  [[nodiscard]] bool on() const { return status_.state != PA_OUTPUT_OFF; }
  [[nodiscard]] bool busy() const { return status_.state == PA_OUTPUT_BUSY; }
  [[nodiscard]] bool says(uint32_t flag) const { return (status_.flags & flag) != 0; }

  // Returns the output's fault, if it has one.
  const Reason& read() {
    status_.flags = 0;
    plugin_.call<&pa_output_v1::read>(&status_);
    return status_.fault;
  }

  void set_enabled(bool enabled) {
    plugin_.call<&pa_output_v1::set_enabled>(enabled ? 1U : 0U);
    status_.state = PA_OUTPUT_OFF;
    // Until it says otherwise.
    status_.flags |= enabled ? 0U : uint32_t{PA_OUTPUT_UNSENT};
  }

  void reset() { plugin_.call<&pa_output_v1::reset>(); }
  void align_to(Position axis_position) { offset_ = distance(status_.position, axis_position); }

  void stream(pa_setpoint setpoint) {
    setpoint.position = distance(offset_, setpoint.position);
    plugin_.call<&pa_output_v1::stream>(&setpoint);
  }

  void move(Position target, const pa_motion_limits& limits) {
    if (search != 0) {
      searcher_.call<&pa_origin_search_v1::search>(distance(offset_, target), &limits,
                                                   search == PA_ACTION_LATCH ? 1U : 0U);
    } else {
      plugin_.call<&pa_output_v1::move>(distance(offset_, target), &limits);
    }
    status_.state = PA_OUTPUT_BUSY;
  }

  void stop(double deceleration) { plugin_.call<&pa_output_v1::stop>(deceleration); }

  void begin_own_homing() {
    homer_.call<&pa_own_homing_v1::set_homing>(1U);
    status_.state = PA_OUTPUT_BUSY;
    status_.flags |= PA_OUTPUT_HOMING;
  }
  void end_homing() {
    search = 0;
    if (says(PA_OUTPUT_HOMING) && homer_) {
      homer_.call<&pa_own_homing_v1::set_homing>(0U);
    }
  }

  uint32_t search = 0;  // While its moves are searches, their PA_ACTION.

 private:
  Bound<pa_output_v1> plugin_;
  Bound<pa_origin_search_v1> searcher_;
  Bound<pa_own_homing_v1> homer_;
  pa_output_info info_{};
  pa_output_status status_{};
  Position offset_ = 0;
};

}  // namespace polyaxis
