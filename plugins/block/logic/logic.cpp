#include <algorithm>

#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class Logic : public Block {
 public:
  static constexpr const char* kName = "logic";
  static constexpr const char* kSummary = "A gate, to which any input but 0 is true.";
  static constexpr uint32_t kMostInputs = 8;

  static constexpr Setting kGate{.key = "gate",
                                 .type = Type::choice,
                                 .choices = "and|or|xor|nand|nor",
                                 .help = "With one input, nor is not."};
  static constexpr auto kSettings = declare(kGate);

  explicit Logic(Setup& setup) : gate_(static_cast<size_t>(setup.integer(kGate))) {}

  [[nodiscard]] double step(Inputs in) const {
    const size_t on = in.size() - static_cast<size_t>(std::count(in.begin(), in.end(), 0.0));
    const std::array<bool, 5> results{on == in.size(), on > 0, on % 2 == 1, on < in.size(),
                                      on == 0};
    return results[gate_] ? 1 : 0;
  }

 private:
  size_t gate_;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::Logic)
