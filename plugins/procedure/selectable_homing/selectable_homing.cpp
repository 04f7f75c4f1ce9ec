// For a host that chooses the homing while the machine runs.
#include "plugins/procedure/common/edge_homing.hpp"
#include "plugins/procedure/common/hard_stop.hpp"

namespace polyaxis::homing {
namespace {

constexpr Setting bits_setting(const char* key, const char* help) {
  return {.key = key,
          .type = Type::integer,
          .min = 0,
          .max = 0xFFFF,
          .fallback = 0,
          .live = true,
          .help = help};
}

class SelectableHoming : public Procedure {
 public:
  static constexpr const char* kName = "selectable_homing";
  static constexpr const char* kSummary =
      "A servo's homing on the index, a hard stop or a switch, as set while it runs.";
  static constexpr uint32_t kFeatures = HardStopHoming::kFeatures;

  static constexpr Setting kMethod{
      .key = "method",
      .type = Type::choice,
      .choices = "index|hard_stop|switch",
      .fallback = 0,
      .live = true,
      .help =
          "With no index, the first takes an absolute encoder's zero. With one, the last goes on "
          "to it."};
  static constexpr Setting kMask =
      bits_setting("mask", "The bits of the axis's input_bits that are its home switch.");
  static constexpr Setting kInverted =
      bits_setting("inverted", "Those that are on while the axis is off the switch.");
  static constexpr auto kSettings =
      declare(kMethod, kMask, kInverted, kVelocity, kLatchSpeed, kMaxTravel, kMaxBackoff,
              HardStopHoming::kCurrent, HardStopHoming::kLag, HardStopHoming::kClearance);

  explicit SelectableHoming(Setup& setup)
      : edge_(setup, {}, kVelocity, {}, true),
        hard_stop_(setup),
        toward_(setup.number(kVelocity) < 0 ? -1 : 1),
        has_index_(setup.axis_number("encoder.index") > 0),
        is_absolute_(setup.axis_number("encoder.absolute") > 0) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kMethod, refusal.text);
    }
  }

  Reason retune(Settings& settings) {
    chosen_ = static_cast<Method>(settings.integer(kMethod));
    bits_ = {static_cast<uint32_t>(settings.integer(kMask)),
             static_cast<uint32_t>(settings.integer(kInverted))};
    if (chosen_ == Method::index && !has_index_ && !is_absolute_) {
      return {"the axis has no index and no absolute encoder; choose hard_stop or switch"};
    }
    if (chosen_ == Method::on_switch && bits_.mask == 0) {
      return {"no input is the home switch; give homing.mask"};
    }
    return edge_.retune(settings);
  }

  void start(const View& view) {
    running_ = chosen_;
    edge_.choose(running_ == Method::index ? Recipe{.index = toward_}
                                           : Recipe{Sensor::input_bits, toward_, toward_,
                                                    has_index_ ? -toward_ : 0, 0, bits_});
    edge_.start(view);
    hard_stop_.start(view);
  }

  Action step(const View& view) {
    if (running_ == Method::index && !has_index_) {
      return shows(view, PA_VIEW_TURNS_LOST) ? fail(kTurnsLost) : homed(0);
    }
    return running_ == Method::hard_stop ? hard_stop_.step(view) : edge_.step(view);
  }

 private:
  enum class Method : uint8_t { index, hard_stop, on_switch };

  EdgeHoming edge_;
  HardStopHoming hard_stop_;
  int toward_;
  bool has_index_;
  bool is_absolute_;
  Method chosen_ = Method::index;
  Method running_ = Method::index;
  InputBits bits_;
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::SelectableHoming)
