#include "tools/emulator/chip.hpp"

namespace polyaxis::emulator {

Chip::Chip(World& world, std::span<const uint8_t> image)
    : world_(world), fabric_(world, [this] { settle(); }), flash_controller_(fabric_, image) {
  for (const Cable& cable : world.cables()) {
    if (cable.connection.unit == rzt1::Unit::step_timer) {
      steppers_.emplace_back(fabric_, cable);
    } else if (cable.connection.unit == rzt1::Unit::serial && cable.simulated != nullptr) {
      encoder_lines_.emplace_back(fabric_, cable, serial_ports_.at(cable.connection.channel));
    } else if (cable.outside != nullptr) {
      outside_lines_.emplace_back(fabric_, cable, serial_ports_.at(cable.connection.channel));
    } else if (cable.connection.unit == rzt1::Unit::can && !can_) {
      can_.emplace(fabric_, cable, world.buses().can);
    } else if (cable.connection.unit == rzt1::Unit::esc) {
      esc_.emplace(fabric_, cable, world.buses().on_chip_esc);
    } else if (cable.connection.unit == rzt1::Unit::spi && world.buses().has_ec1) {
      spi_channels_.at(cable.connection.channel).attach(ec1_.emplace(world.buses().ec1_esc));
    }
  }
  exchange_levels();
}

Chip::~Chip() = default;

uint32_t Chip::read(uint32_t address, uint32_t width_bits) {
  if (esc_ && address - Esc::kBase < Esc::kBytes) {
    return esc_->read(address - Esc::kBase, width_bits);
  }
  const bool is_shared = address - SharedMemory::kBase < SharedMemory::kBytes;
  if (!is_shared && address - Spibsc::kWindow >= NorFlash::kBytes) {
    return fabric_.bus.read(address, width_bits);
  }
  uint32_t value = 0;
  for (uint32_t shift = 0; shift < width_bits; shift += 8, ++address) {
    value |= uint32_t{is_shared ? shared_memory_.byte(address - SharedMemory::kBase)
                                : flash_controller_.read_window(address - Spibsc::kWindow)}
             << shift;
  }
  return value;
}

void Chip::write(uint32_t address, uint32_t width_bits, uint32_t value) {
  if (esc_ && address - Esc::kBase < Esc::kBytes) {
    return esc_->write(address - Esc::kBase, width_bits, value);
  }
  if (address - SharedMemory::kBase >= SharedMemory::kBytes) {
    return fabric_.bus.write(address, width_bits, value);
  }
  for (uint32_t shift = 0; shift < width_bits; shift += 8, ++address) {
    shared_memory_.byte(address - SharedMemory::kBase) = static_cast<uint8_t>(value >> shift);
  }
}

bool Chip::carry_ethercat(std::span<uint8_t> frame) {
  if (esc_) {
    return esc_->carry(frame);
  }
  return ec1_ && !ec1_->is_booting(time().now_ps() / 1000) &&
         world_.buses().ec1_esc.own.process(frame);
}

void Chip::settle() {
  pwm0_.follow(gpt_.modulation());
  pwm1_.follow(mtu_pwm_.modulation());
  for (StepLines& stepper : steppers_) {
    stepper.follow();
  }
  for (Rspi& channel : spi_channels_) {
    channel.follow();
  }
  for (const Scifa& port : serial_ports_) {
    port.check_driver();
  }
}

void Chip::reach_trough() {
  mtu_pwm_.load_buffers();
  pwm0_.hand_over(gpt_.modulation());
  pwm1_.hand_over(mtu_pwm_.modulation());

  world_.advance_one_period();

  pwm0_.sense(gpt_.triggers_scan());
  pwm1_.sense(gpt_.triggers_scan());
  counters_.sense();
  for (Rspi& channel : spi_channels_) {
    channel.begin_period();
  }
  for (EncoderLine& line : encoder_lines_) {
    line.sense();
  }
  for (StepLines& stepper : steppers_) {
    stepper.begin_period();
  }
  exchange_levels();
  shared_memory_.begin_period();
  for (OutsideLine& line : outside_lines_) {
    line.begin_period();
  }
  if (can_) {
    can_->begin_period();
  }
  if (esc_) {
    esc_->begin_period();
  }
  if (ec1_) {
    world_.buses().ec1_esc.own.advance(time().now_ps() / 1000);
  }
  settle();
}

void Chip::exchange_levels() {
  for (const Cable& cable : world_.cables()) {
    if (cable.connection.unit == rzt1::Unit::input) {
      const auto& input = cable.port<pa_input_v1>();
      fabric_.pins.apply(cable.pin(0),
                         (input.active(input.self) != 0) != cable.connection.active_low);
    } else if (cable.connection.unit == rzt1::Unit::output) {
      const auto& output = cable.port<pa_digital_output_v1>();
      output.set(output.self,
                 fabric_.pins.drives(cable.pin(0), !cable.connection.active_low) ? 1 : 0);
    }
  }
}

}  // namespace polyaxis::emulator
