// Three Hall sensors, and the inputs that they feed. "Assumed" marks a choice made where the
// published descriptions are silent.
#include <array>
#include <cmath>

#include "boards/sim/models/common/disc.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {
namespace {

// W, V and U in each sector, for sensors 120 electrical degrees apart.
constexpr std::array<uint8_t, 6> kPatterns{0b001, 0b011, 0b010, 0b110, 0b100, 0b101};

class HallModel : public Model {
 public:
  static constexpr const char* kName = "hall";
  static constexpr const char* kSummary = "Three Hall sensors that serve as an encoder.";

  static constexpr Setting kPolePairs{.key = "pole_pairs",
                                      .type = Type::integer,
                                      .min = 1,
                                      .max = 500,
                                      .optional = true,
                                      .help = "Of the magnet; by default, the motor's."};
  static constexpr Setting kSpacing{.key = "spacing",
                                    .type = Type::choice,
                                    .choices = "120|60",
                                    .fallback = 0,
                                    .help = "Electrical degrees between the sensors."};
  static constexpr auto kSettings = declare(kPolePairs, kZeroAngle, kSpacing);

  explicit HallModel(Setup& setup)
      : shaft_(setup.require<Shaft>()),
        sectors_per_turn_(6 * setup.derive(kPolePairs, setup.axis_number("motor.pole_pairs"))),
        zero_turns_(setup.number(kZeroAngle) / kRadiansPerTurn),
        // Assumed: at 60 degrees V has moved by half an electrical turn, to between W and U.
        inverted_(setup.integer(kSpacing) == 1 ? 0b010 : 0) {
    if (sectors_per_turn_ > 0) {
      step(0);
    } else {
      setup.refuse(kPolePairs, "the motor has no pole pairs to go by; give the number here");
    }
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    const size_t sensor = id.size() == 1 ? std::string_view("uvw").find(id[0]) : inputs_.size();
    return sensor < inputs_.size() ? &inputs_[sensor] : nullptr;
  }

  void step(int64_t now_ns) {
    const double turns = shaft_.turns_at(now_ns) - zero_turns_;
    const auto sectors = static_cast<int64_t>(std::floor(turns * sectors_per_turn_));
    levels_ = kPatterns[static_cast<size_t>((sectors % 6 + 6) % 6)] ^ inverted_;
  }

 private:
  template <int kSensor>
  static uint32_t active(void* self) {
    const auto& model = instance<HallModel>(self);
    // The pull-ups hold a cut cable's inputs active.
    return bit_of(model.levels_, kSensor) || !model.shaft_.connected() ? 1 : 0;
  }

  Shaft shaft_;
  double sectors_per_turn_;
  double zero_turns_;
  uint32_t inverted_;
  uint32_t levels_ = 0;
  std::array<pa_input_v1, 3> inputs_{{{sizeof(pa_input_v1), this, active<0>},
                                      {sizeof(pa_input_v1), this, active<1>},
                                      {sizeof(pa_input_v1), this, active<2>}}};
};

}  // namespace
}  // namespace polyaxis::models

POLYAXIS_PLUGINS(polyaxis::models::HallModel)
