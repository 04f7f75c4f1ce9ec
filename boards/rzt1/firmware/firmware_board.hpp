// The RZ/T1 itself. A port's driver is made, and its peripheral set up, when the port is opened.
#pragma once

#include <array>

#include "boards/rzt1/firmware/bridge.hpp"
#include "boards/rzt1/firmware/can.hpp"
#include "boards/rzt1/firmware/serial.hpp"
#include "boards/rzt1/firmware/spi.hpp"
#include "boards/rzt1/firmware/step_output.hpp"
#include "boards/rzt1/firmware/watchdog.hpp"
#include "core/engine/board.hpp"

namespace polyaxis::rzt1 {

class FirmwareBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override { return kBoardName; }
  [[gnu::cold]] void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  [[gnu::cold]] const void* open_port(const PortRequest& request,
                                      internal::TextWriter& problem) override;
  [[gnu::cold]] const pa_flash_v1* parameter_flash() override;
  void begin_cycle() override;
  void switch_off() override;

  // Arms the protections, and then starts the cycle's timer.
  void start();
  // In the main loop.
  void poll();

  Wiring wiring;
  Watchdog watchdog;
  // Null where not in use.
  std::array<StepOutput*, 2> step_outputs{};
  std::array<Serial*, 3> serials{};
  std::array<Rspi*, 2> rspis{};

 private:
  template <class Master>
  const void* open_rspi(const Connection& connection) {
    auto& master = arena_->make<Master>(wiring, connection);
    rspis[connection.channel] = &master;
    return &master.port;
  }

  Arena* arena_ = nullptr;
  List<OutputPin> outputs_;
  List<Serial*> pumped_;
  CanController* can_ = nullptr;
  PwmChannel gpt_{};
  std::array<Bridge*, 2> bridges_{};
};

}  // namespace polyaxis::rzt1
