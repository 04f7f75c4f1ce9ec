#include "tools/benchmarks/cortex_counter.hpp"

#include <elf.h>

#include <cstring>
#include <fstream>
#include <memory>

#include "tools/emulator/thumb.hpp"
#include "tools/emulator/unicorn.hpp"

namespace polyaxis::bench {
namespace {

using emulator::insist;

constexpr uint32_t kMemoryBytes = 16U << 20U;
constexpr uint32_t kExitAddress = 0x100;
constexpr uint32_t kStackTop = 4U << 20U;
constexpr uint32_t kDutiesAddress = kStackTop;
constexpr uint32_t kTapeAddress = kStackTop + 64;

struct Processor {
  char* at(uint64_t address) { return reinterpret_cast<char*>(&memory.at(address / 2)); }

  // Returns its entry.
  uint32_t load(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    Elf32_Ehdr header{};
    file.read(reinterpret_cast<char*>(&header), sizeof(header));
    for (size_t index = 0; file && index < header.e_phnum; ++index) {
      Elf32_Phdr part{};
      file.seekg(static_cast<std::streamoff>(header.e_phoff + index * sizeof(part)));
      file.read(reinterpret_cast<char*>(&part), sizeof(part));
      if (part.p_type == PT_LOAD && uint64_t{part.p_vaddr} + part.p_filesz < kStackTop) {
        file.seekg(part.p_offset).read(at(part.p_vaddr), part.p_filesz);
      }
    }
    if (!file || header.e_machine != EM_ARM) {
      throw std::runtime_error(path + " is no ARM program");
    }
    return header.e_entry;
  }

  std::vector<uint16_t> memory = std::vector<uint16_t>(kMemoryBytes / 2);
  uint32_t instructions = 0;
  bool in_cycle = false;
  std::vector<uint32_t> cycles;
};

void count_block(uc_engine* /*engine*/, uint64_t address, uint32_t bytes, void* self) {
  auto& processor = instance<Processor>(self);
  processor.instructions +=
      emulator::thumb_cost(std::span(processor.memory).subspan(address / 2, bytes / 2))
          .instructions;
}

// A supervisor call marks each end of a cycle. The second is itself counted.
void take_mark(uc_engine* engine, uint32_t exception, void* self) {
  constexpr uint32_t kSupervisorCall = 2;
  auto& processor = instance<Processor>(self);
  if (exception != kSupervisorCall) {
    uc_emu_stop(engine);
  } else if (std::exchange(processor.in_cycle, !processor.in_cycle)) {
    processor.cycles.push_back(processor.instructions - 1);
  }
  processor.instructions = 0;
}

}  // namespace

std::vector<uint32_t> count_on_cortex(const std::string& program_path, const Recording& recording) {
  Processor processor;
  const uint32_t entry = processor.load(program_path);
  std::memcpy(processor.at(kTapeAddress), recording.tape.data(),
              std::span(recording.tape).size_bytes());

  uc_engine* engine = nullptr;
  insist(uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &engine));
  const std::unique_ptr<uc_engine, uc_err (*)(uc_engine*)> closer(engine, uc_close);
  insist(uc_ctl_set_cpu_model(engine, UC_CPU_ARM_CORTEX_R5F));
  insist(uc_mem_map_ptr(engine, 0, kMemoryBytes, UC_PROT_ALL, processor.at(0)));
  uc_hook hook = 0;
  insist(uc_hook_add(engine, &hook, UC_HOOK_BLOCK, reinterpret_cast<void*>(count_block), &processor,
                     1, 0));
  insist(uc_hook_add(engine, &hook, UC_HOOK_INTR, reinterpret_cast<void*>(take_mark), &processor, 1,
                     0));
  constexpr uint32_t kFloatingPointAccess = 0xFU << 20U;
  constexpr uint32_t kFloatingPointOn = 1U << 30U;
  for (const auto& [name, value] : {std::pair{UC_ARM_REG_C1_C0_2, kFloatingPointAccess},
                                    {UC_ARM_REG_FPEXC, kFloatingPointOn},
                                    {UC_ARM_REG_SP, kStackTop},
                                    {UC_ARM_REG_LR, kExitAddress | 1U},
                                    {UC_ARM_REG_R0, kTapeAddress},
                                    {UC_ARM_REG_R1, kDutiesAddress}}) {
    insist(uc_reg_write(engine, name, &value));
  }
  insist(uc_emu_start(engine, entry, kExitAddress, 0, 0));

  Duties duties{};
  std::memcpy(duties.data(), processor.at(kDutiesAddress), sizeof(duties));
  if (processor.cycles.size() != recording.measured_cycles || duties != recording.last_duties) {
    throw std::runtime_error("the Cortex-R's replay differs from the recording");
  }
  return processor.cycles;
}

}  // namespace polyaxis::bench
