// An Ampere PPMC-312 pulse controller, wired to the simulator's stepper, switches and bus. In this
// folder, "Assumed" marks a choice made where the manual is silent.
#include <cmath>
#include <utility>

#include "parallel_front.hpp"
#include "polyaxis/plugin.hpp"
#include "serial_front.hpp"

namespace polyaxis::ppmc312_model {
namespace {

constexpr Setting pin_setting(const char* key, const char* help) {
  return {.key = key, .type = Type::input, .optional = true, .help = help};
}

class Ppmc312Model : public Model {
 public:
  static constexpr const char* kName = "ppmc312";
  static constexpr const char* kSummary = "An Ampere PPMC-312 pulse controller.";

  static constexpr Setting kMode{.key = "mode",
                                 .type = Type::choice,
                                 .choices = "parallel|serial",
                                 .fallback = 0,
                                 .help = "How the host reaches the chip."};
  static constexpr Setting kAddress{.key = "address",
                                    .type = Type::integer,
                                    .min = 0,
                                    .max = 15,
                                    .fallback = 0,
                                    .help = "The chip's address on the serial line."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .min = 19'200,
                                 .max = 83'333,
                                 .fallback = 19'200,
                                 .help = "Bits per second on the line: 19200, 38400 or 83333."};
  static constexpr Setting kChecksum{.key = "checksum",
                                     .type = Type::choice,
                                     .choices = "byte|hex",
                                     .fallback = 0,
                                     .help = "A frame ends in one raw byte, or two hex digits."};
  static constexpr Setting kExternalClock{.key = "external_clock",
                                          .unit = "Hz",
                                          .min = 1,
                                          .max = 1e8,
                                          .optional = true,
                                          .help = "The clock on EXTCK, if there is one."};
  static constexpr Setting kEncoderCounts{.key = "encoder_counts_per_rev",
                                          .type = Type::integer,
                                          .min = 0,
                                          .max = 1e8,
                                          .fallback = 0,
                                          .help = "Counts on EPIN in a turn; 0 for no encoder."};
  static constexpr Setting kIndexWidth{
      .key = "index_width",
      .min = 0,
      .max = 1,
      .fallback = 0.01,
      .help = "The share of a turn for which /INDEX is low, from each whole turn on."};
  static constexpr Setting kOrigin = pin_setting("origin", "Pulls /ORG low.");
  static constexpr Setting kForwardLimit = pin_setting("forward_limit", "Pulls /FL low.");
  static constexpr Setting kBackwardLimit = pin_setting("backward_limit", "Pulls /BL low.");
  static constexpr Setting kForwardSlow = pin_setting("forward_slow_limit", "Pulls /FHL low.");
  static constexpr Setting kBackwardSlow = pin_setting("backward_slow_limit", "Pulls /BHL low.");
  static constexpr Setting kAlarm = pin_setting("alarm", "Pulls /ALM low.");
  static constexpr Setting kEnd = pin_setting("end", "Pulls /END low.");
  static constexpr Setting kEvent0 = pin_setting("event0", "Pulls /EVT0 low.");
  static constexpr Setting kEvent1 = pin_setting("event1", "Pulls /EVT1 low.");
  static constexpr Setting kHold = pin_setting("hold", "Pulls RUN low.");
  static constexpr auto kSettings =
      declare(kMode, kAddress, kBaud, kChecksum, kExternalClock, kEncoderCounts, kIndexWidth,
              kOrigin, kForwardLimit, kBackwardLimit, kForwardSlow, kBackwardSlow, kAlarm, kEnd,
              kEvent0, kEvent1, kHold);

  explicit Ppmc312Model(Setup& setup)
      : serial_(setup.integer(kMode) == 1),
        shaft_(setup.require<Shaft>()),
        motor_(setup.require<StepMotor>()),
        counts_per_turn_(setup.number(kEncoderCounts)),
        index_turns_(setup.number(kIndexWidth)),
        count_at_start_(encoder_count(shaft_.turns_at(0))),
        chip_(tally_, setup.given(kExternalClock) ? setup.number(kExternalClock) : 0,
              serial_ ? 10 : 1),
        serial_front_(chip_, tally_, static_cast<uint32_t>(setup.integer(kAddress)),
                      setup.integer(kChecksum) == 1) {
    if (serial_) {
      join_line(setup);
    }
    wire_pins(setup);
    publish(setup);
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    return !serial_ && id == PA_REGISTER_WINDOW ? &window_ : nullptr;
  }

  void step(int64_t now_ns) {
    if (std::exchange(power_cycle_, false)) {
      chip_.reset();
      parallel_front_.reset();
      serial_front_.reset();
    }
    const int64_t pulses_before = tally_.pulses;
    chip_.advance(now_ns, sense(now_ns));
    if (serial_) {
      serve_line(now_ns);
    } else {
      parallel_front_.step();
    }

    outputs_ = chip_.outputs();
    const double share = outputs_.current_reduced ? 0.5 : 1;
    motor_.set_current(outputs_.excited ? share : 0);
    motor_.step(static_cast<int32_t>(tally_.pulses - pulses_before));
    state_ = static_cast<uint32_t>(chip_.state());
    position_ = static_cast<int32_t>(chip_.position());
    speed_pps_ = chip_.speed_pps();
    queued_ = chip_.queued();
  }

 private:
  struct WiredPin {
    Input input;
    uint32_t pin = 0;
  };

  void join_line(Setup& setup) {
    const auto baud = static_cast<uint32_t>(setup.integer(kBaud));
    if (baud != 19'200 && baud != 38'400 && baud != 83'333) {
      setup.refuse(kBaud, "the chip cannot run at {value}; give 19200, 38400 or 83333", baud);
    }
    wire_ = setup.require<SerialWire>();
    wire_.configure({.baud = baud});
  }

  void wire_pins(Setup& setup) {
    const auto wire = [&](const Setting& setting, uint32_t pin) {
      if (setup.given(setting)) {
        pins_.push({setup.open<Input>(setting), pin});
      }
    };
    wire(kOrigin, kOriginPin);
    wire(kForwardLimit, kForwardLimitPin);
    wire(kBackwardLimit, kBackwardLimitPin);
    wire(kForwardSlow, kForwardSlowPin);
    wire(kBackwardSlow, kBackwardSlowPin);
    wire(kAlarm, kAlarmPin);
    wire(kEnd, kEndPin);
    wire(kEvent0, kEvent0Pin);
    wire(kEvent1, kEvent1Pin);
    wire(kHold, kRunPin);
  }

  void publish(Setup& setup) {
    const auto offer = [&](const char* key, auto& variable, const char* help) {
      setup.publish({.key = key, .writable = true, .help = help}, variable);
    };
    offer("auxiliary_inputs", auxiliary_inputs_, "The levels of AUXI7 to AUXI0; 1 is high.");
    offer("alarm_forced", alarm_forced_, "Holds /ALM low.");
    offer("silent", silent_, "The host cannot reach the chip, which carries on by itself.");
    offer("power_cycle", power_cycle_, "Resets the chip once.");

    const auto show = [&](const char* key, auto& variable, const char* help) {
      setup.publish({.key = key, .help = help}, variable);
    };
    show("state", state_, "0 initial, 1 normal, 2 ramping, 3 steady, 4 alarm, 5 waiting for RUN.");
    show("position", position_, "The chip's position counter, read as signed.");
    show("pulses", tally_.pulses, "All pulses, forward less backward; nothing resets it.");
    show("rate", speed_pps_, "Pulses per second; forward is positive.");
    show("commands", tally_.commands, "Blocks or frames from the host, other than polls.");
    show("moves", tally_.moves, "Accepted commands that start pulses.");
    show("rejected", tally_.rejected, "Error responses, other than alarms.");
    show("last_error", tally_.last_error, "The code of the latest, as the host gets it.");
    show("last_error_status", tally_.last_error_status, "Its status byte in the parallel mode.");
    show("overwritten", tally_.overwritten, "Responses lost because the host was too slow.");
    show("protocol_errors", tally_.protocol_errors, "Misused registers, or broken frames.");
    show("queued", queued_, "Commands in the override queue.");
    show("excited", outputs_.excited, "/EXON is low.");
    show("current_reduced", outputs_.current_reduced, "/CD is low.");
    show("zero_clamped", outputs_.zero_clamped, "/ZCLMP is low.");
    show("interlocked", outputs_.interlocked, "/INTLK is low.");
    show("counter_clears", tally_.counter_clears, "Pulses on /CCLR.");
    show("alarm_clears", tally_.alarm_clears, "Pulses on /ACLR.");
    show("auxiliary_outputs", outputs_.auxiliary, "/AUXO5 to /AUXO0; 1 is low.");
  }

  [[nodiscard]] uint32_t encoder_count(double turns) const {
    return static_cast<uint32_t>(rounded(turns * counts_per_turn_));
  }

  [[nodiscard]] Inputs sense(int64_t now_ns) const {
    const double turns = shaft_.turns_at(now_ns);
    uint32_t low_pins = bit_if(alarm_forced_, kAlarmPin) |
                        bit_if(turns - std::floor(turns) < index_turns_, kIndexPin);
    for (const WiredPin& wired : pins_) {
      low_pins |= bit_if(wired.input.active(), wired.pin);
    }
    return {low_pins, auxiliary_inputs_ & 0xFF, encoder_count(turns) - count_at_start_};
  }

  void serve_line(int64_t now_ns) {
    serial_front_.collect_reports();
    for (pa_timed_byte byte{}; wire_.receive(byte);) {
      const Bytes reply = silent_ ? Bytes() : serial_front_.receive(byte.value);
      if (reply.size() > 0) {
        wire_.transmit(reply.span(), now_ns);
      }
    }
  }

  [[nodiscard]] bool on_bus() const { return !silent_ && shaft_.connected(); }

  void read(uint32_t address, std::span<uint8_t> bytes) {
    for (uint8_t& byte : bytes) {
      byte = on_bus() ? parallel_front_.read(address++) : 0xFF;
    }
  }

  void write(uint32_t address, std::span<const uint8_t> bytes) {
    for (const uint8_t byte : bytes.first(on_bus() ? bytes.size() : 0)) {
      parallel_front_.write(address++, byte);
    }
  }

  bool serial_;
  Shaft shaft_;
  StepMotor motor_;
  SerialWire wire_;
  List<WiredPin, 10> pins_;
  double counts_per_turn_;
  double index_turns_;
  uint32_t count_at_start_;

  Tally tally_;
  Chip chip_;
  ParallelFront parallel_front_{chip_, tally_};
  SerialFront serial_front_;

  uint32_t auxiliary_inputs_ = 0;
  bool alarm_forced_ = false, silent_ = false, power_cycle_ = false;
  Outputs outputs_;
  uint32_t state_ = 0, queued_ = 0;
  int32_t position_ = 0;
  double speed_pps_ = 0;

  pa_register_window_v1 window_{
      sizeof(pa_register_window_v1), this,
      [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
        instance<Ppmc312Model>(self).read(address, {bytes, count});
      },
      [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
        instance<Ppmc312Model>(self).write(address, {bytes, count});
      }};
};

}  // namespace
}  // namespace polyaxis::ppmc312_model

POLYAXIS_PLUGINS(polyaxis::ppmc312_model::Ppmc312Model)
