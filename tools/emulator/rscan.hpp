// The RSCAN's channel that the board uses, with its receive rules, one receive FIFO and one
// transmit buffer; and the bus, on which the lowest identifier wins and every frame takes its time.
#pragma once

#include <deque>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Rscan {
 public:
  Rscan(Fabric& fabric, const Cable& cable, CanWires& wires);

  // Lets the stations speak.
  void begin_period() { arbitrate(); }

 private:
  // A frame as the controller's RAM holds it.
  using Message = std::array<uint32_t, 4>;
  using MessageRegisters = std::array<Register*, 4>;

  void add_modes();
  void add_rules();
  void add_fifo();
  void add_transmit_buffer();

  [[nodiscard]] bool ram_is_busy();
  [[nodiscard]] uint32_t channel_status() const;
  void check_bit_timing() const;
  void command_buffer(uint32_t before);
  void end_request(uint32_t result);

  [[nodiscard]] bool is_on_bus() const;
  void arbitrate();
  void end_frame();
  void end_own_frame();
  void accept(const pa_can_frame& frame);
  [[nodiscard]] pa_can_frame own_frame() const;

  Fabric& fabric_;
  const Cable& cable_;
  CanWires& wires_;
  uint32_t channel_ = fabric_.world.code(rzt1::kCanChannel);
  Module module_{fabric_.bus, "RSCAN", 0xA007'8000, fabric_.system.stop_b(1)};
  Register& timing_ = module_.add("CmCFG", 0x10 * channel_, 32);
  Register& channel_mode_ = module_.add("CmCTR", 0x10 * channel_ + 4, 32);
  Register& configuration_ = module_.add("GCFG", 0x84, 32);
  Register& global_mode_ = module_.add("GCTR", 0x88, 32);
  Register& rule_access_ = module_.add("GAFLECTR", 0x98, 32);
  Register& rule_counts_ = module_.add("GAFLCFG0", 0x9C, 32);
  Register& fifo_control_ = module_.add("RFCC0", 0xB8, 32);
  Register& request_ = module_.add("TMCp", 0x250 + 16 * channel_, 8);
  Register& result_ = module_.add("TMSTSp", 0x2D0 + 16 * channel_, 8);
  std::array<MessageRegisters, 16> rules_{};
  MessageRegisters buffer_{};
  std::deque<Message> fifo_;
  bool has_lost_frame_ = false;
  int64_t ram_ready_ps_ = kNever;

  Timeline::Alarm& frame_end_ = fabric_.time.add_alarm([this] { end_frame(); });
  CanStation* speaker_ = nullptr;  // Null while the frame is the chip's.
  uint32_t transmit_errors_ = 0;
  int64_t recovers_ps_ = kNever;
};

}  // namespace polyaxis::emulator
