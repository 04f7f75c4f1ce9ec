// For a host that chooses the profile while the machine runs.
#include "plugins/trajectory/common/curves.hpp"
#include "plugins/trajectory/common/with_points.hpp"

namespace polyaxis::trajectory {
namespace {

constexpr Setting kProfile{.key = "profile",
                           .type = Type::choice,
                           .choices = "trapezoid|spline|bezier",
                           .fallback = 0,
                           .live = true,
                           .help = "Of the moves that are not streamed, from the next plan on."};

class ChosenCurve {
 public:
  static constexpr double kDefaultFactor = 500;

  void retune(const Settings& settings) { chosen_ = static_cast<Kind>(settings.integer(kProfile)); }

  [[nodiscard, gnu::noinline]] RampShape shape(double smoothing, double entry_level) const {
    return chosen_ == Kind::bezier
               ? BezierCurve::shape(smoothing, entry_level)
               : SplineCurve::shape(chosen_ == Kind::spline ? smoothing : 0, entry_level);
  }

 private:
  enum class Kind : uint8_t { trapezoid, spline, bezier };

  Kind chosen_ = Kind::trapezoid;
};

using Ramps = ShapedRamps<ChosenCurve>;

struct Selectable : WithPoints<Ramps> {
  static constexpr const char* kName = "selectable";
  static constexpr const char* kSummary =
      "Trapezoid, spline or bezier, as set while it runs; and streamed points.";
  static constexpr auto kSettings =
      declare(kProfile, Ramps::kAccelerationFactor, Ramps::kDecelerationFactor);

  using WithPoints::WithPoints;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Selectable)
