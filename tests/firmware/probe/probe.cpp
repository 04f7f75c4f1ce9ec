// Tries the ports that no shipped plugin uses, and can stall the firmware.
#include <array>
#include <polyaxis/plugin.hpp>

namespace polyaxis::test {

class Probe : public Fieldbus {
 public:
  static constexpr const char* kName = "probe";
  static constexpr const char* kSummary = "Tries SPI, flash and shared memory.";
  static constexpr Setting kSpi{.key = "spi", .type = Type::port};
  static constexpr Setting kFlash{.key = "flash", .type = Type::port};
  static constexpr Setting kMemory{.key = "memory", .type = Type::port};
  static constexpr auto kSettings = declare(kSpi, kFlash, kMemory);

  explicit Probe(Setup& setup)
      : spi_(setup.open<Spi>(kSpi)),
        flash_(setup.open<Flash>(kFlash)),
        memory_(setup.open<SharedMemory>(kMemory)) {
    if (!spi_.configure(5'000'000, 3)) {
      setup.refuse(kSpi, "is too slow");
    }
    setup.publish({.key = "build_mark"}, build_mark_);
    setup.publish({.key = "spi_reply"}, spi_reply_);
    setup.publish({.key = "flash_word"}, flash_word_);
    setup.publish({.key = "m3_word"}, m3_word_);
    setup.publish({.key = "m3_refusals"}, m3_refusals_);
    setup.publish({.key = "cycle_spins", .writable = true}, cycle_spins_);
    setup.publish({.key = "background_spins", .writable = true}, background_spins_);
  }

  void exchange() {
    if (!spi_.busy()) {
      spi_reply_ = word_of(spi_bytes_);
      spi_bytes_ = kPattern;
      static_cast<void>(spi_.begin(spi_bytes_));
    }
    Bytes echo{};
    const bool shared = memory_.write(0, kPattern) && memory_.read(4, echo);
    m3_word_ = shared ? word_of(echo) : m3_word_;
    m3_refusals_ += shared ? 0 : 1;
    spin(cycle_spins_);
  }

  // Programs zeros, erases, programs the pattern, and reads it back.
  void poll() {
    const uint32_t at = flash_.size_bytes() - 4;
    if (step_ < 4) {
      step_ += flash_.program(at + step_, std::span(kZeros).subspan(step_));
    } else if (step_ == 4) {
      step_ += flash_.erase(flash_.size_bytes() - flash_.sector_bytes()) ? 1 : 0;
    } else if (step_ < 9) {
      step_ += flash_.program(at + step_ - 5, std::span(kPattern).subspan(step_ - 5));
    } else if (Bytes bytes{}; step_ == 9 && flash_.read(at, bytes) == bytes.size()) {
      flash_word_ = word_of(bytes);
      ++step_;
    }
    spin(background_spins_);
  }

 private:
  using Bytes = std::array<uint8_t, 4>;
  static constexpr Bytes kPattern{1, 2, 3, 4};
  static constexpr Bytes kZeros{};

  static uint32_t word_of(const Bytes& bytes) { return __builtin_bit_cast(uint32_t, bytes); }

  static void spin(volatile uint32_t& count) {
    while (count > 0) {
      count = count - 1;
    }
  }

  Spi spi_;
  Flash flash_;
  SharedMemory memory_;
  Bytes spi_bytes_{};
  uint32_t step_ = 0;
  uint32_t build_mark_ = PROBE_BUILD_MARK;
  uint32_t spi_reply_ = 0;
  uint32_t flash_word_ = 0;
  uint32_t m3_word_ = 0;
  uint32_t m3_refusals_ = 0;
  uint32_t cycle_spins_ = 0;
  uint32_t background_spins_ = 0;
};

}  // namespace polyaxis::test

POLYAXIS_PLUGINS(polyaxis::test::Probe)
