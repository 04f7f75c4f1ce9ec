#include "boards/rzt1/firmware/firmware_board.hpp"

#include "boards/rzt1/firmware/counter.hpp"
#include "boards/rzt1/firmware/esc.hpp"
#include "boards/rzt1/firmware/serial_flash.hpp"
#include "boards/rzt1/firmware/shared_memory.hpp"

namespace polyaxis::rzt1 {

void FirmwareBoard::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  arena_ = &context.arena;
  wiring.read(context, axes);
  Vector::start_controller();
  gpt_ = set_up_gpt(wiring);
}

const void* FirmwareBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  const Connection* const connection = wiring.connect(request, problem);
  if (connection == nullptr) {
    return nullptr;
  }
  Arena& arena = *arena_;
  const uint8_t channel = connection->channel;
  switch (connection->unit) {
    case Unit::bridge:
      bridges_[channel] =
          &arena.make<Bridge>(wiring, *connection, channel == 0 ? gpt_ : set_up_mtu(wiring));
      return &bridges_[channel]->port;
    case Unit::counter:
      return &arena.make<PhaseCounter>(wiring, *connection).port;
    case Unit::serial:
      serials[channel] = &arena.make<Serial>(arena, *connection);
      if (serials[channel]->needs_pump()) {
        pumped_.add(arena, serials[channel]);
      }
      return &serials[channel]->port;
    case Unit::step_timer:
      step_outputs[channel] = &arena.make<StepOutput>(arena, wiring, *connection);
      return &step_outputs[channel]->port;
    case Unit::spi:
      return open_rspi<SpiMaster>(*connection);
    case Unit::bit_stream:
      return open_rspi<BitMaster>(*connection);
    case Unit::flash:
      return &arena.make<SerialFlash>(wiring, uint32_t{0}, kFlashSectors).port;
    case Unit::output:
      return &outputs_.add(arena, *connection).port;
    case Unit::shared_memory:
      return &arena.make<M3Memory>(wiring).port;
    case Unit::can:
      can_ = can_ != nullptr ? can_ : &arena.make<CanController>(arena, wiring, *connection);
      return &can_->add_port(arena);
    case Unit::esc:
      return &arena.make<OnChipEsc>(wiring, *connection).port;
    default:
      return &arena.make<InputPin>(*connection).port;
  }
}

const pa_flash_v1* FirmwareBoard::parameter_flash() {
  return &arena_->make<SerialFlash>(wiring, kFlashSectors, uint32_t{2}).port;
}

void FirmwareBoard::start() {
  if (can_ != nullptr) {
    can_->start();
  }
  Bridge::arm_cutoff(wiring, bridges_[0] != nullptr, bridges_[1] != nullptr);
  watchdog.start(wiring);
  start_pwm(wiring, bridges_[1] != nullptr);
}

void FirmwareBoard::begin_cycle() {
  if (step_outputs[0] != nullptr) {
    step_outputs[0]->find_window();
  }
  if (step_outputs[1] != nullptr) {
    step_outputs[1]->find_window();
  }
  for (Serial* const serial : pumped_) {
    serial->pump_in();
  }
}

void FirmwareBoard::poll() {
  watchdog.note_main_loop();
  for (Serial* const serial : pumped_) {
    serial->pump_out();
  }
  if (can_ != nullptr) {
    can_->poll();
  }
}

void FirmwareBoard::switch_off() {
  for (const OutputPin& output : outputs_) {
    output.set(false);
  }
  for (Bridge* const bridge : bridges_) {
    if (bridge != nullptr) {
      bridge->switch_off();
    }
  }
  for (StepOutput* const output : step_outputs) {
    if (output != nullptr) {
      output->set_enabled(false);
    }
  }
}

}  // namespace polyaxis::rzt1
