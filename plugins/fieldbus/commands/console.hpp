// The command language on a serial line. Every line gets one verdict: "ok", "error: ..." or, under
// `try`, "tried: ...". What `get` prints comes before it, and "fault: ..." or "warning: ..." may
// come at any time.
#pragma once

#include <array>
#include <string_view>

#include "interpreter.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::commands {

class Console {
 public:
  Console(ByteStream port, MachineChannel machine, Interpreter& interpreter)
      : port_(port), machine_(machine), interpreter_(interpreter) {}

  void poll();

 private:
  static constexpr size_t kInputSize = 1024;

  bool flush();
  void receive();
  void end_line();
  void run_next_line();
  void report(const pa_line_status& status);
  void cancel_waiting_lines();
  void say(std::string_view label, std::string_view text);

  ByteStream port_;
  MachineChannel machine_;
  Interpreter& interpreter_;
  bool running_ = false;

  // Whole lines that wait their turn, each ended by '\n', and then the line still arriving.
  std::array<char, kInputSize> input_{};
  size_t waiting_size_ = 0;
  size_t input_size_ = 0;
  bool overflowed_ = false;
  bool after_return_ = false;
  uint32_t cancelled_lines_ = 0;
  uint32_t overtaking_lines_ = 0;

  std::array<uint8_t, Interpreter::kLongestText + 64> output_{};
  size_t output_size_ = 0;
  size_t output_sent_ = 0;
};

}  // namespace polyaxis::commands
