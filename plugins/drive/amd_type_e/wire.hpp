// Carries messages to and from one drive, over a serial line or CAN.
#pragma once

#include "frame.hpp"
#include "settings.hpp"

namespace polyaxis::type_e {

class Wire {
 public:
  explicit Wire(Setup& setup)
      : id_(setting_as<uint32_t>(setup, kId)),
        is_can_(is_on_can(setup)),
        is_shared_(shares_serial_line(setup)),
        // On CAN the others' frames come between its own.
        bit_s_(
            static_cast<float>((is_can_ ? setup.number(kDrivesOnLine) : 1) / setup.number(kBaud))) {
    const auto baud = setting_as<uint32_t>(setup, kBaud);
    if (is_can_) {
      can_ = setup.open<Can>(kPort);
    } else {
      line_ = setup.open<SharedLine>(kPort);
    }
    if (!can_.join(baud, id_, 0x1FFFFFFF) ||
        !line_.join({.baud = baud}, id_, setting_as<uint32_t>(setup, kDrivesOnLine))) {
      setup.refuse(kPort,
                   "cannot be joined; give every drive on it its own id, the same baud, and their "
                   "number as drives_on_line");
    }
    setup.publish({.key = "noise_bytes", .help = "Bytes that were part of no sound frame."},
                  reader_.noise_bytes);
    setup.publish({.key = "checksum_errors", .help = "Frames with a wrong sum."},
                  reader_.checksum_errors);
    setup.publish({.key = "cut_frames", .help = "Frames that never ended."}, reader_.cut_frames);
    setup.publish({.key = "foreign_frames", .help = "Frames with another id, or of another type."},
                  foreign_frames_);
    setup.publish({.key = "unsent_frames", .help = "Frames that the port did not take."},
                  unsent_frames_);
  }

  // How long a message of this size takes. CAN's figures include the usual share of stuff bits.
  [[nodiscard]] float time_s(uint32_t size) const {
    return bit_s_ * static_cast<float>(is_can_ ? 74 + 9 * size : 10 * (size + kFramingBytes));
  }

  bool claim() { return is_held_ = is_held_ || is_can_ || line_.claim(); }

  // Lets the other drives of a serial line have their turn.
  void release() {
    if (is_shared_ && is_held_) {
      line_.release();
      is_held_ = false;
    }
  }

  void send(const Message& message) {
    bool is_sent = false;
    if (is_can_) {
      pa_can_frame frame{id_, PA_CAN_EXTENDED, message.size, {}};
      std::copy(message.data.begin(), message.data.end(), frame.data);
      is_sent = can_.send(frame);
    } else {
      const Frame frame{static_cast<uint8_t>(id_), message};
      is_sent = line_.write({frame.encoded().data(), frame.size()}) == frame.size();
    }
    unsent_frames_ += is_sent ? 0 : 1;
  }

  // Hands `take` each message that has arrived. Returns whether anything at all did.
  template <class Take>
  bool receive(Take take) {
    if (is_can_) {
      return receive_can(take);
    }
    std::array<uint8_t, kBytesPerCall> bytes;  // NOLINT(*-member-init): the port fills it in
    const uint32_t count = is_held_ ? line_.read(bytes) : 0;
    for (const uint8_t byte : std::span(bytes).first(count)) {
      reader_.add(byte);
      ++loose_bytes_;
      hand_over(take, false);
    }
    return count > 0;
  }

  // No more is awaited. A false start may have been hiding a whole frame.
  template <class Take>
  void finish(Take take) {
    hand_over(take, true);
    loose_bytes_ = 0;
  }

  // Whether a frame's worth of bytes has arrived since `finish` without making one.
  [[nodiscard]] bool garbled(uint32_t size) const {
    return loose_bytes_ >= static_cast<int32_t>(size + kFramingBytes);
  }

 private:
  static constexpr uint32_t kBytesPerCall = 128;
  static constexpr uint32_t kFramesPerCall = 16;

  template <class Take>
  void hand_over(Take take, bool has_ended) {
    while (const std::optional<Frame> frame = reader_.next(has_ended)) {
      loose_bytes_ -= static_cast<int32_t>(frame->size());
      if (frame->id == id_) {
        take(frame->message);
      } else {
        ++foreign_frames_;
      }
    }
  }

  template <class Take>
  bool receive_can(Take take) {
    uint32_t count = 0;
    for (pa_can_frame frame{}; count < kFramesPerCall && can_.receive(frame); ++count) {
      if (frame.id != id_ || frame.flags != PA_CAN_EXTENDED || frame.length == 0 ||
          frame.length > Message::kLongest) {
        ++foreign_frames_;
        continue;
      }
      Message message;
      message.size = static_cast<uint8_t>(frame.length);
      std::copy_n(frame.data, frame.length, message.data.begin());
      take(message);
    }
    return count > 0;
  }

  SharedLine line_;
  Can can_;
  uint32_t id_;
  bool is_can_;
  bool is_shared_;
  float bit_s_;

  bool is_held_ = false;
  FrameReader reader_;
  int32_t loose_bytes_ = 0;
  uint32_t foreign_frames_ = 0;
  uint32_t unsent_frames_ = 0;
};

}  // namespace polyaxis::type_e
