// Carries one request out: in rounds, each a job for the modules that it concerns.
#pragma once

#include "reply.hpp"
#include "roster.hpp"

namespace polyaxis::rzt1_serial {

class Errand {
 public:
  Errand(Bus& bus, Roster& roster, Reply& reply) : bus_(bus), roster_(roster), reply_(reply) {}

  // The roster knows who is addressed. The replier is the module that is read, or PA_NONE.
  void begin(const Request& request, uint32_t its_replier);
  [[nodiscard]] bool is_running() const { return is_running_; }
  // Goes as far as it can, while the reply's buffer is empty.
  void advance();
  [[nodiscard]] Code code() const { return code_; }

  enum class Whom : uint8_t { addressed, replier, anyone, all };

  struct Round {
    Whom whom;
    Code (*job)(const Module& module, Errand& errand);
  };

 private:
  // A piece of a trace, which fits the reply's buffer as text.
  static constexpr uint32_t kCellsAtOnce = 16;

  [[nodiscard]] std::span<const Round> rounds() const;
  [[nodiscard]] std::span<const Round> rounds_of_command() const;
  [[nodiscard]] bool concerns(Whom whom, uint32_t axis) const;
  Code release_streams(const Module& module);
  Code read_items(const Module& module);
  Code begin_playing(const Module& module);
  Code read_cells(const Module& module);
  [[nodiscard]] uint32_t cells_in_row() const;
  bool put_cells();
  void finish();

  Bus& bus_;
  Roster& roster_;
  Reply& reply_;

  Request request_;
  uint32_t replier_ = PA_NONE;
  bool is_running_ = false;
  size_t round_ = 0;
  uint32_t axis_ = 0;
  Code code_ = Code::accepted;
  // Each run of a job writes these anew, and none reads what it writes.
  std::array<int64_t, kCellsAtOnce> values_{};
  uint32_t recorded_rows_ = 0;
  uint32_t cell_count_ = 0;
  uint32_t next_cell_ = 0;
};

}  // namespace polyaxis::rzt1_serial
