// The chip of the shipped cell, with a test in place of the processor.
#pragma once

#include "core/host/text_file.hpp"
#include "support/check.hpp"
#include "tools/emulator/chip.hpp"

namespace polyaxis::test {

// A register, as the firmware would name it.
struct At {
  uint32_t address;
  uint32_t bits;

  [[nodiscard]] constexpr At plus(uint32_t offset) const { return {address + offset, bits}; }
};

inline constexpr At kPrcr{0xA00B'0B00, 32}, kMstpcra{0xA00B'0300, 32}, kPwpr{0xA000'02FF, 8};
inline constexpr At kSckcr{0xA00B'0020, 32}, kWdtrr{0xA008'0600, 8};
inline constexpr At kEcmMask{0xA007'D09C, 32}, kEcmCommand{0xA007'D0C0, 32};
inline constexpr At kGtstr{0xA006'C000, 16};
inline constexpr At kRais{0xA001'0040, 32}, kIen{0xA001'0080, 32}, kPls{0xA001'0100, 32};
inline constexpr At kPic{0xA001'0120, 32}, kHva0{0xA001'0200, 32};

constexpr At gpt(uint32_t channel, uint32_t offset) {
  return {0xA006'C100 + 0x80 * channel + offset, 16};
}

class ChipBench {
 public:
  explicit ChipBench(const std::vector<std::string>& overrides = {})
      : world(read_text_file(SOURCE_DIRECTORY "/configs/rzt1-cell.toml", "a machine", 1 << 20),
              "cell", overrides, catalog()) {}

  uint32_t read(At at) { return chip.read(at.address, at.bits); }
  void write(At at, uint32_t value) { chip.write(at.address, at.bits, value); }
  void write_each(At at, std::initializer_list<uint32_t> values) {
    for (const uint32_t value : values) {
      write(at, value);
    }
  }
  void wait_us(double time_us) {
    chip.time().advance_to(chip.time().now_ps() + std::llround(time_us * 1e6));
  }

  // The message of the breach, or nothing.
  static std::string breach_of(const std::function<void()>& action) {
    try {
      action();
    } catch (const emulator::Breach& breach) {
      return breach.what();
    }
    return "";
  }
  std::string try_write(At at, uint32_t value) {
    return breach_of([&] { write(at, value); });
  }
  std::string try_read(At at) {
    return breach_of([&] { read(at); });
  }
  std::string try_wait_us(double time_us) {
    return breach_of([&] { wait_us(time_us); });
  }
  // What the line prints, or why it failed.
  std::string ask(std::string_view line) { return world.answer(line).text; }

  void start_modules() {
    write(kPrcr, 0xA503);
    write(kSckcr, 1U << 16U);
    for (const uint32_t offset : {0U, 4U, 8U}) {
      write(kMstpcra.plus(offset), 0);
    }
  }

  // Gives each pin of a port to its peripheral, or makes it a low output.
  void connect(rzt1::Unit unit, uint32_t channel) {
    const rzt1::Connection& connection = world.cable(unit, channel)->connection;
    write_each(kPwpr, {0, 0x40});
    for (const rzt1::Pin pin : std::span(connection.pins).first(connection.pin_count)) {
      if (pin.function == 0) {
        set_bits({0xA000'0000 + 2U * pin.port, 16}, 3U << 2 * pin.bit);
      } else {
        write({0xA000'0200 + 8U * pin.port + pin.bit, 8}, pin.function);
        set_bits({0xA000'0080 + pin.port, 8}, 1U << pin.bit);
      }
    }
  }

  void start_watchdog() {
    write({0xA008'0602, 16}, 0x3313);
    write_each(kWdtrr, {0, 0xFF});
  }
  void route_watchdog_to_reset() {
    write(kEcmCommand, 0xA5);
    write_each(kEcmMask, {1, ~1U, 1});
  }

  // For 50 us, with a dead time of 1 us.
  void start_gpt() {
    for (uint32_t channel = 0; channel < 3; ++channel) {
      write_each(gpt(channel, 8), {3, 1});
      for (const auto& [offset, value] :
           std::initializer_list<std::pair<uint32_t, uint32_t>>{{0, 0x1303},
                                                                {4, 4},
                                                                {6, 1},
                                                                {0x10, 1875},
                                                                {0x14, 1875},
                                                                {0x1C, 3750},
                                                                {0x36, 0x0101},
                                                                {0x38, 150}}) {
        write(gpt(channel, offset), value);
      }
    }
    write(kGtstr, 7);
  }

  // Makes it an edge, so that RAIS shows it.
  void watch_vector(uint32_t vector) { set_bits(kPls.plus(vector / 32 * 4), 1U << vector % 32); }
  bool is_raised(uint32_t vector) {
    return (read(kRais.plus(vector / 32 * 4)) >> vector % 32 & 1U) != 0;
  }
  void set_bits(At at, uint32_t bits) { write(at, read(at) | bits); }

  emulator::World world;
  emulator::Chip chip{world, std::array<uint8_t, 4>{1, 2, 3, 4}};

 private:
  static const PluginCatalog& catalog() {
    static const PluginCatalog loaded = [] {
      PluginCatalog all;
      all.load_directory(BUILD_DIRECTORY "/lib/polyaxis/plugins");
      return all;
    }();
    return loaded;
  }
};

}  // namespace polyaxis::test
