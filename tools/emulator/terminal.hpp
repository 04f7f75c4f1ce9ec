// The far end of the firmware's console.
#pragma once

#include <string>

#include "tools/emulator/processor.hpp"

namespace polyaxis::emulator {

// Each call runs the firmware for as long as it needs, and throws Breach if that has hung.
class Terminal {
 public:
  // The firmware has no greeting, so this waits until it first looks for input.
  Terminal(Chip& chip, Processor& processor, const pa_serial_format& format)
      : time_(chip.time()), port_(chip.console()), processor_(processor), format_(format) {
    while (port_.polls() == 0) {
      pass_time();
    }
    require(port_.speaks(format_), "the console runs at {} baud, but the machine file gives {}",
            port_.format().baud, format_.baud);
    port_.carry_out = [this](uint8_t byte) { received_ += static_cast<char>(byte); };
  }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() {
    port_.carry_out = [](uint8_t) {};
  }

  void send_line(const std::string& line) {
    for (const char c : line + '\n') {
      port_.carry_in(static_cast<uint8_t>(c), time_.now_ps());
    }
  }

  std::string receive_line() {
    size_t end = 0;
    while ((end = received_.find("\r\n")) == std::string::npos) {
      pass_time();
    }
    std::string line = received_.substr(0, end);
    received_.erase(0, end + 2);
    return line;
  }

 private:
  static constexpr int64_t kSlicePs = 200 * kMicrosecondPs;
  static constexpr int64_t kLongestSilencePs = kSecondPs / 2;

  // A line may rightly take any time, but only while both the cycle and the main loop live.
  void pass_time() {
    processor_.run_for(kSlicePs);
    require(port_.loss() == nullptr, "the console lost a byte: {}", port_.loss());
    if (port_.polls() > polls_ && processor_.figures().cycles > cycles_) {
      polls_ = port_.polls();
      cycles_ = processor_.figures().cycles;
      alive_ps_ = time_.now_ps();
    }
    require(time_.now_ps() -
                    alive_ps_<kLongestSilencePs, "the firmware hangs: for 0.5 s, {}", port_.polls()>
                        polls_
                ? "no cycle has run"
                : "it has not read its console");
  }

  const Timeline& time_;
  Scifa& port_;
  Processor& processor_;
  pa_serial_format format_;
  std::string received_;
  uint64_t polls_ = 0;
  uint64_t cycles_ = 0;
  int64_t alive_ps_ = 0;
};

}  // namespace polyaxis::emulator
