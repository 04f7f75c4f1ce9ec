// The Cortex-R4F, played by Unicorn, with its tightly coupled memories. It takes one instruction a
// clock, and interrupts between basic blocks.
#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "tools/emulator/boot_rom.hpp"
#include "tools/emulator/chip.hpp"
#include "tools/emulator/thumb.hpp"
#include "tools/emulator/unicorn.hpp"

namespace polyaxis::emulator {

class Processor {
 public:
  // An interrupt counts from its entry to its return, without those nested in it.
  struct Figures {
    uint64_t cycles = 0;
    uint64_t all_cycle_instructions = 0;
    uint64_t worst_cycle_instructions = 0;
    uint64_t worst_other_interrupt_instructions = 0;
  };

  Processor(Chip& chip, const Loader& loader);
  Processor(const Processor&) = delete;
  Processor& operator=(const Processor&) = delete;
  ~Processor() = default;

  // Throws Breach.
  void run_for(int64_t duration_ps);

  // The basic block that ran last.
  [[nodiscard]] uint32_t block_address() const { return block_address_; }
  [[nodiscard]] const Figures& figures() const { return figures_; }
  [[nodiscard]] uint32_t worst_stack_bytes() const {
    return highest_sp_ - std::min(lowest_sp_, highest_sp_);
  }

 private:
  struct Block {
    uint32_t size_bytes = 0;
    BlockCost cost;
  };
  struct Memory {
    Memory(uint32_t address, uint32_t bytes) : base(address), cells(bytes / 2), blocks(bytes / 2) {}

    bool store(uint64_t address, size_t bytes, int64_t value);

    uint32_t base;
    std::vector<uint16_t> cells;
    std::vector<Block> blocks;  // By their first cell.
  };
  struct Window {
    Processor& processor;
    uint32_t base;
    uint32_t bytes;
  };
  // The code that an interrupt has broken into.
  struct Frame {
    uint32_t vector;
    uint32_t pc;
    uint32_t sp;
    uint32_t mode;
    uint64_t instructions;
  };

  [[nodiscard]] uint32_t get(uc_arm_reg name) const;
  void put(uc_arm_reg name, uint32_t value);
  Memory& memory_at(uint64_t address) { return address < kBtcmBase ? atcm_ : btcm_; }
  void map(Window& window);
  void add_hooks();
  template <class Action>
  void guarded(Action action);

  void execute();
  void enter_block(uint32_t address, uint32_t size_bytes);
  [[nodiscard]] bool must_pause() const;
  const BlockCost& cost_of(uint32_t address, uint32_t size_bytes);
  void watch_stack(uint32_t block_bytes);
  void enter_interrupt();
  void leave_interrupt();

  Chip& chip_;
  Memory atcm_{0, kAtcmBytes};
  Memory btcm_{kBtcmBase, kBtcmBytes};
  std::array<Window, 3> windows_{{{*this, Bus::kBase, Bus::kBytes},
                                  {*this, Spibsc::kWindow, NorFlash::kBytes},
                                  {*this, SharedMemory::kBase, SharedMemory::kBytes}}};
  std::unique_ptr<uc_engine, uc_err (*)(uc_engine*)> engine_{nullptr, uc_close};

  uint32_t pc_;  // While Unicorn does not run.
  uint32_t block_address_;
  int64_t until_ps_ = 0;
  bool is_asleep_ = false;
  bool is_pausing_ = false;
  std::exception_ptr failure_;

  std::vector<Frame> frames_;
  uint64_t instructions_ = 0;  // Of the innermost interrupt.
  Figures figures_;
  uint32_t highest_sp_ = 0;
  uint32_t lowest_sp_ = UINT32_MAX;
};

}  // namespace polyaxis::emulator
