// What the drive has told about itself, as signals.
#pragma once

#include "settings.hpp"

namespace polyaxis::type_e {

class Readings {
 public:
  explicit Readings(Setup& setup) {
    setup.publish({.key = "state",
                   .choices = "disabled|free|braking|controlling|overheated",
                   .help = "The drive's own."},
                  state_);
    setup.publish({.key = "mode",
                   .choices = "initialising|resetting|settings|control",
                   .help = "The drive's own."},
                  mode_);
    setup.publish({.key = "duty", .help = "The share of its supply that it applies."}, duty_);
    setup.publish({.key = "temperature", .unit = "degC", .help = "The drive's."}, temperature_c_);
    setup.publish({.key = "current", .unit = "A", .help = "The motor's."}, current_a_);
    setup.publish({.key = "counter", .help = "Its encoder counter."}, counter_);
    setup.publish({.key = "stride", .help = "The counts in its last control period."}, stride_);
    setup.publish({.key = "hardware_version", .help = "10203 stands for 1.2.3."}, product_[0]);
    setup.publish({.key = "firmware_version", .help = "10203 stands for 1.2.3."}, product_[1]);
    setup.publish({.key = "model",
                   .help = "The last four characters of its name, the first in the top byte."},
                  product_[2]);
    setup.publish({.key = "serial_number", .help = "Its last four digits."}, product_[3]);
  }

  // The number in an 83h message.
  static uint32_t product_in(const Message& reply) {
    if (reply.index() == kModelName) {
      return static_cast<uint32_t>(reply.value(4));
    }
    const bool is_digits = reply.index() == kSerialNumber;
    uint32_t number = 0;
    for (size_t place = 5; place >= 2; --place) {
      number =
          is_digits ? 10 * number + (reply.data[place] & 0x0FU) : 100 * number + reply.data[place];
    }
    return number;
  }

  // Takes any reply that the link has matched to a request.
  void note(const Message& reply) {
    switch (reply.command() ^ kReplyBit) {
      case kGetProduct:
        product_[reply.index()] = product_in(reply);
        break;
      case kGetMode:
        mode_ = std::min<uint32_t>(reply.index(), kControlMode);
        break;
      case kGetReading:
        note_reading(reply.index(), reading_in(reply));
        break;
      default:
        break;
    }
  }

 private:
  static constexpr uint8_t kModelName = 2;
  static constexpr uint8_t kSerialNumber = 3;

  void note_reading(uint8_t reading, double value) {
    if (reading == kState) {
      state_ = std::min<uint32_t>(static_cast<uint32_t>(value), kOverheated);
    } else if (reading == kCounter || reading == kStride) {
      (reading == kCounter ? counter_ : stride_) = static_cast<int32_t>(value);
    } else if (reading == kDuty) {
      duty_ = static_cast<float>(value);
    } else {
      (reading == kCurrent ? current_a_ : temperature_c_) = static_cast<float>(value);
    }
  }

  uint32_t state_ = kDisabled;
  uint32_t mode_ = kInitialising;
  float duty_ = 0;
  float temperature_c_ = 0;
  float current_a_ = 0;
  int32_t counter_ = 0;
  int32_t stride_ = 0;
  std::array<uint32_t, kProductItems> product_{};
};

}  // namespace polyaxis::type_e
