// Plots against time or frequency, as inline SVG: a page of them needs no script and no network.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tools/polyaxis/envelope.hpp"

namespace polyaxis::cli {

struct Curve {
  std::string label;
  std::string style;  // A class of kPlotStyles: wanted, measured, true or before.
  std::vector<Point> points;
};

struct Mark {
  double time_s;
  std::string label;
};

struct Plot {
  std::string quantity;
  std::string unit;
  std::vector<Curve> curves;
  std::vector<Mark> marks;
  double duration_s = 0;
  bool against_frequency =
      false;  // Its points have hertz in place of time, on a logarithmic scale.
};

inline constexpr std::string_view kPlotStyles = R"(
figure{margin:0}figcaption{display:flex;flex-wrap:wrap;gap:0 1em;font-size:.85em}
figcaption b{margin-right:auto}figcaption span::before{content:"\2014\a0";font-weight:900;color:var(--ink)}
svg{width:100%;height:auto;font-size:12px}svg text{fill:currentColor}
.grid{stroke:#8884}.curve{fill:none;stroke:var(--ink);stroke-width:1.1;stroke-linejoin:round}
.wanted{--ink:#e69f00}.curve.wanted{stroke-width:3}.measured{--ink:#0a7acc}.true{--ink:#009e73}.before{--ink:#cc79a7}
.mark{stroke:#d62728;stroke-dasharray:5 3}svg text.fault,.fault{fill:#d62728;color:#d62728}
)";

std::string to_html(const Plot& plot);

std::string html_text(std::string_view text);

}  // namespace polyaxis::cli
