// The sensor itself, for the simulator. It shares no code with the driver, so that a mistake in one
// is not hidden by the same mistake in the other.
#include <array>
#include <cmath>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MagnetModel : public Model {
 public:
  // The simulator picks the model that has the driver's name, and hands it like-named settings.
  static constexpr const char* kName = "magnet";
  static constexpr const char* kSummary = "The made-up magnetic angle sensor.";
  static constexpr Setting kBits{
      .key = "bits", .type = Type::integer, .min = 10, .max = 16, .help = "Bits in a turn."};
  static constexpr auto kSettings = declare(kBits);

  explicit MagnetModel(Setup& setup)
      : shaft_(setup.require<Shaft>()),
        wire_(setup.require<SerialWire>()),
        counts_per_rev_(std::ldexp(1.0, static_cast<int>(setup.integer(kBits)))) {
    wire_.configure({.baud = 1'000'000});
  }

  void step(int64_t /*now_ns*/) {
    for (pa_timed_byte request{}; wire_.receive(request);) {
      if (request.value == 0xA5) {
        const double turns = shaft_.turns_at(request.end_ns);
        const auto angle = static_cast<uint32_t>((turns - std::floor(turns)) * counts_per_rev_);
        const auto high = static_cast<uint8_t>(angle >> 8U);
        const auto low = static_cast<uint8_t>(angle);
        const std::array reply{high, low, static_cast<uint8_t>(~(high ^ low))};
        wire_.transmit(reply, request.end_ns + kTurnaroundNs);
      }
    }
  }

 private:
  static constexpr int64_t kTurnaroundNs = 2000;

  Shaft shaft_;
  SerialWire wire_;
  double counts_per_rev_;
};

POLYAXIS_PLUGINS(MagnetModel)
