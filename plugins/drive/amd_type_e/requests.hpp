// The commands that a script asks for: checks each, and sees it through.
#pragma once

#include "link.hpp"
#include "readings.hpp"

namespace polyaxis::type_e {

class Requests {
 public:
  explicit Requests(Setup& setup)
      : replies_(setting_as<Replies>(setup, kReply)),
        max_missed_(setting_as<uint32_t>(setup, kMaxMissed)) {
    setup.publish(
        {.key = "result", .choices = "none|busy|done|failed", .help = "Of the last request."},
        result_);
    setup.publish({.key = "answer", .help = "What the last request brought, in SI units."},
                  answer_);
  }

  [[nodiscard]] bool busy() const { return result_ == kBusy; }
  [[nodiscard]] const Message& message() const { return message_; }
  [[nodiscard]] bool needs_settings_mode() const {
    return is_for_settings(message_) ||
           (message_.command() == kChangeMode && message_.index() == kSettingsMode);
  }

  [[nodiscard]] Reason judge(const Settings& settings, bool is_enabled,
                             bool is_in_settings_mode) const {
    const auto request = setting_as<Request>(settings, kRequest);
    const auto index = setting_as<uint8_t>(settings, kIndex);
    const double value = settings.number(kValue);
    if (busy()) {
      return {"{axis}'s drive is busy with a request; wait for {axis}"};
    }
    if (is_enabled && request >= Request::stop_disable) {
      return {"that request would take the motor out of control; disable {axis} first"};
    }
    if (const Reason refusal = check(request, index, value); refusal.text != nullptr) {
      return refusal;
    }
    if (is_in_settings_mode && message_of(request, index, value).command() >= kStop) {
      return {"{axis}'s drive is in settings mode; request change_mode with index 3 first"};
    }
    return {};
  }

  void begin(const Settings& settings, bool is_in_settings_mode) {
    message_ = message_of(setting_as<Request>(settings, kRequest),
                          setting_as<uint8_t>(settings, kIndex), settings.number(kValue));
    result_ = kBusy;
    step_ = needs_settings_mode() && !is_in_settings_mode ? Step::enter : Step::ask;
    tries_ = 0;
    answer_ = 0;
  }

  [[nodiscard]] Exchange next() const {
    switch (step_) {
      case Step::enter:
        return {{kChangeMode, kSettingsMode}, Expect::perhaps};
      case Step::confirm:
        return {Message(kGetMode)};
      case Step::ask_why:
        return {Message(kGetError)};
      default:
        // Once the drive has changed its mode, it would not answer a repeat as it did the first.
        return {message_, message_.command() == kChangeMode ? Expect::perhaps : Expect::reply};
    }
  }

  // Returns whether the request has now succeeded.
  bool take(Outcome outcome, const Message& reply, uint8_t error) {
    const bool is_answered = outcome == Outcome::answered;
    if (step_ == Step::enter) {
      step_ = Step::confirm;
    } else if (step_ == Step::confirm) {
      const bool has_entered = is_answered && reply.index() == kSettingsMode;
      if (has_entered && message_.command() == kChangeMode) {
        return succeed(reply);
      }
      has_entered ? void(step_ = Step::ask) : retry(Step::enter);
    } else if (step_ == Step::ask_why) {
      was_refused_ || error != kNoError ? end(false) : retry(Step::ask);
    } else if (is_answered || outcome == Outcome::sent) {
      return succeed(reply);
    } else {
      // This also takes the error off the drive, which would otherwise be found later as a fault.
      was_refused_ = outcome == Outcome::refused;
      step_ = Step::ask_why;
    }
    return false;
  }

  void end(bool has_succeeded) {
    if (busy()) {
      result_ = has_succeeded ? kDone : kFailed;
    }
  }

 private:
  enum Result : uint32_t { kNone, kBusy, kDone, kFailed };
  enum class Step : uint8_t { enter, confirm, ask, ask_why };

  static constexpr uint32_t kEchoBytes = 6;

  static bool is_for_settings(const Message& message) {
    return message.command() >= kLoadFactory && message.command() <= kClearCounter;
  }

  static Reason within(double number, double lowest, double highest, const char* text) {
    return number >= lowest && number <= highest ? Reason{} : Reason{text, number, highest, lowest};
  }

  [[nodiscard]] Reason check(Request request, uint8_t index, double value) const {
    constexpr const char* kBadIndex =
        "the index is {value}; that request takes {advice} to {limit}";
    constexpr const char* kBadValue =
        "the value is {value}; that request takes {advice} to {limit}";
    const Parameter* const parameter = find_parameter(index);
    switch (request) {
      case Request::echo:
        return within(value, 0, kValue.max, kBadValue);
      case Request::test_period:
        return within(value, 0, 65.535, kBadValue);
      case Request::get_product:
        return within(index, 0, kProductItems - 1, kBadIndex);
      case Request::change_mode:
        return within(index, kResetting, kControlMode, kBadIndex);
      case Request::get_reading:
        return replies_ == Replies::none
                   ? Reason{"with reply = \"none\" the drive sends no readings; choose another"}
                   : within(index, 0, kReadingCount - 1, kBadIndex);
      case Request::start_reports:
      case Request::stop_reports:
        return replies_ != Replies::periodic ? Reason{"that request needs reply = \"periodic\""}
                                             : within(request == Request::start_reports ? index : 0,
                                                      0, kReadingCount - 1, kBadIndex);
      case Request::get_setting:
      case Request::set_setting:
        if (parameter == nullptr) {
          return {"the drive has no setting {value}; type-e.md lists their indices",
                  static_cast<double>(index)};
        }
        return request == Request::get_setting
                   ? Reason{}
                   : within(value, parameter->lowest(), parameter->highest(), kBadValue);
      default:
        return {};
    }
  }

  static Message message_of(Request request, uint8_t index, double value) {
    switch (request) {
      case Request::echo:
        return Message(kTest, 0).with(rounded(value), kEchoBytes);
      case Request::test_period:
        return Message(kTest, 1).with(rounded(value * kCodesPerSecond), 2);
      case Request::get_product:
        return {kGetProduct, index};
      case Request::get_error:
        return Message(kGetError);
      case Request::get_reading:
        return {kGetReading, index};
      case Request::start_reports:
        return Message(kReport, index).with(1, 1);
      case Request::stop_reports:
        return Message(kReport, kCounter).with(0, 1);
      case Request::stop_disable:
        return {kStop, kDisabled};
      case Request::stop_free:
        return {kStop, kFree};
      case Request::stop_brake:
        return {kStop, kBraking};
      case Request::change_mode:
        return {kChangeMode, index};
      case Request::load_factory:
        return Message(kLoadFactory);
      case Request::load_user:
        return Message(kLoadUser);
      case Request::save_user:
        return Message(kSaveUser);
      case Request::get_setting:
        return {kGetSetting, index};
      case Request::set_setting:
        return find_parameter(index)->write(find_parameter(index)->code_of(value));
      case Request::clear_counter:
        return Message(kClearCounter);
      default:
        return Message(kGetMode);
    }
  }

  [[nodiscard]] double answer_in(const Message& reply) const {
    switch (message_.command()) {
      case kTest:
        return message_.index() == 0 ? static_cast<double>(reply.value(kEchoBytes))
                                     : static_cast<double>(reply.value(2)) / kCodesPerSecond;
      case kGetProduct:
        return Readings::product_in(reply);
      case kGetError:
      case kGetMode:
        return reply.index();
      case kGetReading:
        return reading_in(reply);
      case kGetSetting:
      case kSetSetting: {
        const Parameter& parameter = *find_parameter(message_.index());
        return static_cast<double>(parameter.code_in(reply)) / parameter.codes_per_unit;
      }
      default:
        return 0;
    }
  }

  bool succeed(const Message& reply) {
    answer_ = answer_in(reply);
    end(true);
    return true;
  }

  // Every command may be repeated without harm.
  void retry(Step step) {
    step_ = step;
    if (++tries_ > max_missed_) {
      end(false);
    }
  }

  Replies replies_;
  uint32_t max_missed_;

  Message message_;
  Step step_ = Step::ask;
  bool was_refused_ = false;
  uint32_t tries_ = 0;
  uint32_t result_ = kNone;
  double answer_ = 0;
};

}  // namespace polyaxis::type_e
