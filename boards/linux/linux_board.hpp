// A Linux computer, as a board: the cycle's scheduling, and how punctual it is. All its ports lead
// outside, so it is used within an OutsideBoard.
#pragma once

#include <pthread.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/setup_context.hpp"

namespace polyaxis::outside {

// An ordinary kernel is often late by a few milliseconds. That is harmless to devices which close
// their own loops; but meanwhile nothing watches the switches.
inline double usual_overrun_limit_s(uint32_t period_ns) { return std::max(0.02, period_ns / 1e9); }

class LinuxBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override;
  [[nodiscard]] double overrun_limit_s(uint32_t period_ns) const override {
    return usual_overrun_limit_s(period_ns);
  }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  void begin_cycle() override {}
  void switch_off() override {}

  const pa_flash_v1* parameter_flash() override { return flash_; }
  // Before set-up. It outlives the machine.
  void keep_parameters_in(const pa_flash_v1& flash) { flash_ = &flash; }

  // On the cycle's thread, before the first cycle. Returns a warning for each thing that it was
  // not permitted.
  [[nodiscard]] std::vector<std::string> enter_real_time(std::optional<pthread_t> io_thread) const;
  // On that thread, before each cycle.
  void note_latency(int64_t latency_ns);

 private:
  static constexpr size_t kBucketCount = 8;

  Table table_;
  const pa_flash_v1* flash_ = nullptr;
  double latency_s_ = 0;
  double worst_latency_s_ = 0;
  std::array<int64_t, kBucketCount> histogram_{};
};

}  // namespace polyaxis::outside
