// A device for the simulator. This one supplies its driver's port itself; others sit on a wire.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Model {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "A quadrature encoder on a 12-bit counter.";
  // It takes like-named settings from the driver.
  static constexpr Setting kCounts{.key = "counts_per_rev",
                                   .type = Type::integer,
                                   .min = 4,
                                   .max = 1e9,
                                   .help = "Edges in a turn."};
  static constexpr auto kSettings = declare(kCounts);

  explicit MyPlugin(Setup& setup)
      : shaft_(setup.require<Shaft>()), counts_per_rev_(setup.number(kCounts)) {
    step(0);
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_COUNTER ? &counter_ : nullptr;
  }

  void step(int64_t now_ns) {
    sample_.count =
        static_cast<uint32_t>(rounded(shaft_.turns_at(now_ns) * counts_per_rev_)) % 4096;
  }

 private:
  Shaft shaft_;
  double counts_per_rev_;
  pa_counter_sample sample_{};
  pa_counter_v1 counter_{sizeof(counter_), 12, this, [](void* self, pa_counter_sample* sample) {
                           *sample = instance<MyPlugin>(self).sample_;
                         }};
};

POLYAXIS_PLUGINS(MyPlugin)
