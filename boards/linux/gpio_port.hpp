// Digital inputs and outputs, through libgpiod.
#pragma once

#include "boards/linux/link.hpp"

struct gpiod_chip;
struct gpiod_line;

namespace polyaxis::outside {

// A line that cannot be read is lost, and so is one that the I/O thread has not got round to.
class GpioLine : public Link {
 public:
  GpioLine(const Binding& binding, SetupContext& context);

  const char* watch() override;

 protected:
  void request(int direction);
  void read_level();
  void disconnect() override;

  std::atomic<gpiod_line*> line_ = nullptr;
  std::atomic<bool> level_ = false;
  bool is_lost_ = false;  // The cycle's.

 private:
  gpiod_chip* chip_ = nullptr;
  std::atomic<bool> is_fresh_ = false;
  int64_t patience_cycles_;
  int64_t stale_cycles_ = 0;
  const char* explanation_;
};

// While it is lost it counts as on, as a pressed switch does.
class GpioInput final : public GpioLine {
 public:
  GpioInput(const Binding& binding, SetupContext& context);

  const void* add_user() override { return &port_; }

 private:
  bool connect() override;
  bool exchange(int64_t now_ns) override;

  bool is_inverted_;
  pa_input_v1 port_;
};

class GpioOutput final : public GpioLine {
 public:
  GpioOutput(const Binding& binding, SetupContext& context);

  const void* add_user() override { return &port_; }
  [[nodiscard]] bool needs_guard() const override { return true; }
  void switch_off() override { wanted_ = false; }

 private:
  static void on_crash(int signal_number);

  bool connect() override;
  bool exchange(int64_t now_ns) override;
  void disconnect() override;
  void release() override;
  void guard_against_crashes();

  std::atomic<bool> wanted_ = false;
  bool written_ = false;
  bool is_guarded_ = false;
  GpioOutput* next_guarded_ = nullptr;
  pa_digital_output_v1 port_;
};

}  // namespace polyaxis::outside
