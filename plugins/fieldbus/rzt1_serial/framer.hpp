// Cuts the bytes of a line into text and packets. Text has no checksum, so noise could spell a
// command; but a host that waits for its reply falls silent, and noise does not. So after damage,
// text counts only if silence follows it.
#pragma once

#include <algorithm>
#include <utility>

#include "protocol.hpp"

namespace polyaxis::rzt1_serial {

// It points into the framer, until that is next called.
struct Frame {
  enum class Kind : uint8_t { none, line, packet, bad_line, bad_checksum, cut_off };

  Kind kind = Kind::none;
  std::span<const uint8_t> bytes{};  // Without a line's end; none if the line is too long.
  // The part of a line that came after a silence: a new one, if the start was cut off.
  std::span<const uint8_t> after_pause{};
};

class Framer {
 public:
  Frame take(uint8_t byte) {
    const bool completes_return = std::exchange(after_return_, byte == '\r') && byte == '\n';
    if (state_ == State::text) {
      return completes_return ? Frame{} : take_text(byte);
    }
    append(byte);
    return state_ == State::packet ? end_of_packet() : find_sound_packet();
  }

  // Nothing has come for a while. Call it until it gives no frame.
  Frame fall_silent() {
    if (state_ == State::text) {
      pause_at_ = size_;
      return {};
    }
    if (std::exchange(state_, State::noise) == State::packet) {
      fresh_from_ = size_;
      return {Frame::Kind::cut_off, held()};
    }
    const Frame last = last_in_noise();
    begin(State::text);
    return last;
  }

  // Counts what it drops unanswered, too.
  [[nodiscard]] uint32_t damaged_frames() const { return damaged_frames_; }
  void count_damage() { ++damaged_frames_; }

 private:
  enum class State : uint8_t { text, packet, noise };

  static constexpr size_t kNoPause = SIZE_MAX;

  static bool ends_line(uint8_t byte) { return byte == '\r' || byte == '\n'; }
  static bool is_text(uint8_t byte) { return (byte >= ' ' && byte <= '~') || byte == '\t'; }
  static bool has_right_sum(std::span<const uint8_t> packet) {
    return sum_of(packet.subspan(1, packet.size() - 2)) == packet.back();
  }

  [[nodiscard]] std::span<const uint8_t> held() const { return std::span(bytes_).first(size_); }

  void begin(State state) {
    state_ = state;
    size_ = fresh_from_ = 0;
    pause_at_ = kNoPause;
    has_dropped_ = false;
  }

  // It keeps at least the longest packet's worth.
  void append(uint8_t byte) {
    if (size_ == bytes_.size()) {
      std::copy(bytes_.begin() + kLongestPacket, bytes_.end(), bytes_.begin());
      size_ -= kLongestPacket;
      fresh_from_ -= std::min(fresh_from_, kLongestPacket);
      pause_at_ = pause_at_ != kNoPause && pause_at_ >= kLongestPacket ? pause_at_ - kLongestPacket
                                                                       : kNoPause;
      has_dropped_ = true;
    }
    bytes_[size_++] = byte;
  }

  Frame take_text(uint8_t byte) {
    if (ends_line(byte)) {
      const Frame frame = line_of(held(), held().subspan(std::min(pause_at_, size_)));
      begin(State::text);
      return frame;
    }
    if (byte == '\b' || byte == 0x7F) {
      size_ -= size_ > 0 && size_ <= kLongestLine ? 1 : 0;
      return {};
    }
    if (byte == kStartByte) {
      begin(State::packet);
    } else if (!is_text(byte)) {
      state_ = State::noise;
      ++damaged_frames_;
    }
    append(byte);
    return {};
  }

  static Frame line_of(std::span<const uint8_t> line, std::span<const uint8_t> after_pause) {
    const auto if_short = [](std::span<const uint8_t> text) {
      return text.first(text.size() <= kLongestLine ? text.size() : 0);
    };
    return {line.size() <= kLongestLine ? Frame::Kind::line : Frame::Kind::bad_line, if_short(line),
            if_short(after_pause)};
  }

  Frame end_of_packet() {
    if (size_ < kPacketOverhead || size_ < kPacketOverhead + bytes_[2]) {
      return {};
    }
    const std::span<const uint8_t> packet = held();
    if (has_right_sum(packet)) {
      return accept(packet);
    }
    state_ = State::noise;
    fresh_from_ = size_;
    return {Frame::Kind::bad_checksum, packet};
  }

  Frame accept(std::span<const uint8_t> packet) {
    begin(State::text);
    after_return_ = false;
    return {Frame::Kind::packet, packet};
  }

  // One that ends with the latest byte. Unless `any_shape`, its code and its length agree, which
  // with its start and its sum is too much for chance.
  Frame find_sound_packet(bool any_shape = false) {
    for (size_t size = kPacketOverhead; size <= std::min(size_, kLongestPacket); ++size) {
      const std::span<const uint8_t> packet = held().last(size);
      if (packet[0] == kStartByte && packet[2] + kPacketOverhead == size && has_right_sum(packet) &&
          (any_shape || check_shape(packet[3], packet[2]) == Code::accepted)) {
        return accept(packet);
      }
    }
    return {};
  }

  Frame last_in_noise() {
    if (const Frame packet = find_sound_packet(true); packet.kind != Frame::Kind::none) {
      return packet;
    }
    std::span<const uint8_t> fresh = held().subspan(fresh_from_);
    if (fresh.empty()) {
      return {};
    }
    if (fresh[0] == kStartByte && !has_dropped_ &&
        (fresh.size() < kPacketOverhead || fresh.size() <= kPacketOverhead + fresh[2])) {
      const bool is_whole = fresh.size() > 2 && fresh.size() == kPacketOverhead + fresh[2];
      return {is_whole ? Frame::Kind::bad_checksum : Frame::Kind::cut_off, fresh};
    }
    if (!ends_line(fresh.back())) {
      return {};
    }
    const bool ends_with_both =
        fresh.size() > 1 && fresh.back() == '\n' && fresh[fresh.size() - 2] == '\r';
    fresh = fresh.first(fresh.size() - (ends_with_both ? 2 : 1));
    const std::span<const uint8_t> line(
        std::find_if(fresh.rbegin(), fresh.rend(), ends_line).base(), fresh.end());
    return std::all_of(line.begin(), line.end(), is_text) ? line_of(line, {})
                                                          : Frame{Frame::Kind::bad_line};
  }

  std::array<uint8_t, 2 * kLongestPacket> bytes_{};
  size_t size_ = 0;
  size_t fresh_from_ = 0;  // In noise: the bytes before this belong to a packet that was refused.
  size_t pause_at_ = kNoPause;
  uint32_t damaged_frames_ = 0;
  State state_ = State::text;
  bool after_return_ = false;
  bool has_dropped_ = false;
};

}  // namespace polyaxis::rzt1_serial
