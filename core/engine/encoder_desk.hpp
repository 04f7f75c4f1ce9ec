// An encoder's identity, status and memory, as the dictionary shows them. A request is a live
// setting, which goes back to `none` when the encoder has dealt with it.
#pragma once

#include <array>
#include <optional>

#include "core/engine/setup_context.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

class EncoderDesk {
 public:
  EncoderDesk(pa_encoder_requests_v1& device, uint32_t patience_cycles);

  // `owner` hears of each change, and should have `check` judge it.
  void publish(SetupContext& context, const Scope& scope, Retunable& owner);
  [[nodiscard]] Reason check() const;

  // A PA_REQUEST, from when it is set until it has ended; else 0.
  [[nodiscard]] uint32_t wanted() const { return static_cast<uint32_t>(values_[kRequest].number); }
  // It is one during which no positions come.
  [[nodiscard]] bool interrupts() const {
    return wanted() != 0 && (device_.concurrent >> wanted() & 1U) == 0;
  }
  [[nodiscard]] bool begun() const { return begun_; }

  void begin();
  // Once a cycle after that. At the end it gives the failure, whose text is null if there is none.
  std::optional<Reason> follow();
  [[nodiscard]] bool timed_out() const { return waited_cycles_ > patience_cycles_; }

  // Where the encoder was before a write, which may have moved its zero.
  std::optional<Position> doubted_position;

 private:
  enum Index : uint8_t { kAddress, kData, kRequest };
  enum class Result : uint8_t { none, busy, done, failed };

  pa_encoder_requests_v1& device_;
  std::array<pa_setting, 3> settings_;
  std::array<pa_value, 3> values_{};
  uint32_t patience_cycles_;
  uint32_t waited_cycles_ = 0;
  bool begun_ = false;
  Result result_ = Result::none;
};

}  // namespace polyaxis
