#include "tools/polyaxis/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace polyaxis::cli {
namespace {

// The frame, in the SVG's own pixels.
constexpr double kWidth = 600;
constexpr double kHeight = 250;
constexpr double kLeft = 78;
constexpr double kRight = 588;
constexpr double kTop = 10;
constexpr double kBottom = 210;

// Maps values onto pixels, with ticks at 1, 2 or 5 times a power of ten.
class Scale {
 public:
  Scale(double low, double high, double from_px, double to_px)
      : low_(low), high_(high), from_px_(from_px), to_px_(to_px) {
    const double rough = (high - low) / 6;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    for (const double factor : {10, 5, 2, 1}) {
      step_ = factor * decade >= rough ? factor * decade : step_;
    }
  }

  static Scale logarithmic(double low, double high, double from_px, double to_px) {
    Scale scale(low, high, from_px, to_px);
    scale.is_logarithmic_ = true;
    return scale;
  }

  [[nodiscard]] double pixel(double value) const {
    if (is_logarithmic_) {
      return from_px_ + std::log(value / low_) / std::log(high_ / low_) * (to_px_ - from_px_);
    }
    return from_px_ + (value - low_) / (high_ - low_) * (to_px_ - from_px_);
  }

  [[nodiscard]] std::vector<double> ticks() const {
    if (is_logarithmic_) {
      return logarithmic_ticks();
    }
    std::vector<double> ticks;
    for (auto count = static_cast<int64_t>(std::ceil(low_ / step_));
         static_cast<double>(count) * step_ <= high_; ++count) {
      ticks.push_back(static_cast<double>(count) * step_);
    }
    return ticks;
  }

  [[nodiscard]] std::string label(double tick) const {
    if (is_logarithmic_) {
      return fmt::format("{:g}", tick);
    }
    return fmt::format("{:.{}f}", tick,
                       std::max(0, -static_cast<int>(std::floor(std::log10(step_) + 1e-9))));
  }

 private:
  [[nodiscard]] std::vector<double> logarithmic_ticks() const {
    std::vector<double> ticks;
    for (auto power = static_cast<int>(std::floor(std::log10(low_))); power <= std::log10(high_);
         ++power) {
      for (const double factor : {1, 2, 5}) {
        if (const double tick = factor * std::pow(10, power); tick >= low_ && tick <= high_) {
          ticks.push_back(tick);
        }
      }
    }
    return ticks;
  }

  double low_;
  double high_;
  double from_px_;
  double to_px_;
  double step_ = 1;
  bool is_logarithmic_ = false;
};

Scale value_scale(const Plot& plot) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const Curve& curve : plot.curves) {
    for (const Point& point : curve.points) {
      low = std::isfinite(point.value) ? std::min(low, point.value) : low;
      high = std::isfinite(point.value) ? std::max(high, point.value) : high;
    }
  }
  if (low > high) {
    low = high = 0;
  }
  const double margin = low == high ? std::max(1.0, 1e-6 * std::abs(low))
                                    : std::max({0.06 * (high - low), 1e-8 * std::abs(low), 1e-7});
  return {low - margin, high + margin, kBottom, kTop};
}

std::string frame(const Plot& plot, const Scale& time, const Scale& value) {
  std::string svg;
  for (const double tick : time.ticks()) {
    svg += fmt::format(
        R"(<path class="grid" d="M{0:.1f} {1}V{2}"/><text x="{0:.1f}" y="{3}" text-anchor="middle">{4}</text>)",
        time.pixel(tick), kTop, kBottom, kBottom + 16, time.label(tick));
  }
  for (const double tick : value.ticks()) {
    svg += fmt::format(
        R"(<path class="grid" d="M{1} {0:.1f}H{2}"/><text x="{3}" y="{0:.1f}" dy="4" text-anchor="end">{4}</text>)",
        value.pixel(tick), kLeft, kRight, kLeft - 6, value.label(tick));
  }
  return svg +
         fmt::format(
             R"svg(<text x="{}" y="{}" text-anchor="middle">{}</text>)svg"
             R"svg(<text transform="translate(13 {}) rotate(-90)" text-anchor="middle">{} ({})</text>)svg",
             (kLeft + kRight) / 2, kHeight - 6,
             plot.against_frequency ? "frequency (Hz)" : "time (s)", (kTop + kBottom) / 2,
             html_text(plot.quantity), html_text(plot.unit));
}

std::string line_of(const Curve& curve, const Scale& time, const Scale& value) {
  std::string points;
  for (size_t index = 0; index < curve.points.size(); ++index) {
    const Point& point = curve.points[index];
    const bool on_a_flat = index > 0 && index + 1 < curve.points.size() &&
                           curve.points[index - 1].value == point.value &&
                           curve.points[index + 1].value == point.value;
    if (!on_a_flat && std::isfinite(point.value)) {
      points += fmt::format("{:.1f},{:.1f} ", time.pixel(point.time_s), value.pixel(point.value));
    }
  }
  return fmt::format(R"(<polyline class="curve {}" points="{}"/>)", curve.style, points);
}

}  // namespace

std::string to_html(const Plot& plot) {
  const Scale time =
      plot.against_frequency
          ? Scale::logarithmic(plot.curves.front().points.front().time_s,
                               plot.curves.front().points.back().time_s, kLeft, kRight)
          : Scale(0, std::max(plot.duration_s, 1e-3), kLeft, kRight);
  const Scale value = value_scale(plot);
  std::string legend;
  std::string svg = frame(plot, time, value);
  for (const Curve& curve : plot.curves) {
    legend += fmt::format(R"(<span class="{}">{}</span>)", curve.style, html_text(curve.label));
    svg += line_of(curve, time, value);
  }
  for (size_t index = 0; index < plot.marks.size(); ++index) {
    const double x = time.pixel(plot.marks[index].time_s);
    const bool leftward = x > (kLeft + kRight) / 2;
    svg += fmt::format(
        R"(<path class="mark" d="M{:.1f} {}V{}"/><text class="fault" x="{:.1f}" y="{}" text-anchor="{}">{}</text>)",
        x, kTop, kBottom, x + (leftward ? -4 : 4), kTop + 12 * static_cast<double>(1 + index % 4),
        leftward ? "end" : "start", html_text(plot.marks[index].label));
  }
  return fmt::format(
      R"(<figure><figcaption><b>{0}</b>{1}</figcaption><svg viewBox="0 0 {2} {3}" role="img" )"
      R"(aria-label="{0} against {5}">{4}</svg></figure>)"
      "\n",
      html_text(plot.quantity), legend, kWidth, kHeight, svg,
      plot.against_frequency ? "frequency" : "time");
}

std::string html_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    escaped += std::string_view("&<>\"'").find(c) == std::string_view::npos
                   ? std::string(1, c)
                   : fmt::format("&#{};", int{c});
  }
  return escaped;
}

}  // namespace polyaxis::cli
