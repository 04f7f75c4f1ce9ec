// Joins a SCIFA to the simulator's serial link.
#pragma once

#include "tools/emulator/scifa.hpp"

namespace polyaxis::emulator {

class EncoderLine {
 public:
  EncoderLine(const Fabric& fabric, const Cable& cable, Scifa& port)
      : fabric_(fabric), cable_(cable), port_(port) {
    port_.carry_out = [this](uint8_t byte) {
      tune();
      link_.write(link_.self, &byte, 1);
      request_end_ps_ = fabric_.time.now_ps();
    };
  }
  EncoderLine(const EncoderLine&) = delete;
  EncoderLine& operator=(const EncoderLine&) = delete;
  ~EncoderLine() = default;

  // After the simulator has moved. It takes every request to have gone out as its period began, so
  // the reply is held back to what could have followed the request's true end.
  void sense() {
    tune();
    const int64_t start_ps = std::max(request_end_ps_, fabric_.time.now_ps() - fabric_.period_ps());
    for (uint8_t byte = 0; link_.read(link_.self, &byte, 1) == 1;) {
      port_.carry_in(byte, start_ps);
    }
  }

 private:
  // The link passes bytes only between equal formats, so a rate that is near enough is rounded.
  void tune() {
    const pa_serial_format format = port_.speaks(cable_.format) ? cable_.format : port_.format();
    link_.configure(link_.self, &format);
  }

  const Fabric& fabric_;
  const Cable& cable_;
  Scifa& port_;
  const pa_byte_stream_v1& link_ = cable_.port<pa_byte_stream_v1>();
  int64_t request_end_ps_ = 0;
};

}  // namespace polyaxis::emulator
