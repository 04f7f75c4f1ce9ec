// The drive's answer to each command. Assumed throughout: a command that is unknown, or in the
// wrong mode, gets its group's command error, and a value out of range gets its group's index
// error.
#include <array>
#include <utility>

#include "firmware.hpp"

namespace polyaxis::models::amd {
namespace {

constexpr uint8_t kSettingsGroup = 1, kControlGroup = 2;
constexpr uint8_t kEchoTest = 0, kBlinkTest = 1;
constexpr uint8_t kStreamStop = 0, kStreamStart = 1;

// Hardware 1.0.0, firmware 1.0.0, type "S/CE" and serial number "0001".
constexpr std::array<uint32_t, 4> kProduct{0x0001'0000, 0x0001'0000, 0x532F'4345, 0x3030'3031};

Message echo(Message request) {
  request.bytes[0] |= kReplyBit;
  return request;
}

Error check_test(const Message& request) {
  const uint8_t item = request.bytes[1];
  if (request.size < 2 || (item == kBlinkTest && request.size != 4)) {
    return Error::system_size;
  }
  return item == kEchoTest || item == kBlinkTest ? Error::none : Error::system_index;
}

// With its command byte; 0 for a command whose size varies, or that does not exist.
uint8_t request_size(Command command) {
  switch (command) {
    case Command::get_error:
    case Command::get_mode:
    case Command::load_factory:
    case Command::load_user:
    case Command::save_user:
    case Command::clear_counter:
      return 1;
    case Command::get_product:
    case Command::set_mode:
    case Command::get_parameter:
    case Command::stop:
    case Command::get_reading:
      return 2;
    case Command::stream:
      return 3;
    case Command::control:
      return 5;
    default:
      return 0;
  }
}

bool has_wrong_size(const Message& request) {
  const uint8_t size = request_size(request.command());
  return size != 0 && size != request.size;
}

bool is_reading(uint8_t index) { return static_cast<Reading>(index) <= Reading::counter_change; }

}  // namespace

// Command 10h is listed among both the system and the settings commands; here it is of the latter.
Firmware::Outcome Firmware::serve(const Message& request, int64_t reply_ns) {
  switch (request.bytes[0] >> 4) {
    case kSettingsGroup:
      return mode_ == Mode::settings ? serve_settings(request) : Error::settings_command;
    case kControlGroup:
      return mode_ == Mode::control ? serve_control(request, reply_ns) : Error::control_command;
    default:
      return serve_system(request, reply_ns);
  }
}

bool Firmware::is_answered(Command command) const {
  const auto method = static_cast<ReplyMethod>(parameters_.reply_method);
  if (command == Command::stop || command == Command::control) {
    return method == ReplyMethod::echo;
  }
  return command != Command::get_reading || method != ReplyMethod::none;
}

Firmware::Outcome Firmware::serve_system(const Message& request, int64_t reply_ns) {
  if (has_wrong_size(request)) {
    return Error::system_size;
  }
  switch (request.command()) {
    case Command::test: {
      const Error error = check_test(request);
      return error == Error::none ? Outcome(echo(request)) : error;
    }
    case Command::get_product:
      if (request.bytes[1] >= kProduct.size()) {
        return Error::system_index;
      }
      return echo(request).add(kProduct[request.bytes[1]], 4);
    case Command::get_error:
      return echo(request).add(std::exchange(unfetched_error_, Error::none));
    case Command::get_mode:
      return echo(request).add(mode_);
    case Command::set_mode:
      return change_mode(request, reply_ns);
    default:
      return Error::system_command;
  }
}

Firmware::Outcome Firmware::change_mode(const Message& request, int64_t reply_ns) {
  switch (static_cast<Mode>(request.bytes[1])) {
    case Mode::initialising:
      return Error::initialising;
    case Mode::reset:
    case Mode::control:
      begin_reset(reply_ns);
      return echo(request);
    case Mode::settings:
      if (mode_ == Mode::settings) {
        return Error::already_in_mode;
      }
      leave_for(Mode::settings);
      return echo(request);
    default:
      return Error::no_such_mode;
  }
}

Firmware::Outcome Firmware::serve_settings(const Message& request) {
  if (has_wrong_size(request)) {
    return Error::settings_size;
  }
  switch (request.command()) {
    case Command::get_parameter:
    case Command::set_parameter:
      return access_parameter(request);
    case Command::load_factory:
      parameters_ = {};
      break;
    case Command::load_user:
      parameters_ = flash_;
      break;
    case Command::save_user:
      flash_ = parameters_;
      ++seen.flash_writes;
      break;
    case Command::clear_counter:
      counter_.clear();
      break;
    default:
      return Error::settings_command;
  }
  return echo(request);
}

Firmware::Outcome Firmware::access_parameter(const Message& request) {
  if (request.size < 2) {
    return Error::settings_size;
  }
  const ParameterSlot* const slot = find_slot(request.bytes[1]);
  if (slot == nullptr) {
    return Error::settings_index;
  }
  if (request.command() == Command::get_parameter) {
    return echo(request).add(parameters_.*slot->member, slot->width);
  }
  if (request.size != 2 + slot->width) {
    return Error::settings_size;
  }
  const int32_t value = slot->decode(request.field(2, slot->width));
  if (value < slot->min || value > slot->max) {
    return Error::settings_index;
  }
  parameters_.*slot->member = value;
  return echo(request);
}

Firmware::Outcome Firmware::serve_control(const Message& request, int64_t reply_ns) {
  if (has_wrong_size(request)) {
    return Error::control_size;
  }
  const uint8_t index = request.bytes[1];
  switch (request.command()) {
    case Command::stop:
      if (static_cast<ControlState>(index) > ControlState::brake) {
        return Error::control_index;
      }
      stage_.stop(static_cast<ControlState>(index));
      return echo(request);
    case Command::control:
      if (stage_.is_protecting()) {
        return Error::overheated;
      }
      stage_.control(static_cast<int32_t>(request.field(1, 4)));
      return echo(request);
    case Command::get_reading:
      return is_reading(index) ? Outcome(report(static_cast<Reading>(index)))
                               : Error::control_index;
    case Command::stream:
      return switch_stream(request, reply_ns);
    default:
      return Error::control_command;
  }
}

// Assumed: a start replaces the stream before it, and its first reply comes a period later.
Firmware::Outcome Firmware::switch_stream(const Message& request, int64_t reply_ns) {
  if (static_cast<ReplyMethod>(parameters_.reply_method) != ReplyMethod::periodic) {
    return Error::reply_method;
  }
  switch (request.bytes[2]) {
    case kStreamStop:
      streamed_.reset();
      return echo(request);
    case kStreamStart:
      if (!is_reading(request.bytes[1])) {
        return Error::control_index;
      }
      streamed_ = static_cast<Reading>(request.bytes[1]);
      next_stream_ns_ = reply_ns + parameters_.stream_period_ms * kNsPerMs;
      return echo(request);
    default:
      return Error::stream_switch;
  }
}

Message Firmware::report(Reading reading) const {
  Message reply = Message::reply_to(Command::get_reading).add(reading);
  switch (reading) {
    case Reading::state:
      return reply.add(stage_.state());
    case Reading::duty:
      return reply.add(stage_.duty(), 2);
    case Reading::temperature:
      return reply.add(stage_.temperature_code(), 2);
    case Reading::current:
      return reply.add(stage_.current_code(), 2);
    case Reading::counter:
      return reply.add(counter_.value(), 4);
    case Reading::counter_change:
      return reply.add(counter_.change(), 4);
  }
  return reply;
}

}  // namespace polyaxis::models::amd
