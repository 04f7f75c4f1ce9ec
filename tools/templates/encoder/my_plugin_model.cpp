// The sensor itself, for the simulator. Write it from the data sheet and not from the driver, so
// that a mistake in one is not hidden by the same mistake in the other.
#include <cmath>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPluginModel : public Model {
 public:
  // The simulator picks the model that has the driver's name.
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "The sensor of my_plugin.";

  explicit MyPluginModel(Setup& setup) : shaft_(setup.require<Shaft>()) {}

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_CLOCKED_DEVICE ? &pins_ : nullptr;
  }
  static void step(int64_t /*now_ns*/) {}

 private:
  static constexpr int64_t kRestNs = 10'000;

  void edge(int64_t time_ns, bool rises) {
    if (rises) {
      shifter_ <<= 1U;
    } else if (time_ns >= idle_from_ns_) {
      const double turns = shaft_.turns_at(time_ns);
      const auto angle = static_cast<uint32_t>((turns - std::floor(turns)) * 65536) % 65536;
      uint32_t check = 5;
      for (uint32_t rest = angle; rest != 0; rest /= 16) {
        check ^= rest % 16;
      }
      shifter_ = 1U << 31U | angle << 15U | check << 11U;
    }
    idle_from_ns_ = time_ns + kRestNs;
  }

  Shaft shaft_;
  uint32_t shifter_ = UINT32_MAX;  // Its top bit is on the line.
  int64_t idle_from_ns_ = 0;
  pa_clocked_device_v1 pins_{sizeof(pins_), this,
                             [](void* self, int64_t time_ns, uint32_t clock, uint32_t /*data*/) {
                               instance<MyPluginModel>(self).edge(time_ns, clock != 0);
                             },
                             [](void* self, int64_t /*time_ns*/) {
                               return instance<MyPluginModel>(self).shifter_ >> 31U;
                             }};
};

POLYAXIS_PLUGINS(MyPluginModel)
