// The chip's commands and answers, whichever way they travel.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace polyaxis::ppmc {

// Users ask for those up to `reset` by name.
enum class Op : uint8_t {
  none,
  // These put out pulses.
  move,
  move_constant,
  run,
  run_constant,
  step,
  search_constant,
  search_fast,
  // These act on pulses under way.
  stop,
  stop_at_once,
  change_speed,
  change_speed_at_once,

  watch_in_position,
  watch_encoder,
  set_interlock_position,
  set_slow_limit,
  watch_end,
  clear_counter,
  zero_clamp,
  clear_alarm,
  read_inputs,
  write_outputs,
  read_pins,
  watch_inputs,
  read_table,
  read_position,
  read_encoder,
  set_position,
  set_encoder,
  toggle_interlock,
  read_version,
  toggle_run_watch,
  delete_event,
  read_events,
  read_status,
  read_ending,
  read_error,
  read_error_count,
  reset,

  excite,
  release,
  load_table,
  poll,
};

inline constexpr const char* kRequestNames =
    "none|move|move_constant|run|run_constant|step|search_constant|search_fast|stop|stop_at_once|"
    "change_speed|change_speed_at_once|watch_in_position|watch_encoder|set_interlock_position|"
    "set_slow_limit|watch_end|clear_counter|zero_clamp|clear_alarm|read_inputs|write_outputs|"
    "read_pins|watch_inputs|read_table|read_position|read_encoder|set_position|set_encoder|"
    "toggle_interlock|read_version|toggle_run_watch|delete_event|read_events|read_status|"
    "read_ending|read_error|read_error_count|reset";

constexpr bool starts_pulses(Op op) { return op >= Op::move && op <= Op::search_fast; }
constexpr bool alters_pulses(Op op) { return op >= Op::stop && op <= Op::change_speed_at_once; }

// The three after `now` go through the override queue, and the last two into an event buffer.
enum class Trigger : uint8_t { now, position, event0, event1, buffer0, buffer1 };

struct Command {
  Op op = Op::none;
  Trigger trigger = Trigger::now;
  bool backward = false;
  uint8_t option = 0;
  uint16_t rate = 0;  // Clocks to a pulse.
  uint32_t pulses = 0;

  [[nodiscard]] bool overrides() const { return trigger > Trigger::now && !is_event(); }
  [[nodiscard]] bool is_event() const { return trigger >= Trigger::buffer0; }
};

enum Field : uint8_t { kRate = 1, kPulses = 2, kRange = 4, kOption = 8 };

struct Layout {
  static constexpr int16_t kNoCode = -1;

  int16_t parallel_code;
  int16_t serial_code;
  uint8_t fields = 0;
  uint8_t serial_reply_bytes = 0;
};

// In the order of Op.
inline constexpr auto kLayouts = std::to_array<Layout>({
    {Layout::kNoCode, Layout::kNoCode},
    {0x82, 0x83, kRate | kPulses},  // move
    {0x83, 0x84, kRate | kPulses},  // move_constant
    {0x85, 0x86, kRate},            // run
    {0x86, 0x85, kRate},            // run_constant
    {0x84, 0x82},                   // step
    {0x10, 0x87, kRate},            // search_constant
    {0x11, 0x8A, kRate},            // search_fast
    {0x81, 0x81},                   // stop
    {0x80, 0x80},                   // stop_at_once
    {0x87, 0x89, kRate},            // change_speed
    {0x88, 0x88, kRate},            // change_speed_at_once
    {0x02, 0xC6, kRange},           // watch_in_position
    {0x03, 0xC7, kRange},           // watch_encoder
    {0x04, 0xC8, kPulses},          // set_interlock_position
    {0x05, 0x47, kRate},            // set_slow_limit
    {0x06, 0xC9, kOption},          // watch_end
    {0x22, 0xC2},                   // clear_counter
    {0x23, 0xC3},                   // zero_clamp
    {0x24, 0xC4},                   // clear_alarm
    {0x25, 0x44, 0, 1},             // read_inputs
    {0x26, 0x45, kOption},          // write_outputs
    {0x27, 0x46, 0, 2},             // read_pins
    {0x28, 0xC5, kOption},          // watch_inputs
    {0x41, Layout::kNoCode},        // read_table
    {0x42, 0x42, 0, 5},             // read_position
    {0x42, 0x62, 0, 5},             // read_encoder
    {0x43, 0x43, kPulses},          // set_position
    {0x43, 0x63, kPulses},          // set_encoder
    {0x44, 0x48},                   // toggle_interlock
    {0x40, 0x4A, 0, 1},             // read_version
    {0x45, 0x4D},                   // toggle_run_watch
    {0x49, 0x69},                   // delete_event
    {0x47, Layout::kNoCode},        // read_events
    {0x4D, 0x4E, 0, 3},             // read_status
    {Layout::kNoCode, 0x40, 0, 1},  // read_ending
    {Layout::kNoCode, 0x41, 0, 1},  // read_error
    {Layout::kNoCode, 0x4C, 0, 2},  // read_error_count
    {0xFF, 0xFF},                   // reset
    {0x20, 0xC0},                   // excite
    {0x21, 0xC1},                   // release
    {0x00, 0x00},                   // load_table
    {Layout::kNoCode, 0x00},        // poll
});
static_assert(kLayouts.size() == static_cast<size_t>(Op::poll) + 1);

constexpr const Layout& layout_of(Op op) { return kLayouts[static_cast<size_t>(op)]; }

class Bytes {
 public:
  // The highest byte first.
  Bytes& put(uint32_t value, size_t count = 1) {
    while (count-- > 0 && size_ < data_.size()) {
      data_[size_++] = static_cast<uint8_t>(value >> (8 * count));
    }
    return *this;
  }
  Bytes& put(std::span<const uint8_t> more) {
    for (const uint8_t byte : more) {
      put(byte);
    }
    return *this;
  }
  Bytes& put_fields(const Command& command) {
    const uint8_t fields = layout_of(command.op).fields;
    put(command.rate, (fields & kRate) != 0 ? 2 : 0);
    // A watch is switched off by a flag, and still needs a range.
    put(command.pulses == 0 ? 1 : command.pulses, (fields & kRange) != 0 ? 2 : 0);
    put(command.pulses, (fields & kPulses) != 0 || command.trigger == Trigger::position ? 4 : 0);
    return put(command.option, (fields & kOption) != 0 ? 1 : 0);
  }

  [[nodiscard]] uint32_t size() const { return size_; }
  [[nodiscard]] std::span<const uint8_t> view() const { return {data_.data(), size_}; }

 private:
  std::array<uint8_t, 32> data_{};
  uint32_t size_ = 0;
};

// Of the last four at most.
constexpr uint32_t number_in(std::span<const uint8_t> bytes) {
  uint32_t number = 0;
  for (const uint8_t byte : bytes) {
    number = number << 8U | byte;
  }
  return number;
}

enum class Result : uint32_t {
  none,
  done,
  unanswered,
  bad_parameter,
  wrong_state,
  on_limit,
  bad_command,
  bad_size,
  not_queued,
};
inline constexpr const char* kResultNames =
    "none|done|unanswered|bad_parameter|wrong_state|on_limit|bad_command|bad_size|not_queued";

struct Answer {
  Result result = Result::none;
  std::array<uint32_t, 3> numbers{};  // Of a refusal: the chip's status code, if it gives one.
};

enum class Ending : uint32_t {
  none,
  arrived,
  origin,
  stop,
  stop_at_once,
  slow_limit,
  limit,
  alarm
};
inline constexpr const char* kEndingNames =
    "none|arrived|origin|stop|stop_at_once|slow_limit|limit|alarm";

// What the chip says unasked.
struct Reports {
  enum Kind : uint8_t {
    stopped,
    started,
    interlock_released,
    encoder_inside,
    encoder_outside,
    in_position,
    out_of_position,
    inputs_changed,
    alarm,
    override_ran,
    override_failed,
    event_ran,
    event_failed,
    kKindCount,
  };

  std::array<uint32_t, kKindCount> counts{};
  uint32_t ending = 0;
  uint32_t changed_inputs = 0;
  uint32_t alarm_cause = 0;
  uint32_t bad_replies = 0;
  uint32_t stray_bytes = 0;
};

}  // namespace polyaxis::ppmc
