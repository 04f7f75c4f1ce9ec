// Six counts to the electrical turn: enough to commutate and to hold a speed, and little more.
#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders {
namespace {

class Hall : public Absolute<Hall> {
 public:
  static constexpr const char* kName = "hall";
  static constexpr const char* kSummary = "A motor's three Hall sensors, as its only encoder.";
  static constexpr bool kFramesAreBytes = false;

  static constexpr Setting kU{.key = "u", .type = Type::input, .help = "The first sensor."};
  static constexpr Setting kV{.key = "v", .type = Type::input, .help = "The one that rises next."};
  static constexpr Setting kW{.key = "w", .type = Type::input, .help = "The last."};
  static constexpr Setting kPolePairs{.key = "pole_pairs",
                                      .type = Type::integer,
                                      .min = 1,
                                      .max = 1000,
                                      .optional = true,
                                      .help = "Default: the motor's."};
  static constexpr Setting kSpacing{
      .key = "spacing",
      .type = Type::choice,
      .choices = "120|60",
      .fallback = 0,
      .help = "In electrical degrees. At 60, a cut cable looks like a position."};
  static constexpr auto kSettings = declare(kU, kV, kW, kPolePairs, kSpacing);

  explicit Hall(Setup& setup)
      : Absolute(setup, 0),
        u_(setup.open<Input>(kU)),
        v_(setup.open<Input>(kV)),
        w_(setup.open<Input>(kW)),
        flipped_(setup.integer(kSpacing) == 0 ? 0 : 2) {
    if (!(setup.derive(kPolePairs, setup.axis_number("motor.pole_pairs")) >= 1)) {
      setup.refuse(kPolePairs, "is missing, and the axis has no motor to take it from; give it");
    }
    pole_pairs_ = whole(setup, kPolePairs);
  }

  [[nodiscard]] Info describe() const {
    return {uint64_t{kSectors} * pole_pairs_, kSectors, PA_ENCODER_ABSOLUTE_ANGLE};
  }

  void reset() { last_ = kSectors; }

  Sample read() {
    desk_.status = (u_.active() ? 1U : 0U) | (v_.active() ? 2U : 0U) | (w_.active() ? 4U : 0U);
    const uint32_t sector = sector_of(desk_.status);
    if (sector == kSectors) {
      return bad(
          "the Hall sensors show no sector; check their cable, their supply and encoder.spacing");
    }
    if (last_ != kSectors && (sector + 3) % kSectors == last_) {
      return bad("the Hall sensors jumped half a turn, in no direction; check their cable");
    }
    last_ = sector;
    return valid(sector);
  }

  // W, V and U.
  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    const uint32_t sector =
        bits.left() == 3 ? sector_of(static_cast<uint32_t>(bits.take(3))) : kSectors;
    if (sector == kSectors) {
      return "it is none of the six patterns of W, V and U";
    }
    fields.position(sector, {3, 0});
    return nullptr;
  }

 private:
  static constexpr uint32_t kSectors = 6;

  [[nodiscard]] uint32_t sector_of(uint32_t levels) const {
    constexpr std::array<uint8_t, 8> kOfLevels{kSectors, 0, 2, 1, 4, 5, 3, kSectors};
    return kOfLevels[levels ^ flipped_];
  }

  Input u_;
  Input v_;
  Input w_;
  uint32_t flipped_;
  uint32_t pole_pairs_ = 0;
  uint32_t last_ = kSectors;
};

}  // namespace
}  // namespace polyaxis::encoders

POLYAXIS_PLUGINS(polyaxis::encoders::Hall)
