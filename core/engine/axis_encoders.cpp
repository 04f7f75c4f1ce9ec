// What an axis makes of its encoders' news, and of the user's requests to them.
#include <algorithm>
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/encoder_desk.hpp"

namespace polyaxis {
namespace {

// Slower than this, a shaft cannot lose half a turn while its encoder gives no position.
constexpr float kStillTurnsS = 0.5F;

bool has_request(const Feedback* feedback) {
  return feedback != nullptr && feedback->desk != nullptr && feedback->desk->wanted() != 0;
}

}  // namespace

bool Axis::set_up_encoder(SetupContext& context, Feedback& feedback, schema::Role role) {
  const Scope& scope = tables_->roles[role].scope();
  if (feedback.cycles_per_frame() > Feedback::kMostCyclesPerFrame) {
    static_assert(Feedback::kMostCyclesPerFrame == 32);
    context.complain(scope, "",
                     {"a frame takes {value} us, which is {advice} cycles of {limit} us, and 32 is "
                      "the most; raise its clock or baud, or lengthen machine.period",
                      1e6 * feedback.exchange_s(), 1e6 * settings_->period_s,
                      static_cast<double>(feedback.cycles_per_frame())});
    return false;
  }
  const auto* const device = static_cast<const pa_encoder_requests_v1*>(
      tables_->plugins[role].extension(PA_ENCODER_REQUESTS));
  if (device != nullptr && device->struct_size >= sizeof(pa_encoder_requests_v1)) {
    const uint32_t patience_cycles =
        std::max(settings_->to_cycles(2), 500 * feedback.cycles_per_frame());
    feedback.desk = &context.arena.make<EncoderDesk>(const_cast<pa_encoder_requests_v1&>(*device),
                                                     patience_cycles);
    feedback.desk->publish(context, scope, context.arena.make<Requesting>(*this, feedback));
  }
  return true;
}

void Axis::place_encoder_range(SetupContext& context) {
  const Knob& wrap = settings_->wrap_position;
  if (std::abs(*wrap) > kMaxTurns * units_per_turn_) {
    return context.complain(wrap.scope(), wrap.key(),
                            {"{value} is too far; give a number within {limit} {unit} of zero",
                             *wrap, kMaxTurns * units_per_turn_});
  }
  for (const schema::Role role : {schema::encoder, schema::load_encoder}) {
    const Table& table = tables_->roles[role];
    if (table.given(schema::kWrapPosition) &&
        !(settings_->trusts_encoder_zero && &table.scope() == &wrap.scope())) {
      context.complain(
          table.scope(), wrap.key(),
          {"means nothing, since {axis} does not take its zero from this encoder; remove it"});
    }
  }
  if (settings_->trusts_encoder_zero) {
    Feedback& feedback = load_ != nullptr ? *load_ : *feedback_;
    const double units_per_rev = units_per_turn_ * parts().load_ratio;
    const double zero = homing_procedure_ ? *settings_->home_offset : 0;
    feedback.expect_near(((min_units_ + max_units_) / 2 - zero) / units_per_rev);
    feedback.expect_from((*wrap - zero) / units_per_rev);
  } else if (load_ != nullptr && !homing_procedure_ && feedback_ &&
             feedback_->has(PA_ENCODER_ABSOLUTE_TURNS)) {
    context.warn(tables_->scope, "load_encoder",
                 {"is not absolute, so {axis} counts from where it stands and not from its motor "
                  "encoder's zero; give it a homing table"});
  }
}

bool Axis::awaits_request() const {
  return has_request(parts().feedback) || has_request(load_) ||
         (output_ && output_->says(PA_OUTPUT_REQUEST));
}

[[gnu::noinline]] bool Axis::awaits_position() const {
  const auto awaits = [](const Feedback* feedback) {
    return feedback != nullptr &&
           (feedback->starting() || (has_request(feedback) && feedback->desk->interrupts()));
  };
  return awaits(parts().feedback) || awaits(load_) ||
         (output_ && output_->says(PA_OUTPUT_STARTING));
}

[[gnu::noinline]] void Axis::take_news(Feedback& feedback) {
  if (const Reason loss = feedback.take_loss(); loss.text != nullptr) {
    trip({Fault::encoder, loss});
    // What the encoder cannot tell at power-up, it cannot tell after a gap either.
    if (&feedback == scale() && was_tracking_ && !feedback.has(PA_ENCODER_ABSOLUTE_TURNS)) {
      set_homed(false);
    }
    if (servo_ && &feedback != load_ && !feedback.has(PA_ENCODER_ABSOLUTE_ANGLE)) {
      servo_->forget_phase();
    }
  }
  if (feedback.desk != nullptr) {
    serve_request(feedback);
  }
  if (&feedback == scale()) {
    follow_scale(feedback);
  }
  if (feedback.tracking() && feedback.warns()) {
    react({Fault::encoder,
           {"the encoder wants attention; see encoder.status, and check its battery and its heat"}},
          Reaction::warn);
  }
  attends_ = !was_tracking_ || (feedback_ && !feedback_->tracking()) ||
             (load_ != nullptr && !load_->tracking()) || awaits_request() || awaits_position();
}

void Axis::follow_scale(const Feedback& feedback) {
  if (!was_tracking_ && feedback.tracking()) {
    // Some defaults and checks depend on a resolution that the encoder may only now have told.
    const Reason refusal = feedback.told_late() ? refit() : Reason{};
    was_tracking_ = refusal.text == nullptr;
    if (!was_tracking_) {
      trip({Fault::encoder, refusal});
    } else if (settings_->trusts_encoder_zero) {
      doubt_far_start(feedback);
    }
  }
  if (std::exchange(turns_were_lost_, feedback.turns_lost()) != feedback.turns_lost() &&
      turns_were_lost_) {
    const Trouble trouble{Fault::encoder,
                          {"the encoder has lost its turn count; check its battery, then home on a "
                           "switch, or jog to zero and request clear_turns"}};
    if (homed_ && moving()) {
      react(trouble, Reaction::abort);
    } else {
      listener_->on_fault(tables_->scope.axis, trouble, PA_SEVERITY_WARNING);
    }
    set_homed(false);
  }
}

// An axis may stand a little past a limit, but not by its whole travel.
void Axis::doubt_far_start(const Feedback& feedback) {
  const double units = to_turns(feedback.position()) * parts().load_ratio * units_per_turn_ +
                       (homing_procedure_ ? *settings_->home_offset : 0);
  if (std::max(min_units_ - units, units - max_units_) > max_units_ - min_units_) {
    listener_->on_fault(
        tables_->scope.axis,
        {Fault::encoder,
         {"it reads {value} {unit}, far outside its soft limits; check the encoder's zero, its "
          "bits, its clock and its cable_length before you home it",
          units}},
        PA_SEVERITY_WARNING);
    // Any other has no `home` to end the doubt, and can be that far by half a turn.
    set_homed(homed_ && !feedback.has(PA_ENCODER_ABSOLUTE_TURNS));
  }
}

// It only judges: the rest of the same `set` may yet be refused.
Reason Axis::take_request(const Feedback& feedback) {
  const EncoderDesk& desk = *feedback.desk;
  attends_ = true;
  if (const Reason refusal = desk.check(); refusal.text != nullptr || !desk.interrupts()) {
    return refusal;
  }
  if (!off() || braking_dynamically() ||
      std::abs(feedback.velocity_turns_s()) >
          std::max(kStillTurnsS, feedback.velocity_noise_turns_s())) {
    return {
        "the encoder gives no position during that request; disable {axis} and let it stand first"};
  }
  if (desk.wanted() == PA_REQUEST_ZERO_ANGLE && &feedback != load_ &&
      settings_->phase_offset.given()) {
    return {
        "that would make {axis}.commutation.phase_offset wrong; use homing.offset, or give {axis} "
        "a phasing table"};
  }
  return {};
}

void Axis::serve_request(Feedback& feedback) {
  EncoderDesk& desk = *feedback.desk;
  if (desk.doubted_position && feedback.tracking()) {
    const double ratio = &feedback == load_ ? parts().load_ratio : 1;
    const double moved_turns = to_turns(distance(*desk.doubted_position, feedback.position()));
    desk.doubted_position.reset();
    if (std::abs(moved_turns * ratio) > static_cast<double>(tolerances_.in_position)) {
      rezero(feedback, false);
    }
  }
  const uint32_t kind = desk.wanted();
  const bool interrupts = desk.interrupts();
  if (kind != 0 && !desk.begun()) {
    desk.begin();
    if (interrupts) {
      feedback.pause();
    }
    if (kind == PA_REQUEST_CLEAR_TURNS || kind == PA_REQUEST_ZERO_ANGLE) {
      rezero(feedback, kind == PA_REQUEST_CLEAR_TURNS);
    } else if (kind == PA_REQUEST_WRITE && interrupts && !desk.doubted_position) {
      desk.doubted_position = feedback.position();
    }
  } else if (const std::optional<Reason> failure = kind != 0 ? desk.follow() : std::nullopt) {
    if (failure->text != nullptr) {
      listener_->on_fault(tables_->scope.axis, {Fault::encoder, *failure}, PA_SEVERITY_WARNING);
    }
    if (interrupts) {
      feedback.resume();
    }
    if (interrupts && desk.timed_out() && &feedback == scale() &&
        !feedback.has(PA_ENCODER_ABSOLUTE_TURNS)) {
      set_homed(false);
    }
  }
}

void Axis::rezero(Feedback& feedback, bool keeps_angle) {
  feedback.forget_place();
  if (&feedback == scale()) {
    set_homed(false);
  }
  if (servo_ && &feedback != load_ && !keeps_angle) {
    servo_->forget_phase();
  }
}

}  // namespace polyaxis
