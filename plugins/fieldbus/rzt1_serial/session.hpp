// The conversation on one line: a request, its errand, its reply, and then the next.
#pragma once

#include "errand.hpp"
#include "framer.hpp"

namespace polyaxis::rzt1_serial {

struct LineSettings {
  uint32_t baud;
  uint32_t code_bytes;
  uint32_t silence_cycles;
  double period_s;
};

class Session {
 public:
  Session(Bus& bus, Roster& roster, ByteStream port, const LineSettings& settings);

  void poll();

  // For the cycle.
  [[nodiscard]] uint32_t baud() const { return baud_.load(std::memory_order_relaxed); }
  [[nodiscard]] uint32_t damaged_frames() const {
    return damaged_frames_.load(std::memory_order_relaxed);
  }

 private:
  [[nodiscard]] uint32_t cycles_since(uint32_t then) const { return bus_.link.now_cycles() - then; }
  bool is_line_free();
  Frame next_frame();
  void take_line(const Frame& frame);
  void take_packet(const Frame& frame);
  void serve(const Request& request, uint32_t replier);
  void answer(Code code);
  [[nodiscard]] uint32_t find_axis(const Request& request) const;
  Code plan_baud(uint32_t baud);
  void end_errand();
  void note_warnings();
  // Returns whether it has begun an errand.
  bool watch_next_module();

  Bus& bus_;
  Roster& roster_;
  ByteStream port_;
  LineSettings settings_;
  Framer framer_;
  Reply reply_;
  Errand errand_;

  std::array<uint8_t, 64> input_{};
  std::span<const uint8_t> unread_;
  uint32_t heard_cycles_ = 0;  // When the last byte came, like the next two.
  uint32_t sent_cycles_ = 0;
  uint32_t watched_cycles_ = 0;
  bool awaits_silence_ = false;
  bool is_blocked_ = false;  // Replies are dropped until the port takes one again.
  bool restarts_ = false;
  bool has_watched_ = false;  // A request comes before the next.

  uint32_t selected_axis_ = 0;
  uint32_t watched_axis_ = 0;
  uint32_t next_baud_ = 0;
  std::atomic<uint32_t> baud_;
  std::atomic<uint32_t> damaged_frames_ = 0;
};

}  // namespace polyaxis::rzt1_serial
