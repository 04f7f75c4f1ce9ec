#include "device_wire.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>

namespace polyaxis::fuzz {
namespace {

DeviceWire& wire_at(void* self) { return instance<DeviceWire>(self); }

std::string_view as_text(const uint8_t* bytes, size_t count) {
  return {reinterpret_cast<const char*>(bytes), count};
}

uint8_t sum_of(std::string_view bytes) {
  return static_cast<uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0));
}

uint32_t take_bytes(std::deque<std::string>& frames, uint8_t* bytes, size_t capacity) {
  size_t count = 0;
  while (!frames.empty() && count < capacity) {
    const size_t taken =
        frames.front().copy(reinterpret_cast<char*>(bytes + count), capacity - count);
    count += taken;
    if (frames.front().erase(0, taken).empty()) {
      frames.pop_front();
    }
  }
  return static_cast<uint32_t>(count);
}

// On CAN, a frame here is the id's low byte and then the data.
std::string can_text(const pa_can_frame& frame) {
  require(frame.length >= 1 && frame.length <= 8, "a CAN frame has 1 to 8 bytes");
  return static_cast<char>(frame.id) + std::string(as_text(frame.data, frame.length));
}

uint32_t take_can_frame(std::deque<std::string>& frames, pa_can_frame& frame) {
  if (frames.empty()) {
    return 0;
  }
  Input text(frames.front());
  frame = {text.byte(), PA_CAN_EXTENDED};
  frame.length = static_cast<uint16_t>(text.rest().copy(reinterpret_cast<char*>(frame.data), 8));
  frames.pop_front();
  return 1;
}

}  // namespace

DeviceWire::DeviceWire(Protocol protocol, Input& input)
    : protocol_(protocol),
      input_(input),
      line_{sizeof(pa_shared_line_v1),
            this,
            [](void* /*self*/, const pa_serial_format* /*format*/, uint32_t /*address*/,
               uint32_t /*user_count*/) { return 1U; },
            [](void* /*self*/) { return 1U; },
            [](void* /*self*/) {},
            [](void* self, const uint8_t* bytes, uint32_t count) {
              wire_at(self).pass_request(as_text(bytes, count));
              return count;
            },
            [](void* self, uint8_t* bytes, uint32_t capacity) {
              return take_bytes(wire_at(self).to_driver_, bytes, capacity);
            }},
      serial_wire_{sizeof(pa_serial_wire_v1), this,
                   [](void* /*self*/, const pa_serial_format* /*format*/) {},
                   [](void* self, pa_timed_byte* byte) {
                     byte->end_ns = wire_at(self).now_ns;
                     return take_bytes(wire_at(self).to_device_, &byte->value, 1);
                   },
                   [](void* self, const uint8_t* bytes, uint32_t count, int64_t /*start_ns*/) {
                     wire_at(self).pass_reply(as_text(bytes, count));
                   }},
      can_{sizeof(pa_can_v1), this,
           [](void* /*self*/, uint32_t /*rate*/, uint32_t /*id*/, uint32_t /*mask*/) { return 1U; },
           [](void* self, const pa_can_frame* frame) {
             wire_at(self).pass_request(can_text(*frame));
             return 1U;
           },
           [](void* self, pa_can_frame* frame) {
             return take_can_frame(wire_at(self).to_driver_, *frame);
           }},
      can_wire_{sizeof(pa_can_wire_v1), this, [](void* /*self*/, uint32_t /*rate*/) {},
                [](void* self, pa_can_frame* frame) {
                  return take_can_frame(wire_at(self).to_device_, *frame);
                },
                [](void* self, const pa_can_frame* frame) {
                  wire_at(self).pass_reply(can_text(*frame));
                }},
      window_{sizeof(pa_register_window_v1), this,
              [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
                wire_at(self).read_registers(address, {bytes, count});
              },
              [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
                const pa_register_window_v1& chip = *wire_at(self).chip_registers;
                chip.write(chip.self, address, bytes, count);
              }},
      shaft_{sizeof(pa_shaft_v1), this,
             [](void* self, int64_t /*time_ns*/) { return wire_at(self).turns_; },
             [](void* /*self*/) { return 1U; }},
      stepper_{sizeof(pa_step_motor_v1), this,
               [](void* self, int32_t count) { wire_at(self).turns_ += count / 2000.0; },
               [](void* /*self*/, double /*share*/) {}},
      dc_motor_{sizeof(pa_dc_motor_v1), this,
                [](void* self, double duty) {
                  require(duty >= -1 && duty <= 1, "a duty is from -1 to 1");
                  wire_at(self).turns_ += duty / 100;
                },
                [](void* /*self*/) {}, [](void* /*self*/) { return 0.1; }} {}

const void* DeviceWire::table(std::string_view type) const {
  const std::map<std::string_view, const void*> tables{
      {PA_SHARED_LINE, &line_},   {PA_SERIAL_WIRE, &serial_wire_}, {PA_CAN, &can_},
      {PA_CAN_WIRE, &can_wire_},  {PA_REGISTER_WINDOW, &window_},  {PA_SHAFT, &shaft_},
      {PA_STEP_MOTOR, &stepper_}, {PA_DC_MOTOR, &dc_motor_}};
  return tables.contains(type) ? tables.at(type) : nullptr;
}

std::string DeviceWire::framed(std::string_view message, bool has_hex_sum) const {
  if (protocol_ == Protocol::type_e_can || message.empty()) {
    return std::string(message);
  }
  std::string frame(1, message[0]);
  if (protocol_ == Protocol::type_e) {
    frame += static_cast<char>(message.size() - 1) + std::string(message.substr(1));
    return '\2' + frame + static_cast<char>(sum_of(frame));
  }
  for (const char byte : message.substr(1)) {
    frame += fmt::format("{:02X}", static_cast<uint8_t>(byte));
  }
  const int sum = ~sum_of(frame) & 0x7F;
  return has_hex_sum ? frame + fmt::format("{:02X}", sum) : frame + static_cast<char>(sum);
}

std::string DeviceWire::message_of(std::string_view frame) const {
  std::string message(frame);
  if (protocol_ == Protocol::type_e) {
    message = frame.at(1) + std::string(frame.substr(3, frame.size() - 4));
  } else if (protocol_ != Protocol::type_e_can) {
    message.resize(1);
    for (size_t index = 1; index + 2 < frame.size(); index += 2) {
      message += static_cast<char>(std::stoi(std::string(frame.substr(index, 2)), nullptr, 16));
    }
  }
  // The driver tries the other kind of checksum on a chip that stays silent.
  require(framed(message, frame.size() % 2 != 0) == frame,
          "a frame that is sent has its length and its checksum");
  return message;
}

void DeviceWire::pass_request(std::string_view frame) {
  require(!message_of(frame).empty(), "a request says something");
  to_device_.emplace_back(frame);
}

// From 0x80 a byte changes, from 0xC0 all but the first, from 0xD0 all; from 0xE0 it is noise.
void DeviceWire::pass_reply(std::string_view frame) {
  if (frame.empty()) {
    return;
  }
  std::string message = message_of(frame);
  const uint8_t form = input_.byte();
  if (form >= 0xE0) {
    to_driver_.emplace_back(input_.take(form - 0xE0U));
    return;
  }
  if (form >= 0xC0) {
    message.replace(form < 0xD0 ? 1 : 0, std::string::npos, input_.take(form % 16U));
  } else if (form >= 0x80) {
    message[form % message.size()] = static_cast<char>(input_.byte());
  }
  to_driver_.insert(to_driver_.end(), form == 0x7F ? 2 : 1, framed(message));
}

void DeviceWire::read_registers(uint32_t address, std::span<uint8_t> bytes) {
  chip_registers->read(chip_registers->self, address, bytes.data(),
                       static_cast<uint32_t>(bytes.size()));
  // The status is polled too often to spend the input on.
  for (uint8_t& byte : bytes.first(address == 0 ? 0 : bytes.size())) {
    byte = input_.byte() >= 0xC0 ? input_.byte() : byte;
  }
}

void DeviceWire::make_request(Input& input) {
  const uint8_t form = input.byte();
  if (protocol_ == Protocol::ppmc_parallel) {
    for (const char byte : input.take(form / 16U)) {
      auto value = static_cast<uint8_t>(byte);
      form % 16 < 8 ? window_.write(this, form % 8U, &value, 1)
                    : chip_registers->read(chip_registers->self, form % 8U, &value, 1);
    }
  } else if (form >= 0xE0) {
    to_device_.emplace_back(input.take(form - 0xE0U));
  } else {
    const std::string_view data = input.take(form % 16U);
    const char control = data.empty() ? '\x80' : '\x90';
    to_device_.push_back(
        framed((protocol_ >= Protocol::ppmc ? control : '\0') + std::string(data)));
  }
}

}  // namespace polyaxis::fuzz
