// The simulator, as a board. Each cycle moves the world on by one period.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "boards/sim/open_end.hpp"
#include "boards/sim/sim_axis.hpp"
#include "boards/sim/switch.hpp"
#include "core/engine/board.hpp"

namespace polyaxis::sim {

class SimBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override { return "sim"; }
  [[nodiscard]] bool keeps_own_time() const override { return true; }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  void begin_cycle() override;
  void switch_off() override;

  // The far end of a fieldbus's serial port. Throws if there is none of that name.
  OpenEnd& open_end(const std::string& port) { return open_ends_.at(port); }

 private:
  void add_switches(SetupContext& context, const SimAxis& axis);

  Arena* arena_ = nullptr;
  int64_t period_ns_ = 0;
  int64_t now_ns_ = 0;
  std::vector<std::unique_ptr<SimAxis>> axes_;
  std::map<std::string, Switch> switches_;
  std::map<std::string, OpenEnd> open_ends_;
};

}  // namespace polyaxis::sim
