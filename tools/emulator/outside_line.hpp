// Joins a fieldbus's SCIFA to what the machine file binds it to, at whatever rate the SCIFA has.
#pragma once

#include "tools/emulator/scifa.hpp"

namespace polyaxis::emulator {

class OutsideLine {
 public:
  OutsideLine(const Fabric& fabric, const Cable& cable, Scifa& port)
      : fabric_(fabric), port_(port), link_(*cable.outside) {
    link_.configure(link_.self, &cable.format);
    port_.carry_out = [this](uint8_t byte) { link_.write(link_.self, &byte, 1); };
  }
  OutsideLine(const OutsideLine&) = delete;
  OutsideLine& operator=(const OutsideLine&) = delete;
  ~OutsideLine() = default;

  // Bytes wait outside until the firmware listens, and until the line has time for them.
  void begin_period() {
    const int64_t now_ps = fabric_.time.now_ps();
    for (uint8_t byte = 0; port_.polls() > 0 && free_ps_ < now_ps + fabric_.period_ps() &&
                           link_.read(link_.self, &byte, 1) == 1;) {
      port_.carry_in(byte, now_ps);
      free_ps_ = std::max(free_ps_, now_ps) + duration_ps(10, port_.format().baud);
    }
  }

 private:
  const Fabric& fabric_;
  Scifa& port_;
  const pa_byte_stream_v1& link_;
  int64_t free_ps_ = 0;
};

}  // namespace polyaxis::emulator
