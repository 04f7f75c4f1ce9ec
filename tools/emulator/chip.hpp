// All the peripherals, joined to each other and to the world. The processor is not part of it.
#pragma once

#include "tools/emulator/cmtw.hpp"
#include "tools/emulator/encoder_line.hpp"
#include "tools/emulator/esc.hpp"
#include "tools/emulator/mtu_pwm.hpp"
#include "tools/emulator/outside_line.hpp"
#include "tools/emulator/phase_counters.hpp"
#include "tools/emulator/power_stage.hpp"
#include "tools/emulator/rscan.hpp"
#include "tools/emulator/rspi.hpp"
#include "tools/emulator/shared_memory.hpp"
#include "tools/emulator/spibsc.hpp"
#include "tools/emulator/step_lines.hpp"

namespace polyaxis::emulator {

class Chip {
 public:
  Chip(World& world, std::span<const uint8_t> image);
  Chip(const Chip&) = delete;
  Chip& operator=(const Chip&) = delete;
  ~Chip();

  // Both throw Breach.
  uint32_t read(uint32_t address, uint32_t width_bits);
  void write(uint32_t address, uint32_t width_bits, uint32_t value);

  [[nodiscard]] Timeline& time() { return fabric_.time; }
  [[nodiscard]] std::span<uint8_t> parameter_sector(uint32_t slot) {
    return flash_controller_.flash().sector(world_.code(rzt1::kFlashOffset) +
                                            (rzt1::kFlashSectors + slot) *
                                                world_.code(rzt1::kFlashSector));
  }
  [[nodiscard]] Vic& vic() { return fabric_.vic; }
  [[nodiscard]] int64_t instruction_ps() const { return fabric_.system.instruction_ps(); }
  [[nodiscard]] Scifa& console() { return serial_ports_.at(world_.console().connection.channel); }
  // An EtherCAT master's frame goes through ecat0, or else through the EC-1. Returns false if it
  // does not come back.
  bool carry_ethercat(std::span<uint8_t> frame);

 private:
  void settle();
  void reach_trough();
  void exchange_levels();

  World& world_;
  Fabric fabric_;
  Watchdog watchdog_{fabric_};
  Poe poe_{fabric_};
  Gpt gpt_{fabric_, [this] { reach_trough(); }};
  MtuPwm mtu_pwm_{fabric_, gpt_};
  PowerStage pwm0_{fabric_, 0, poe_, watchdog_};
  PowerStage pwm1_{fabric_, 1, poe_, watchdog_};
  PhaseCounters counters_{fabric_};
  std::array<Cmtw, 2> step_timers_{{{fabric_, 0}, {fabric_, 1}}};
  std::array<Scifa, 3> serial_ports_{{{fabric_, 0}, {fabric_, 1}, {fabric_, 2}}};
  std::array<Rspi, 2> spi_channels_{{{fabric_, 0}, {fabric_, 1}}};
  SharedMemory shared_memory_{fabric_};
  Spibsc flash_controller_;
  std::vector<StepLines> steppers_;
  std::deque<EncoderLine> encoder_lines_;
  std::deque<OutsideLine> outside_lines_;
  // Only where the machine uses them.
  std::optional<Rscan> can_;
  std::optional<Esc> esc_;
  std::optional<sim::Ec1Model> ec1_;
};

}  // namespace polyaxis::emulator
