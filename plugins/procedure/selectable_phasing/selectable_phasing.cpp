// For a host that chooses the phasing while the machine runs.
#include <utility>

#include "plugins/procedure/common/dither.hpp"
#include "plugins/procedure/common/forced.hpp"
#include "plugins/procedure/common/hall.hpp"
#include "plugins/procedure/common/wiring.hpp"

namespace polyaxis::phasing {
namespace {

class SelectablePhasing : public Phasing {
 public:
  static constexpr const char* kName = "selectable_phasing";
  static constexpr const char* kSummary = "Any of the four phasings, as set while it runs.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_PHASES | PA_PROCEDURE_CHOOSES;

  static constexpr Setting kMethod{.key = "method",
                                   .type = Type::choice,
                                   .choices = "forced|hall|dither",
                                   .fallback = 0,
                                   .live = true,
                                   .help = "From the next phasing on."};
  static constexpr Setting kOffset{.key = "offset",
                                   .unit = "rad",
                                   .min = -kRadiansPerTurn / 8,
                                   .max = kRadiansPerTurn / 8,
                                   .fallback = 0,
                                   .live = true,
                                   .help = "Added to the electrical angle that it finds."};
  static constexpr auto kSettings =
      declare(kMethod, kOffset, kCurrent, ForcedPhasing::kTime, WiringProcedure::kForward);

  explicit SelectablePhasing(Setup& setup)
      : Phasing(setup),
        forced_(setup),
        hall_(setup, false),
        dither_(setup, 0),
        wiring_(setup),
        has_halls_(setup.axis_number("hall") > 0) {
    setup.publish({.key = "finds_wiring",
                   .writable = true,
                   .help = "The next phasing is the procedure wiring. It goes off as that begins."},
                  finds_wiring_);
    if (const Reason refusal = choose(setup); refusal.text != nullptr) {
      setup.refuse(kMethod, refusal.text);
    }
  }

  Reason retune(Settings& settings) {
    dither_.retune(settings);
    wiring_.retune(settings);
    const Reason refusal = forced_.retune(settings);
    return refusal.text != nullptr ? refusal : choose(settings);
  }

  void start(const View& view) {
    running_ = std::exchange(finds_wiring_, false) ? Method::wiring : chosen_;
    is_first_step_ = true;
    with_running([this, &view](auto& procedure) {
      procedure.pole_pairs = pole_pairs;
      procedure.start(view);
    });
  }

  Action step(const View& view) {
    if (std::exchange(is_first_step_, false) && running_ != Method::hall) {
      return wait();
    }
    Action next{};
    with_running([&](auto& procedure) { next = procedure.step(view); });
    next.angle += next.action == PA_ACTION_DONE ? offset_ : 0;
    return next;
  }

 private:
  enum class Method : uint8_t { forced, hall, dither, wiring };

  Reason choose(const Settings& settings) {
    const auto method = static_cast<Method>(settings.integer(kMethod));
    if (method == Method::hall && !has_halls_) {
      return {HallPhasing::kNoHalls};
    }
    chosen_ = method;
    offset_ = to_angle(static_cast<float>(settings.number(kOffset) / kRadiansPerTurn));
    return {};
  }

  template <class Work>
  void with_running(Work work) {
    switch (running_) {
      case Method::forced:
        return work(forced_);
      case Method::hall:
        return work(hall_);
      case Method::dither:
        return work(dither_);
      default:
        return work(wiring_);
    }
  }

  ForcedPhasing forced_;
  HallPhasing hall_;
  DitherPhasing dither_;
  WiringProcedure wiring_;
  bool has_halls_;
  bool finds_wiring_ = false;
  bool is_first_step_ = false;
  Method chosen_ = Method::forced;
  Method running_ = Method::forced;
  Angle offset_ = 0;
};

}  // namespace
}  // namespace polyaxis::phasing

POLYAXIS_PLUGINS(polyaxis::phasing::SelectablePhasing)
