// The driver of a made-up magnetic angle sensor; README.md has its protocol.
#include <array>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class Magnet : public Encoder {
 public:
  static constexpr const char* kName = "magnet";
  static constexpr const char* kSummary = "A single-turn magnetic sensor on a serial port.";
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The serial port."};
  static constexpr Setting kBits{
      .key = "bits", .type = Type::integer, .min = 10, .max = 16, .help = "Bits in a turn."};
  static constexpr auto kSettings = declare(kPort, kBits);

  explicit Magnet(Setup& setup)
      : line_(setup.open<ByteStream>(kPort)),
        counts_per_rev_(uint64_t{1} << setup.integer(kBits)),
        age_ns_(setup.period_ns() - kByteNs) {
    if (!line_.configure({.baud = 1'000'000}) || setup.period_ns() < 5 * kByteNs) {
      setup.refuse(kPort, "needs 1 Mbit/s, and a machine.period of {limit} us or more", 0, 50);
    }
  }

  // The count wraps every turn; the engine adds the turns up.
  [[nodiscard]] Info describe() const {
    return {counts_per_rev_, counts_per_rev_, PA_ENCODER_ABSOLUTE_ANGLE};
  }

  // No port call waits, so each cycle collects the last reply and asks for the next.
  Sample read() {
    std::array<uint8_t, 8> reply{};
    const uint32_t size = line_.read(reply);
    const bool was_asked = asked_;
    asked_ = line_.write(kRequest) == kRequest.size();
    if (!was_asked) {
      return pending();
    }
    if (size != 3 || (reply[0] ^ reply[1] ^ reply[2]) != 0xFF) {
      return bad("the sensor's reply is missing or damaged; check its cable");
    }
    return valid(reply[0] * 256 + reply[1], age_ns_);
  }

 private:
  static constexpr std::array<uint8_t, 1> kRequest{0xA5};
  static constexpr uint32_t kByteNs = 10'000;

  ByteStream line_;
  uint64_t counts_per_rev_;
  uint32_t age_ns_;
  bool asked_ = false;
};

POLYAXIS_PLUGINS(Magnet)
