#include "description.hpp"
#include "device.hpp"
#include "esc_link.hpp"
#include "mail_server.hpp"
#include "plugins/fieldbus/common/file_writer.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::ethercat {
namespace {

template <size_t kFirst, size_t kSecond>
constexpr auto joined(const std::array<pa_setting, kFirst>& first,
                      const std::array<pa_setting, kSecond>& second) {
  std::array<pa_setting, kFirst + kSecond> both{};
  std::copy(second.begin(), second.end(), std::copy(first.begin(), first.end(), both.begin()));
  return both;
}

class Ethercat : public Fieldbus {
 public:
  static constexpr const char* kName = "ethercat";
  static constexpr const char* kSummary = "The machine as a CiA 402 drive on EtherCAT.";

  static constexpr Setting kTimeout{
      .key = "timeout",
      .unit = "s",
      .min = 1e-3,
      .max = 60,
      .fallback = 1,
      .help = "OP ends after this long without outputs, however the master sets the watchdog."};
  static constexpr auto kSettings = joined(
      EscLink::kSettings, declare(cia402::kAxes, cia402::kCountsPerRev, kTimeout,
                                  cia402::kSyncTimeout, cia402::kDeviceName, cia402::kVendorId,
                                  cia402::kProductCode, cia402::kRevision, cia402::kSerialNumber));

  [[gnu::cold]] explicit Ethercat(Setup& setup)
      : link_(setup),
        profile_(setup, kBus),
        sync_(setup.period_ns(),
              std::min(setup.number(kTimeout), setup.number(cia402::kSyncTimeout))),
        device_(link_.port(), profile_, data_, sync_, desk_, patience_of(setup)) {
    device_.publish(setup);
    if (const pa_esc_v1* const esc = link_.port(); esc != nullptr && esc->needs_sii != 0) {
      const std::span<uint8_t> image = setup.allocate<uint8_t>(write_sii(description(), {}));
      write_sii(description(), image);
      esc->supply_sii(esc->self, image.data(), static_cast<uint32_t>(image.size()));
    }
  }

  void exchange() {
    device_.exchange();
    profile_.exchange();
  }

  void poll() {
    profile_.poll();
    server_.poll();
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    static constexpr pa_files_v1 kFiles{
        sizeof(pa_files_v1),
        [](void* self, const pa_file_sink* sink) { instance<Ethercat>(self).write_files(*sink); }};
    return id == PA_FILES ? &kFiles : profile_.extension(id);
  }

 private:
  static constexpr double kOldestInputsS = 2e-3;

  static Device::Patience patience_of(const Setup& setup) {
    const auto cycles = [&](double time_s) {
      return static_cast<uint32_t>(std::clamp(time_s / setup.period_s() + 0.5, 1.0, 4e9));
    };
    return {.outputs = cycles(setup.number(kTimeout)),
            .sync0 = cycles(setup.number(cia402::kSyncTimeout)),
            .inputs = cycles(kOldestInputsS)};
  }

  Description description() { return {profile_, link_.configuration()}; }

  [[gnu::cold]] void write_files(const pa_file_sink& sink) {
    write_esi(description(), sink);
    std::array<uint8_t, kEepromBytes> image{};
    image.fill(0xFF);
    write_sii(description(), image);
    FileWriter(sink, ".sii.bin") << image;
  }

  EscLink link_;
  cia402::Profile profile_;
  ProcessData data_{profile_};
  Synchronisation sync_;
  Desk desk_;
  Device device_;
  Objects objects_{profile_, data_, sync_};
  MailServer server_{desk_, objects_};
};

}  // namespace
}  // namespace polyaxis::ethercat

POLYAXIS_PLUGINS(polyaxis::ethercat::Ethercat)
