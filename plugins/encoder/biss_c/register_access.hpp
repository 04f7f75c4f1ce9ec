// One register of slave 0, read or written a bit a frame over the control channel.
#pragma once

#include "plugins/encoder/common/bits.hpp"

namespace polyaxis::encoders::biss {

class RegisterAccess {
 public:
  enum class State : uint8_t { idle, running, done, failed };

  // `patience_frames` is for the slave's start bit.
  void begin(uint32_t address, bool writes, uint32_t data, uint32_t patience_frames) {
    const uint32_t header = 1U << 10U | address;  // CTS, an ID of 0, and the address.
    writes_ = writes;
    // After the zeros that end whatever went before: start, header, direction, start, data, stop.
    sent_ = uint64_t{1U << 15U | with_crc(header, 11)} << 16U | (writes ? 0b011U : 0b101U) << 13U |
            (writes ? with_crc(data, 8) << 1U : 0);
    left_ = kQuietBits + 32;
    heard_ = 0;
    patience_frames_ = patience_frames;
    state_ = State::running;
  }
  void abandon() { state_ = State::idle; }

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] uint32_t data() const { return heard_ >> 5U & 0xFFU; }

  // What the master says after the frame that it is about to read.
  [[nodiscard]] bool next_bit()
      const {  // Zeros would abort a read whose start bit is late, and ones do its data no harm.
    const bool awaits_data = !writes_ && left_ == kStartAnswered;
    return state_ == State::running &&
           (awaits_data || (left_ > 0 && (sent_ >> (left_ - 1) & 1U) != 0));
  }

  // The slave's bit in that frame, which answers the master's bit before.
  void hear(bool bit) {
    if (left_ == kStartAnswered && !bit && !writes_) {
      state_ = patience_frames_-- == 0 ? State::failed : state_;
      return;
    }
    heard_ = heard_ << 1U | (bit ? 1U : 0U);
    if (left_ == kStartAnswered + 1 && (heard_ & 3U) != (writes_ ? 0b01U : 0b10U)) {
      state_ = State::failed;
    } else if (left_ == 0) {
      const uint32_t word = heard_ >> 1U & 0xFFFU;
      const bool is_sound = writes_ ? word == (sent_ >> 1U & 0xFFFU) : word == with_crc(data(), 8);
      state_ = is_sound ? State::done : State::failed;
    }
    left_ -= left_ > 0 ? 1 : 0;
  }

 private:
  static constexpr uint32_t kQuietBits = 16;
  static constexpr uint32_t kStartAnswered = 13;

  static uint32_t with_crc(uint32_t bits, uint32_t count) {
    return bits << 4U | (Crc<4, 0x3>::of(bits, count) ^ 0xFU);
  }

  uint64_t sent_ = 0;
  uint32_t left_ = 0;  // Bits still to send.
  uint32_t heard_ = 0;
  uint32_t patience_frames_ = 0;
  bool writes_ = false;
  State state_ = State::idle;
};

}  // namespace polyaxis::encoders::biss
