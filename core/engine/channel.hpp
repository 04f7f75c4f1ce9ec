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
  void serve(bool started, Allowance& allowance);
  // In the cycle. A client that does not collect its faults loses the later ones.
  void tell(const pa_fault& fault) { faults_.push(fault); }

 private:
  struct Ticketed {
    uint32_t ticket;
    pa_command command;
    bool answered;  // A stop overtook it, behind one that goes on.
  };

  struct Vetting {
    bool passed;
    uint32_t events;
  };

  // A queue of commands. Each stays at its head until it is answered, and is read where it lies.
  struct Lane {
    Lane(Arena& arena, size_t operands_each);
    bool push(uint32_t ticket, const pa_command& command);

    Ring<Ticketed> queue;
    std::span<pa_operand> operands;
    uint32_t pushed = 0;
  };

  pa_machine_v1 make_table();
  uint32_t submit(const pa_command& command);
  bool collect(pa_reply& reply);
  bool describe_entry(uint32_t entry, pa_entry_info& info) const;
  void explain(const Reason& reason, uint32_t axis, std::span<char> text) const;

  void serve_urgent();
  void begin_next();
  bool may_have_ended();
  void continue_waiting();
  void answer(Lane& lane);
  void drop_answered();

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
  uint32_t awaited_verb_ = 0;       // Of the command that has begun and not ended, if any.
  std::optional<Vetting> vetting_;  // Of the next command. A stop that overtakes it is an event.
  uint8_t deferred_cycles_ = 0;
  int64_t sleep_cycles_ = 0;
  const Axis* awaited_ = nullptr;  // It was last seen to hold the command up.
  std::span<uint32_t> fault_counts_;
};

}  // namespace polyaxis
