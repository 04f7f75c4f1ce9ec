#include "boards/linux/gpio_port.hpp"

#include <gpiod.h>

#include <csignal>

#include "core/engine/schema.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::outside {
namespace {

constexpr std::array kCrashSignals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};

// A signal handler has no other way to reach them.
GpioOutput* guarded_outputs = nullptr;                 // NOLINT(*-non-const-global-variables)
std::array<struct sigaction, NSIG> earlier_actions{};  // NOLINT(*-non-const-global-variables)

bool is_inverted(SetupContext& context, const char* name) {
  Table table(context.arena, Scope{"input"}.child(context.arena, name), schema::kInput);
  table.read(context.source);
  return table.boolean(schema::kInputInverted);
}

}  // namespace

GpioLine::GpioLine(const Binding& binding, SetupContext& context)
    : Link(binding),
      patience_cycles_(std::max<int64_t>(
          2, static_cast<int64_t>(binding.table.number(kTimeout) * 1e9 / context.period_ns))),
      explanation_(context.arena.dotted(
          std::string("the GPIO line of port ") + binding.name +
              " has failed, or was not read within its timeout; see the log, then reset {axis}",
          "")) {}

const char* GpioLine::watch() {
  stale_cycles_ = is_fresh_.exchange(false) ? 0 : stale_cycles_ + 1;
  is_lost_ = !connected() || stale_cycles_ > patience_cycles_;
  return is_lost_ ? explanation_ : nullptr;
}

void GpioLine::request(int direction) {
  const Table& table = binding().table;
  chip_ = gpiod_chip_open(binding().target);
  if (chip_ == nullptr) {
    throw errno == ENOTTY ? DeviceError("is no GPIO chip; give a path such as /dev/gpiochip0")
                          : DeviceError::from_opening("gpio");
  }
  const auto number = static_cast<unsigned>(table.integer(kLine));
  const std::string named = "line " + std::to_string(number);
  gpiod_line* const line = gpiod_chip_get_line(chip_, number);
  if (line == nullptr) {
    throw DeviceError("has no " + named + "; give one below " +
                      std::to_string(gpiod_chip_num_lines(chip_)));
  }
  constexpr std::array<int, 4> kBiasFlags{0, GPIOD_LINE_REQUEST_FLAG_BIAS_DISABLE,
                                          GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP,
                                          GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN};
  const gpiod_line_request_config config{
      "polyaxis", direction,
      kBiasFlags[static_cast<size_t>(table.integer(kBias))] |
          (table.boolean(kActiveLow) ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0)};
  if (gpiod_line_request(line, &config, 0) != 0) {
    if (errno != EBUSY) {
      throw DeviceError("refuses " + named + ": " + error_text() +
                        "; see what gpioinfo says of it");
    }
    const char* const user = gpiod_line_consumer(line);
    throw DeviceError("has given " + named + " to " + (user == nullptr ? "another program" : user) +
                      "; end that one, or name another line");
  }
  line_ = line;
  read_level();
}

void GpioLine::read_level() {
  const int level = gpiod_line_get_value(line_);
  if (level < 0) {
    throw DeviceError::from_use();
  }
  level_ = level != 0;
  is_fresh_ = true;
}

void GpioLine::disconnect() {
  line_ = nullptr;
  if (chip_ != nullptr) {
    gpiod_chip_close(std::exchange(chip_, nullptr));
  }
}

GpioInput::GpioInput(const Binding& binding, SetupContext& context)
    : GpioLine(binding, context),
      is_inverted_(is_inverted(context, binding.name)),
      port_{sizeof(pa_input_v1), this, [](void* self) -> uint32_t {
              const auto& input = instance<GpioInput>(self);
              return (input.is_lost_ ? !input.is_inverted_ : input.level_.load()) ? 1 : 0;
            }} {}

bool GpioInput::connect() {
  request(GPIOD_LINE_REQUEST_DIRECTION_INPUT);
  return true;
}

bool GpioInput::exchange(int64_t /*now_ns*/) {
  read_level();
  return true;
}

GpioOutput::GpioOutput(const Binding& binding, SetupContext& context)
    : GpioLine(binding, context),
      port_{sizeof(pa_digital_output_v1), this,
            [](void* self, uint32_t on) { instance<GpioOutput>(self).wanted_ = on != 0; }} {}

bool GpioOutput::connect() {
  request(GPIOD_LINE_REQUEST_DIRECTION_OUTPUT);
  written_ = false;
  guard_against_crashes();
  return true;
}

// Reading it back shows that the chip is still there.
bool GpioOutput::exchange(int64_t /*now_ns*/) {
  if (const bool wanted = wanted_; std::exchange(written_, wanted) != wanted &&
                                   gpiod_line_set_value(line_, wanted ? 1 : 0) != 0) {
    throw DeviceError::from_use();
  }
  read_level();
  return true;
}

// Most chips keep the level of a line that is let go.
void GpioOutput::disconnect() {
  if (gpiod_line* const line = line_) {
    gpiod_line_set_value(line, 0);
  }
  GpioLine::disconnect();
}

void GpioOutput::guard_against_crashes() {
  if (std::exchange(is_guarded_, true)) {
    return;
  }
  next_guarded_ = std::exchange(guarded_outputs, this);
  if (next_guarded_ == nullptr) {
    struct sigaction action {};
    action.sa_handler = on_crash;
    action.sa_flags = SA_ONSTACK;
    for (const int number : kCrashSignals) {
      sigaction(number, &action, &earlier_actions[static_cast<size_t>(number)]);
    }
  }
}

void GpioOutput::release() {
  if (!std::exchange(is_guarded_, false)) {
    return;
  }
  GpioOutput** place = &guarded_outputs;
  while (*place != this) {
    place = &(*place)->next_guarded_;
  }
  *place = next_guarded_;
  if (guarded_outputs == nullptr) {
    for (const int number : kCrashSignals) {
      sigaction(number, &earlier_actions[static_cast<size_t>(number)], nullptr);
    }
  }
}

// Setting a line is one ioctl, which a handler may make. The OutputGuard would act only once the
// core has been dumped.
void GpioOutput::on_crash(int signal_number) {
  for (GpioOutput* output = guarded_outputs; output != nullptr; output = output->next_guarded_) {
    output->wanted_ = false;
    if (gpiod_line* const line = output->line_) {
      gpiod_line_set_value(line, 0);
    }
  }
  sigaction(signal_number, &earlier_actions[static_cast<size_t>(signal_number)], nullptr);
  static_cast<void>(raise(signal_number));
}

}  // namespace polyaxis::outside
