// A step in a data path, which runs once a cycle.
#include <cmath>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Block {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Gives 0 for an input near 0, and else the input.";
  static constexpr Setting kWidth{
      .key = "width", .min = 0, .live = true, .help = "To each side of 0."};
  static constexpr auto kSettings = declare(kWidth);

  explicit MyPlugin(Setup& setup) { retune(setup); }

  Reason retune(Settings& settings) {
    width_ = settings.number(kWidth);
    return {};
  }

  [[nodiscard]] double step(Inputs in) const { return std::abs(in[0]) < width_ ? 0 : in[0]; }

 private:
  double width_ = 0;
};

POLYAXIS_PLUGINS(MyPlugin)
