// A made-up sensor on a clock and a data line; put your own protocol in its place. It measures as
// the clock first falls. After one idle bit come 16 bits of angle, and the XOR of their nibbles
// and 5.
#include <array>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Encoder {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "A single-turn sensor on a clocked line.";
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "Where it is wired."};
  static constexpr auto kSettings = declare(kPort);

  explicit MyPlugin(Setup& setup)
      : line_(setup.open<BitStream>(kPort)), age_ns_(setup.period_ns()) {
    if (line_.configure({.clock_hz = 1'000'000}) == 0 || setup.period_ns() < 40'000) {
      setup.refuse(kPort, "needs a clock of 1 MHz, and a machine.period of 40 us or more");
    }
  }

  // The count wraps every turn; the engine adds the turns up.
  static Info describe() { return {1U << 16U, 1U << 16U, PA_ENCODER_ABSOLUTE_ANGLE}; }

  // No port call waits, so each cycle collects the last frame and begins the next.
  Sample read() {
    if (line_.busy()) {
      return pending();
    }
    const Sample sample = has_frame_ ? judge() : pending();
    has_frame_ = line_.begin({.received_count = 24, .received = bytes_.data()});
    return sample;
  }

 private:
  [[nodiscard]] Sample judge() const {
    const uint32_t frame = bytes_[0] * 65536U + bytes_[1] * 256U + bytes_[2];
    const uint32_t angle = frame >> 7U & 0xFFFFU;
    if (((angle ^ angle >> 4U ^ angle >> 8U ^ angle >> 12U ^ frame >> 3U) & 0xFU) != 5) {
      return bad("the sensor's frame is missing or damaged; check its cable");
    }
    return valid(angle, age_ns_);
  }

  BitStream line_;
  uint32_t age_ns_;
  std::array<uint8_t, 3> bytes_{};
  bool has_frame_ = false;
};

POLYAXIS_PLUGINS(MyPlugin)
