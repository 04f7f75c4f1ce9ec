// One client's way into the cycle: whole commands go in, and replies and faults come out, all on
// lock-free queues. It is the far side of pa_machine_v1.
#pragma once

#include <cstdint>
#include <span>

#include "core/engine/executor.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/ports.hpp"

namespace polyaxis {

class Channel {
 public:
  Channel(Arena& arena, Executor& executor, uint32_t period_ns);

  [[nodiscard]] const pa_machine_v1& table() const { return table_; }

  // In the cycle. Until the machine has started, only stop and abort are served.
  void serve(bool started);
  // In the cycle. A client that does not collect its faults loses the later ones.
  void tell(const pa_fault& fault) { faults_.push(fault); }

 private:
  struct Header {
    uint32_t ticket;
    uint32_t verb;
    uint32_t wait;
    uint32_t operand_count;
  };

  // A queue of commands, and the one last taken from it.
  struct Lane {
    Lane(Arena& arena, size_t most_operands);
    bool push(uint32_t new_ticket, const pa_command& pushed);
    void pop();

    Ring<Header> headers;
    Ring<pa_operand> operands;
    std::span<pa_operand> room;
    pa_command command{};
    uint32_t ticket = PA_NONE;
  };

  pa_machine_v1 make_table();
  uint32_t submit(const pa_command& command);
  bool collect(pa_reply& reply);
  bool describe_entry(uint32_t entry, pa_entry_info& info) const;
  void explain(const Reason& reason, uint32_t axis, std::span<char> text) const;

  void serve_urgent();
  void begin_next();
  void continue_waiting();
  void answer(const Lane& lane, pa_reply reply);

  Executor& executor_;
  double period_s_;
  Lane ordinary_;
  Lane urgent_;
  Ring<pa_reply> replies_;
  Ring<pa_fault> faults_;
  pa_machine_v1 table_;

  // The background's.
  uint32_t next_ticket_ = 0;
  uint32_t unanswered_ = 0;

  // The cycle's.
  Client client_;
  bool waiting_ = false;
  int64_t sleep_cycles_ = 0;
  std::span<uint32_t> fault_counts_;
};

}  // namespace polyaxis
