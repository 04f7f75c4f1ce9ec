// An Advanced Motor Driver type-E, as seen from its serial line or CAN bus. In this folder,
// "Assumed" marks a choice made where its manual is silent.
#include "firmware.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models::amd {
namespace {

class AmdTypeEModel : public Model {
 public:
  static constexpr const char* kName = "amd_type_e";
  static constexpr const char* kSummary = "An Advanced Motor Driver type-E, with its DC motor.";

  static constexpr Setting kLink{.key = "link",
                                 .type = Type::choice,
                                 .choices = "serial|can",
                                 .fallback = 0,
                                 .help = "The wire it is on, and the interface in its flash."};
  static constexpr Setting kId{.key = "id",
                               .type = Type::integer,
                               .min = 0,
                               .max = kMostCanId,
                               .fallback = 0,
                               .help = "The ID in its flash; at most 255 on a serial line."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .min = kLeastBaud,
                                 .max = kMostBaud,
                                 .fallback = kFactoryBaud,
                                 .help = "The bits per second in its flash, for either link."};
  static constexpr Setting kCountsPerRev{.key = "counts_per_rev",
                                         .type = Type::integer,
                                         .min = 1,
                                         .max = 1e9,
                                         .fallback = 2000,
                                         .help = "What its counter gains in a turn of the motor."};
  static constexpr auto kSettings = declare(kLink, kId, kBaud, kCountsPerRev);

  explicit AmdTypeEModel(Setup& setup)
      : firmware_(setup, flash_from(setup), setup.number(kCountsPerRev)) {
    publish(setup, firmware_.seen);
    publish(setup, firmware_.conditions);
  }

  void step(int64_t now_ns) { firmware_.step(now_ns); }

 private:
  static Parameters flash_from(Setup& setup) {
    Parameters flash;
    flash.interface =
        static_cast<int32_t>(setup.integer(kLink) == 0 ? Interface::usb : Interface::can);
    flash.id = static_cast<int32_t>(setup.integer(kId));
    flash.baud = static_cast<int32_t>(setup.integer(kBaud));
    if (!flash.on_can() && flash.id > kMostSerialId) {
      setup.refuse(kId, "the ID is {value}, but on a serial line it can be at most {limit}",
                   flash.id, kMostSerialId);
    }
    return flash;
  }

  static void publish(Setup& setup, Observations& seen) {
    const auto show = [&](const char* key, auto& variable, const char* help) {
      setup.publish({.key = key, .help = help}, variable);
    };
    show("mode", seen.mode, "1 reset, 2 settings, 3 control, 4 bus-off.");
    show("control_state", seen.control_state,
         "0 disabled, 1 free, 2 brake, 3 control, 4 temperature protection.");
    show("duty", seen.duty, "What the bridge puts out, in thousandths of the supply.");
    show("demand", seen.demand, "The last demand, in its method's units; 0 once stopped.");
    show("method", seen.method, "0 open loop, 1 current, 2 velocity, 3 position.");
    show("commands", seen.commands, "How many whole requests it has heard.");
    show("rejected", seen.rejected, "How many requests and damaged frames led to an error.");
    show("last_error", seen.last_error, "The code of the latest error, fetched or not.");
    show("flash_writes", seen.flash_writes, "How often its settings were saved.");
    show("counter", seen.counter, "Its encoder counter.");
  }

  static void publish(Setup& setup, Conditions& conditions) {
    const auto offer = [&](const char* key, auto& variable, const char* help) {
      setup.publish({.key = key, .writable = true, .help = help}, variable);
    };
    setup.publish({.key = "temperature",
                   .unit = "degC",
                   .writable = true,
                   .help = "Above 80 it frees the motor, until it has cooled and is told to stop."},
                  conditions.temperature_c);
    offer("silent", conditions.silent, "It hears and says nothing, and the motor goes on.");
    offer("power_cycle", conditions.power_cycle, "Resets it once, and clears its counter.");
    offer("inject_error", conditions.injected_error, "Raises this code, from 1 to 255, once.");
    offer("encoder_failed", conditions.encoder_failed, "Its counter overflows: error B4h.");
  }

  Firmware firmware_;
};

}  // namespace
}  // namespace polyaxis::models::amd

POLYAXIS_PLUGINS(polyaxis::models::amd::AmdTypeEModel)
