#include "tools/emulator/processor.hpp"

#include <cstring>
#include <utility>

namespace polyaxis::emulator {
namespace {

// Of CPSR.
constexpr uint32_t kModeBits = 0x1F, kIrqMode = 0x12, kSupervisorMode = 0x13, kSystemMode = 0x1F;
constexpr uint32_t kThumbState = 0x20, kFiqMasked = 0x40, kIrqMasked = 0x80, kAbortMasked = 0x100;
constexpr uint32_t kIfThenState = 0x0600'FC00;

// Of SCTLR.
constexpr uint32_t kHighVectors = 1U << 13U, kVectoredInterrupts = 1U << 24U;

uc_arm_cp_reg system_control_register(uc_engine* engine) {
  uc_arm_cp_reg control{.cp = 15, .crn = 1};
  insist(uc_reg_read(engine, UC_ARM_REG_CP_REG, &control));
  return control;
}

const char* exception_name(uint32_t number) {
  static constexpr std::array kNames{"an undefined instruction", "a supervisor call",
                                     "a prefetch abort", "a data abort"};
  return number - 1 < kNames.size() ? kNames[number - 1] : "a breakpoint, or one of another kind";
}

}  // namespace

// An exception must not unwind through Unicorn's generated code.
template <class Action>
void Processor::guarded(Action action) {
  try {
    action();
  } catch (...) {
    failure_ = failure_ ? failure_ : std::current_exception();
    uc_emu_stop(engine_.get());
  }
}

Processor::Processor(Chip& chip, const Loader& loader)
    : chip_(chip), pc_(loader.address), block_address_(loader.address) {
  uc_engine* engine = nullptr;
  insist(uc_open(UC_ARCH_ARM, UC_MODE_ARM, &engine));
  engine_.reset(engine);
  // Unicorn has no R4F; the R5F has the same instructions.
  insist(uc_ctl_set_cpu_model(engine, UC_CPU_ARM_CORTEX_R5F));
  // With an empty list of exits, no address ends a run.
  insist(uc_ctl(engine, UC_CTL_WRITE(UC_CTL_UC_USE_EXITS, 1), 1));
  for (Memory* const memory : {&atcm_, &btcm_}) {
    insist(uc_mem_map_ptr(engine, memory->base, 2 * memory->cells.size(), UC_PROT_ALL,
                          memory->cells.data()));
    // Unicorn allocates on every store, to look for changed code. It drops a store to read-only
    // memory far more quickly, so a hook carries those out instead.
    insist(uc_mem_protect(engine, memory->base, 2 * memory->cells.size(),
                          UC_PROT_READ | UC_PROT_EXEC));
  }
  for (Window& window : windows_) {
    map(window);
  }
  add_hooks();

  std::memcpy(&btcm_.cells[(loader.address - kBtcmBase) / 2], loader.code.data(),
              loader.code.size());
  put(UC_ARM_REG_CPSR, kSupervisorMode | kFiqMasked | kIrqMasked | kAbortMasked);
  uc_arm_cp_reg control = system_control_register(engine);
  control.val |= kHighVectors;
  insist(uc_reg_write(engine, UC_ARM_REG_CP_REG, &control));
}

bool Processor::Memory::store(uint64_t address, size_t bytes, int64_t value) {
  const bool fits = address - base + bytes <= 2 * cells.size();
  if (fits) {
    std::memcpy(reinterpret_cast<char*>(cells.data()) + (address - base), &value, bytes);
  }
  return fits;
}

uint32_t Processor::get(uc_arm_reg name) const {
  uint32_t value = 0;
  uc_reg_read(engine_.get(), name, &value);
  return value;
}

void Processor::put(uc_arm_reg name, uint32_t value) {
  insist(uc_reg_write(engine_.get(), name, &value));
}

void Processor::map(Window& window) {
  const auto read = [](uc_engine*, uint64_t offset, unsigned bytes, void* self) {
    const Window& from = *static_cast<Window*>(self);
    uint64_t value = 0;
    from.processor.guarded([&] {
      value = from.processor.chip_.read(from.base + static_cast<uint32_t>(offset), 8 * bytes);
    });
    return value;
  };
  const auto write = [](uc_engine*, uint64_t offset, unsigned bytes, uint64_t value, void* self) {
    const Window& to = *static_cast<Window*>(self);
    to.processor.guarded([&] {
      to.processor.chip_.write(to.base + static_cast<uint32_t>(offset), 8 * bytes,
                               static_cast<uint32_t>(value & ((uint64_t{1} << 8 * bytes) - 1)));
    });
  };
  insist(uc_mmio_map(engine_.get(), window.base, window.bytes, read, &window, write, &window));
}

void Processor::add_hooks() {
  const auto add = [this](int type, auto* callback) {
    uc_hook hook = 0;
    insist(uc_hook_add(engine_.get(), &hook, type, reinterpret_cast<void*>(callback), this, 1, 0));
  };
  const uc_cb_hookcode_t on_block = [](uc_engine*, uint64_t address, uint32_t bytes, void* self) {
    auto& processor = *static_cast<Processor*>(self);
    processor.guarded([&] { processor.enter_block(static_cast<uint32_t>(address), bytes); });
  };
  const uc_cb_hookintr_t on_exception = [](uc_engine*, uint32_t number, void* self) {
    static_cast<Processor*>(self)->guarded(
        [number] { throw Breach("CPU exception: {}", exception_name(number)); });
  };
  const uc_cb_eventmem_t on_store = [](uc_engine*, uc_mem_type, uint64_t address, int bytes,
                                       int64_t value, void* self) {
    return static_cast<Processor*>(self)->memory_at(address).store(
        address, static_cast<size_t>(bytes), value);
  };
  const uc_cb_eventmem_t on_stray = [](uc_engine*, uc_mem_type, uint64_t address, int, int64_t,
                                       void* self) {
    static_cast<Processor*>(self)->guarded([address] {
      throw Breach("CPU exception: no memory at 0x{:08X} allows this access", address);
    });
    return false;
  };
  add(UC_HOOK_BLOCK, on_block);
  add(UC_HOOK_INTR, on_exception);
  add(UC_HOOK_MEM_WRITE_PROT, on_store);
  add(UC_HOOK_MEM_UNMAPPED | UC_HOOK_MEM_FETCH_PROT, on_stray);
}

void Processor::run_for(int64_t duration_ps) {
  Timeline& time = chip_.time();
  until_ps_ = time.now_ps() + duration_ps;
  while (time.now_ps() < until_ps_) {
    const bool is_requested = chip_.vic().request() != Vic::kNoVector;
    if (is_asleep_ && !is_requested) {
      time.advance_to(std::min(time.next_ps(), until_ps_));
      continue;
    }
    if (is_requested && (get(UC_ARM_REG_CPSR) & kIrqMasked) == 0) {
      enter_interrupt();
    }
    execute();
  }
}

// Until a pause or WFI.
void Processor::execute() {
  is_pausing_ = false;
  const uint32_t thumb_bit = (get(UC_ARM_REG_CPSR) & kThumbState) != 0 ? 1 : 0;
  const uc_err error = uc_emu_start(engine_.get(), pc_ | thumb_bit, 0, 0, 0);
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  require(error == UC_ERR_OK, "CPU exception: {}", uc_strerror(error));
  is_asleep_ = !is_pausing_;
  if (is_asleep_) {
    pc_ = get(UC_ARM_REG_PC);
  }
}

// A block's time passes before it runs, so all its accesses happen at its end.
void Processor::enter_block(uint32_t address, uint32_t size_bytes) {
  if (failure_) {
    return;
  }
  if (!frames_.empty() && address == frames_.back().pc && get(UC_ARM_REG_SP) == frames_.back().sp &&
      (get(UC_ARM_REG_CPSR) & kModeBits) == frames_.back().mode) {
    leave_interrupt();
  }
  if (must_pause()) {
    is_pausing_ = true;
    pc_ = address;
    uc_emu_stop(engine_.get());
    return;
  }
  block_address_ = address;
  const BlockCost& cost = cost_of(address, size_bytes);
  instructions_ += cost.instructions;
  watch_stack(cost.stack_bytes);
  chip_.time().advance_to(chip_.time().now_ps() + cost.instructions * chip_.instruction_ps());
}

bool Processor::must_pause() const {
  const bool is_late = chip_.time().now_ps() >= until_ps_;
  if (!is_late && chip_.vic().request() == Vic::kNoVector) [[likely]] {
    return false;
  }
  // Unicorn does not stop inside an IT block.
  const uint32_t status = get(UC_ARM_REG_CPSR);
  return (status & kIfThenState) == 0 && (is_late || (status & kIrqMasked) == 0);
}

// Code is taken not to change once it has run.
const BlockCost& Processor::cost_of(uint32_t address, uint32_t size_bytes) {
  Memory& memory = memory_at(address);
  const size_t first = (address - memory.base) / 2;
  require(first + size_bytes / 2 <= memory.cells.size(), "only code in ATCM and BTCM is modelled");
  Block& block = memory.blocks[first];
  if (block.size_bytes != size_bytes) [[unlikely]] {
    block = {size_bytes, (get(UC_ARM_REG_CPSR) & kThumbState) != 0
                             ? thumb_cost(std::span(memory.cells).subspan(first, size_bytes / 2))
                             : BlockCost{size_bytes / 4}};
  }
  return block.cost;
}

// SP between blocks would miss a leaf function that is all one block.
void Processor::watch_stack(uint32_t block_bytes) {
  const uint32_t sp = get(UC_ARM_REG_SP);
  if ((sp > highest_sp_ || sp - block_bytes < lowest_sp_) && sp != 0 &&
      (get(UC_ARM_REG_CPSR) & kModeBits) == kSystemMode) {
    highest_sp_ = std::max(highest_sp_, sp);
    lowest_sp_ = std::min(lowest_sp_, sp - block_bytes);
  }
}

void Processor::enter_interrupt() {
  const uint64_t control = system_control_register(engine_.get()).val;
  require((control & (kVectoredInterrupts | kHighVectors)) == kVectoredInterrupts,
          "an interrupt came while SCTLR is 0x{:X}; VE must be set, and V clear", control);
  const uint32_t status = get(UC_ARM_REG_CPSR);
  frames_.push_back({chip_.vic().request(), pc_, get(UC_ARM_REG_SP), status & kModeBits,
                     std::exchange(instructions_, 0)});
  // The mode comes first, since SPSR and LR are banked.
  put(UC_ARM_REG_CPSR,
      (status & ~(kModeBits | kThumbState | kIfThenState)) | kIrqMode | kIrqMasked | kAbortMasked);
  put(UC_ARM_REG_SPSR, status);
  put(UC_ARM_REG_LR, pc_ + 4);
  pc_ = chip_.vic().acknowledge();
}

void Processor::leave_interrupt() {
  const Frame frame = frames_.back();
  frames_.pop_back();
  require(chip_.vic().depth() <= frames_.size(),
          "the handler of vector {} returned without writing HVA0", frame.vector);
  const uint64_t taken = std::exchange(instructions_, frame.instructions);
  if (frame.vector == Gpt::kTroughVector) {
    ++figures_.cycles;
    figures_.all_cycle_instructions += taken;
    figures_.worst_cycle_instructions = std::max(figures_.worst_cycle_instructions, taken);
  } else {
    figures_.worst_other_interrupt_instructions =
        std::max(figures_.worst_other_interrupt_instructions, taken);
  }
}

}  // namespace polyaxis::emulator
