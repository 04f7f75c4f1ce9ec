#include "core/engine/encoder_desk.hpp"

#include <utility>

namespace polyaxis {

EncoderDesk::EncoderDesk(pa_encoder_requests_v1& device, uint32_t patience_cycles)
    : device_(device),
      settings_(declare(Setting{.key = "memory_address",
                                .type = Type::integer,
                                .min = 0,
                                .max = static_cast<double>(device.highest_address),
                                .fallback = 0,
                                .live = true,
                                .help = "For read and write."},
                        Setting{.key = "memory_data",
                                .type = Type::integer,
                                .min = 0,
                                .max = static_cast<double>(device.highest_data),
                                .fallback = 0,
                                .live = true,
                                .help = "To write, or what was read."},
                        Setting{.key = "request",
                                .type = Type::choice,
                                .choices = "none|read|write|clear_errors|clear_turns|zero_angle",
                                .fallback = 0,
                                .live = true,
                                .help = "Begins one. Wait for the axis, and see result."})),
      patience_cycles_(patience_cycles) {}

void EncoderDesk::publish(SetupContext& context, const Scope& scope, Retunable& owner) {
  Dictionary& dictionary = context.dictionary;
  dictionary.add_variable(
      scope, Signal{.key = "identity", .help = "Its ID or serial number; 0 if it has none."}.of(
                 device_.identity));
  dictionary.add_variable(
      scope, Signal{.key = "status", .help = "Its own status and alarm bits."}.of(device_.status));
  if (device_.offered == 0) {
    return;
  }
  static constexpr std::array<Computed<EncoderDesk>, 1> kSignals{{
      {{.key = "result",
        .type = Type::choice,
        .choices = "none|busy|done|failed",
        .help = "Of the last request."},
       [](const EncoderDesk& desk) { return desk.wanted() != 0 ? Result::busy : desk.result_; }},
  }};
  dictionary.add_all<EncoderDesk>(scope, kSignals, *this);
  // A saved request would be made again at every start.
  const bool added_saved = std::exchange(dictionary.adds_saved, false);
  for (size_t index = 0; index < settings_.size(); ++index) {
    dictionary.add_setting(scope, settings_[index], values_[index], &owner);
  }
  dictionary.adds_saved = added_saved;
}

Reason EncoderDesk::check() const {
  if (begun_) {
    return {"{axis}'s encoder is busy with a request; wait for {axis}"};
  }
  if (wanted() != 0 && (device_.offered >> wanted() & 1U) == 0) {
    return {"{axis}'s encoder takes no such request; encoders.md lists those of each protocol"};
  }
  return {};
}

void EncoderDesk::begin() {
  device_.request = {wanted(), static_cast<uint32_t>(values_[kAddress].number),
                     static_cast<uint32_t>(values_[kData].number)};
  waited_cycles_ = 0;
  begun_ = true;
}

std::optional<Reason> EncoderDesk::follow() {
  pa_encoder_request& request = device_.request;
  if (request.kind != 0) {
    if (++waited_cycles_ <= patience_cycles_) {
      return std::nullopt;
    }
    request.kind = 0;
    request.failure = "the encoder did not finish the request; check its cable and its supply";
  }
  values_[kData].number = request.data;
  values_[kRequest].number = 0;
  begun_ = false;
  result_ = request.failure == nullptr ? Result::done : Result::failed;
  return Reason{request.failure};
}

}  // namespace polyaxis
