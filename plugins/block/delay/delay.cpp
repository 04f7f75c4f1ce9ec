#include "polyaxis/plugin.hpp"

namespace polyaxis::blocks {
namespace {

class Delay : public Block {
 public:
  static constexpr const char* kName = "delay";
  static constexpr const char* kSummary = "Its input of some cycles ago; 0 until then.";

  static constexpr Setting kCycles{.key = "cycles",
                                   .type = Type::integer,
                                   .min = 1,
                                   .max = 1e5,
                                   .fallback = 1,
                                   .help = "Of the delay."};
  static constexpr auto kSettings = declare(kCycles);

  // The engine supplies the first cycle of it.
  explicit Delay(Setup& setup)
      : line_(setup.allocate<double>(static_cast<uint32_t>(setup.integer(kCycles)))) {}

  [[nodiscard]] uint32_t delay_cycles() const { return static_cast<uint32_t>(line_.size()); }

  double step(Inputs in) {
    line_[next_] = in[0];
    next_ = next_ + 1 == line_.size() ? 0 : next_ + 1;
    return line_[next_];
  }

 private:
  std::span<double> line_;
  size_t next_ = 0;
};

}  // namespace
}  // namespace polyaxis::blocks

POLYAXIS_PLUGINS(polyaxis::blocks::Delay)
