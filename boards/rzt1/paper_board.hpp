// The RZ/T1 board on paper, for checking a machine on a host. Its ports have the real ones' limits,
// and are connected to nothing.
#pragma once

#include "boards/rzt1/can_users.hpp"
#include "boards/rzt1/wiring.hpp"
#include "core/engine/board.hpp"

namespace polyaxis::rzt1 {

class PaperBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override { return kBoardName; }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  const pa_flash_v1* parameter_flash() override { return &flash_; }
  void begin_cycle() override {}
  void switch_off() override {}

  [[nodiscard]] const Wiring& wiring() const { return wiring_; }
  // 0 if nothing uses can0.
  [[nodiscard]] uint32_t can_bit_rate() const { return can_ == nullptr ? 0 : can_->bit_rate(); }

 private:
  uint32_t configure_bits(const pa_bit_format& format);
  const pa_can_v1& add_can_user();

  SetupContext* context_ = nullptr;
  const char* last_user_ = "";
  Wiring wiring_;
  CanUsers* can_ = nullptr;
  pa_bit_stream_v1 bit_stream_{};
  pa_spi_v1 spi_{};
  pa_flash_v1 flash_{};
};

}  // namespace polyaxis::rzt1
