// Messages in and out of frames, on a serial line or a CAN bus.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "parameters.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models::amd {

// A frame with this drive's ID: a message, or else what was wrong with it.
struct Arrival {
  int64_t end_ns = 0;
  Error damage = Error::none;
  Message message;
};

// 02h, ID, length, data, and the sum of all but the first.
class SerialFraming {
 public:
  explicit SerialFraming(SerialWire wire) : wire_(wire) {}

  void open(uint32_t id, uint32_t baud) {
    id_ = static_cast<uint8_t>(id);
    byte_ns_ = 10'000'000'000 / std::max<uint32_t>(baud, 1);
    wire_.configure({.baud = baud});
  }

  // Assumed: the time-out is of idle line, 0 turns it off, and it is reported only once the ID has
  // shown whose frame it was.
  std::optional<Arrival> receive(int64_t now_ns, int64_t timeout_ns) {
    while (true) {
      has_next_ = has_next_ || wire_.receive(next_);
      const int64_t deadline_ns = last_byte_ns_ + timeout_ns + byte_ns_;
      if (received_ > 0 && timeout_ns > 0 && (has_next_ ? next_.end_ns : now_ns) > deadline_ns) {
        const bool ours = received_ > kIdAt && frame_[kIdAt] == id_;
        received_ = 0;
        if (ours) {
          return Arrival{deadline_ns, Error::frame_timeout};
        }
      }
      if (!has_next_) {
        return std::nullopt;
      }
      has_next_ = false;
      if (completes_frame(next_) && frame_[kIdAt] == id_) {
        return unpacked();
      }
    }
  }

  void send(const Message& message, int64_t start_ns) const {
    Frame frame{kStart, id_, message.size};
    std::copy_n(message.bytes.begin(), message.size, &frame[kDataAt]);
    frame[kDataAt + message.size] = sum_of(frame);
    wire_.transmit({frame.data(), kDataAt + message.size + 1}, start_ns);
  }

  void drop_unfinished() { received_ = 0; }

 private:
  static constexpr uint8_t kStart = 0x02;
  static constexpr size_t kIdAt = 1, kLengthAt = 2, kDataAt = 3;
  using Frame = std::array<uint8_t, kDataAt + Message::kMostBytes + 1>;

  static uint8_t sum_of(const Frame& frame) {
    uint32_t sum = 0;
    for (size_t index = kIdAt; index < kDataAt + frame[kLengthAt]; ++index) {
      sum += frame[index];
    }
    return static_cast<uint8_t>(sum);
  }

  // Assumed: an impossible length starts the search for 02h again, with no error.
  bool completes_frame(const pa_timed_byte& byte) {
    last_byte_ns_ = byte.end_ns;
    if ((received_ == 0 && byte.value != kStart) ||
        (received_ == kLengthAt && (byte.value == 0 || byte.value > Message::kMostBytes))) {
      received_ = 0;
      return false;
    }
    frame_[received_++] = byte.value;
    if (received_ <= kDataAt + frame_[kLengthAt]) {
      return false;
    }
    received_ = 0;
    return true;
  }

  [[nodiscard]] Arrival unpacked() const {
    const uint8_t length = frame_[kLengthAt];
    if (frame_[kDataAt + length] != sum_of(frame_)) {
      return {last_byte_ns_, Error::checksum};
    }
    Arrival arrival{last_byte_ns_, Error::none, {.size = length}};
    std::copy_n(&frame_[kDataAt], length, arrival.message.bytes.begin());
    return arrival;
  }

  SerialWire wire_;
  uint8_t id_ = 0;
  int64_t byte_ns_ = 0;
  Frame frame_{};
  size_t received_ = 0;
  int64_t last_byte_ns_ = 0;
  pa_timed_byte next_{};  // Held back while a time-out that came before it is reported.
  bool has_next_ = false;
};

// Extended data frames. The wire has no clock, so frames wait here until they are due.
class CanFraming {
 public:
  explicit CanFraming(CanWire wire) : wire_(wire) {}

  void open(uint32_t id, uint32_t bit_rate) {
    id_ = id;
    wire_.configure(bit_rate);
  }

  [[nodiscard]] std::optional<Arrival> receive(int64_t now_ns) const {
    for (pa_can_frame frame{}; wire_.receive(frame);) {
      if (frame.id == id_ && frame.flags == PA_CAN_EXTENDED && frame.length > 0 &&
          frame.length <= Message::kMostBytes) {
        Arrival arrival{now_ns, Error::none, {.size = static_cast<uint8_t>(frame.length)}};
        std::copy_n(frame.data, frame.length, arrival.message.bytes.begin());
        return arrival;
      }
    }
    return std::nullopt;
  }

  // A frame that finds the queue full is lost.
  void send(const Message& message, int64_t start_ns) {
    if (queued_ - sent_ < kDepth) {
      queue_[queued_++ % kDepth] = {start_ns, message};
    }
  }

  void flush(int64_t now_ns) {
    for (; sent_ != queued_ && queue_[sent_ % kDepth].start_ns <= now_ns; ++sent_) {
      const Message& message = queue_[sent_ % kDepth].message;
      pa_can_frame frame{id_, PA_CAN_EXTENDED, message.size};
      std::copy_n(message.bytes.begin(), message.size, frame.data);
      wire_.transmit(frame);
    }
  }

  void drop_unfinished() { sent_ = queued_; }

 private:
  static constexpr uint32_t kDepth = 64;
  struct Waiting {
    int64_t start_ns = 0;
    Message message;
  };

  CanWire wire_;
  uint32_t id_ = 0;
  std::array<Waiting, kDepth> queue_{};
  uint32_t queued_ = 0;
  uint32_t sent_ = 0;
};

// The one wire that is plugged in. A drive set to the other interface neither hears nor is heard.
class Link {
 public:
  Link(Setup& setup, bool wired_to_can)
      : wired_to_can_(wired_to_can),
        serial_(wired_to_can ? SerialWire() : setup.require<SerialWire>()),
        can_(wired_to_can ? setup.require<CanWire>() : CanWire()) {}

  void open(const Parameters& parameters) {
    selected_ = parameters.on_can() == wired_to_can_;
    const auto id = static_cast<uint32_t>(parameters.id);
    const auto baud = static_cast<uint32_t>(parameters.baud);
    serial_.open(id, baud);
    can_.open(id, baud);
    drop_unfinished();
  }

  void set_silent(bool silent) {
    if (silent != silent_) {
      drop_unfinished();
    }
    silent_ = silent;
  }

  // The next request, or damaged frame, that has come by now.
  std::optional<Arrival> receive(int64_t now_ns, int64_t byte_timeout_ns) {
    while (true) {
      const auto arrival =
          wired_to_can_ ? can_.receive(now_ns) : serial_.receive(now_ns, byte_timeout_ns);
      if (!arrival || (live() && (arrival->message.bytes[0] & kReplyBit) == 0)) {
        return arrival;
      }
    }
  }

  void send(const Message& message, int64_t start_ns) {
    if (live() && wired_to_can_) {
      can_.send(message, start_ns);
    } else if (live()) {
      serial_.send(message, start_ns);
    }
  }

  void flush(int64_t now_ns) { can_.flush(now_ns); }

  void drop_unfinished() {
    serial_.drop_unfinished();
    can_.drop_unfinished();
  }

 private:
  [[nodiscard]] bool live() const { return selected_ && !silent_; }

  bool wired_to_can_;
  SerialFraming serial_;
  CanFraming can_;
  bool selected_ = false;
  bool silent_ = false;
};

}  // namespace polyaxis::models::amd
