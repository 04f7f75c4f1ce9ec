#include "core/host/bad_input.hpp"
#include "emulator/bench.hpp"
#include "tools/emulator/boot_rom.hpp"
#include "tools/emulator/thumb.hpp"

namespace polyaxis::test {
namespace {

class FlashBench : public ChipBench {
 public:
  static constexpr uint32_t kFree = 0x10'0000;

  FlashBench() { write({0xA000'5000, 32}, 1U << 31U); }

  uint32_t send(uint32_t command, uint32_t phases, uint32_t control, uint32_t address = 0) {
    write({0xA000'5024, 32}, command << 16U);
    write({0xA000'5028, 32}, address);
    write({0xA000'5030, 32}, phases);
    write({0xA000'5020, 32}, control);
    wait_us(5);
    return read({0xA000'5038, 32}) >> 24U;
  }
  void enable_writing() { send(6, 0x4000, 1); }
  bool is_busy() { return (send(5, 0x4008, 5) & 1U) != 0; }
  uint32_t byte_at(uint32_t address) { return send(3, 0x4708, 5, address); }
  std::string program(uint32_t address, uint32_t byte) {
    write({0xA000'5040, 32}, byte << 24U);
    return breach_of([&] { send(2, 0x4708, 3, address); });
  }
  std::string erase(uint32_t address) {
    return breach_of([&] { send(0xD8, 0x4700, 1, address); });
  }
};

TEST_CASE_FIXTURE(FlashBench, "programming only clears bits, and erasing sets them") {
  for (const uint32_t byte : {0x3CU, 0xF0U}) {
    enable_writing();
    CHECK(program(kFree + 9, byte).empty());
    CHECK(is_busy());
    wait_us(1000);
  }
  CHECK(byte_at(kFree + 9) == 0x30);
  enable_writing();
  CHECK(erase(kFree).empty());
  CHECK(breach_of([this] { byte_at(kFree); }) == Has{"busy"});
  wait_us(200'000);
  CHECK(!is_busy());
  CHECK(byte_at(kFree + 9) == 0xFF);
}

TEST_CASE_FIXTURE(FlashBench, "the flash guards its image, and refuses what it does not model") {
  CHECK(program(kFree, 0) == Has{"write enable"});
  wait_us(5);
  enable_writing();
  CHECK(erase(0xFFFF) == Has{"sector of the image"});
  wait_us(5);
  CHECK(breach_of([this] { send(0xC7, 0x4000, 1); }) == Has{"0xC7 is not modelled"});
  CHECK(breach_of([this] { send(3, 0x470F, 5); }) == Has{"needs SMENR = 0x4708"});
  CHECK(try_read({0x3000'0000, 32}) == Has{"manual mode"});
  write({0xA000'5000, 32}, 0);
  CHECK(read({0x3000'0000, 32}) == 0x04030201);
  CHECK(try_read({0x3000'0004, 8}) == Has{"may be truncated"});
}

TEST_CASE_FIXTURE(ChipBench, "shared memory needs the semaphore, which the Cortex-M3 takes too") {
  const At semaphore{0xA00B'0930, 32};
  const At word{0x2000'0000, 32};
  start_modules();
  start_gpt();
  write({0xA00B'0920, 32}, 1);
  write(semaphore, 1);
  CHECK(try_write(word, 41) == Has{"without holding"});
  CHECK(read(semaphore) == 1);
  write(word, 41);
  write(semaphore, 1);
  wait_us(150);
  CHECK(read(semaphore) == 0);
  CHECK(try_read(word) == Has{"without holding"});
  CHECK(try_write(semaphore, 1) == Has{"Cortex-M3 holds"});
  wait_us(50);
  CHECK(read(semaphore) == 1);
  CHECK(read(word.plus(4)) == 42);
}

TEST_CASE("the boot ROM takes the vendor's sample block, and refuses a damaged image") {
  std::array<uint32_t, 19> block{0, 0x0007'0707, 3, 0, 0, 0x3000'004C, 0x6000, 0x0080'2000};
  block.back() = 0xB7DD;
  const auto boot = [&block](size_t image_bytes) -> std::string {
    std::vector<uint8_t> image(0x604C);
    std::memcpy(image.data(), block.data(), sizeof block);
    try {
      const emulator::Loader loader = emulator::find_loader({image.data(), image_bytes}, "image");
      return fmt::format("{:X} at {:X}", loader.code.size(), loader.address);
    } catch (const BadInput& problem) {
      return problem.what();
    }
  };
  CHECK(boot(0x604C) == "6000 at 802000");
  CHECK(boot(0x604B) == Has{"truncated: it does not hold the loader"});
  CHECK(boot(0x4B) == Has{"truncated: it ends inside the parameter block"});
  block[6] += 0x200;
  CHECK(boot(0x604C) == Has{"checksum is 0xB7DD, not 0xB9DD"});
  block.back() += 0x200;
  CHECK(boot(0x604C) == Has{"within 0x802000 to 0x808000"});
}

TEST_CASE("a Thumb-2 block's instructions and stack are counted") {
  constexpr auto kCode = std::to_array<uint16_t>({
      0xB530,          // push {r4, r5, lr}
      0xE92D, 0x4FF0,  // push.w {r4-r11, lr}
      0xED2D, 0x8B04,  // vpush {d8-d9}
      0xF84D, 0xED04,  // str lr, [sp, #-4]!
      0xB083,          // sub sp, #12
      0xF5AD, 0x7D02,  // sub.w sp, sp, #520
      0xF2AD, 0x4D04,  // subw sp, sp, #1028
      0xF1AD, 0x0008,  // sub.w r0, sp, #8
      0xE7FE,          // b .
  });
  const emulator::BlockCost cost = emulator::thumb_cost(kCode);
  CHECK(cost.instructions == 9);
  CHECK(cost.stack_bytes == 12 + 36 + 16 + 4 + 12 + 520 + 1028);
}

}  // namespace
}  // namespace polyaxis::test
