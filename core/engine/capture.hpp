// The triggered recorder, [recorder]: a fixed buffer on the controller, read out afterwards. A
// fault always ends a recording, so the buffer then holds the moments before it.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/engine/axis.hpp"

namespace polyaxis {

class Capture {
 public:
  static constexpr size_t kMaxSignals = 8;

  Capture(SetupContext& context, std::span<const Axis> axes);
  // Once the dictionary is sealed: arms it, if the file names signals.
  void arm_from_file(SetupContext& context);

  // The trigger watches the first. With none, it ends the recording.
  Verdict arm(std::span<const pa_operand> signals);
  // Last thing in the cycle.
  void sample(int64_t time_ns) {
    if (running()) [[unlikely]] {
      take(time_ns);
    }
  }
  void on_fault() { faulted_ = true; }

  // Column 0 is the time. Row PA_NONE has the signals' entries. False past the end.
  [[nodiscard]] bool read(uint32_t row, uint32_t column, double& value) const;
  [[nodiscard]] bool running() const {
    return state_ == State::armed || state_ == State::recording;
  }

 private:
  enum class State : uint8_t { idle, armed, recording, done };
  enum class Event : uint8_t { plain, motion, change, rises, falls, fault };

  void take(int64_t time_ns);
  [[nodiscard]] bool has_come(Event event, double value, bool moving, bool starts) const;
  [[nodiscard]] bool is_moving() const;

  const Dictionary& dictionary_;
  std::span<const Axis> axes_;
  Table table_;
  std::span<double> values_;
  std::array<uint32_t, kMaxSignals> signals_{};
  uint32_t width_ = 1;
  uint32_t depth_ = 0;

  // The settings, as they were when it was armed.
  Event start_ = Event::plain;
  Event stop_ = Event::plain;
  uint32_t divider_ = 1;
  uint32_t pretrigger_ = 0;
  uint32_t mask_ = 0;
  double level_ = 0;

  State state_ = State::idle;
  bool faulted_ = false;
  bool was_moving_ = false;
  double previous_ = 0;
  uint32_t countdown_ = 0;
  uint32_t next_row_ = 0;
  uint32_t rows_ = 0;
};

}  // namespace polyaxis
