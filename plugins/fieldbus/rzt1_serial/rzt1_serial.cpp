// The host protocols of the Renesas RZ/T1 solution kit. docs/rzt1-serial.md describes them.
#include "polyaxis/internal/text.hpp"
#include "session.hpp"

namespace polyaxis::rzt1_serial {
namespace {

class KitProtocols : public Fieldbus {
 public:
  static constexpr const char* kName = "rzt1_serial";
  static constexpr const char* kSummary = "The RZ/T1 solution kit's ASCII commands and packets.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The serial port."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .unit = "baud",
                                 .min = 300,
                                 .max = 2e7,
                                 .fallback = kBaudRates[0],
                                 .help = "Line speed, until a host changes it."};
  static constexpr Setting kCodeBytes{.key = "reply_code_bytes",
                                      .type = Type::integer,
                                      .min = 1,
                                      .max = 2,
                                      .fallback = 2,
                                      .help = "Of the code with which a reply packet begins."};
  static constexpr Setting kSilence{.key = "silence",
                                    .unit = "s",
                                    .min = 1e-3,
                                    .max = 10,
                                    .fallback = 0.05,
                                    .help = "A pause this long cuts a packet off, and ends noise."};
  static constexpr Setting kOutputs{
      .key = "outputs",
      .type = Type::text,
      .optional = true,
      .help = "OUT1 and OUT2: names of [output] tables, with a comma."};
  static constexpr auto kSettings = declare(kPort, kBaud, kCodeBytes, kSilence, kOutputs);

  explicit KitProtocols(Setup& setup)
      : KitProtocols(setup, setup.require<MachineChannel>(), setup.open<ByteStream>(kPort)) {}

  void exchange() {
    bus_.link.exchange();
    present_baud_ = session_.baud();
    damaged_frames_ = session_.damaged_frames();
  }

  // Cold, so that firmware has all of this compiled for size.
  [[gnu::cold]] void poll() {
    if (bus_.name.empty()) {
      bus_.name = roster_.find_table_name(bus_.link.machine());
    }
    session_.poll();
  }

 private:
  [[gnu::cold]] KitProtocols(Setup& setup, MachineChannel machine, ByteStream port)
      : roster_(setup, machine),
        bus_{{machine, setup.period_s()},
             roster_.size(),
             setup.given(kOutputs) ? setup.text(kOutputs) : ""},
        session_(bus_, roster_, port,
                 {static_cast<uint32_t>(setup.integer(kBaud)),
                  static_cast<uint32_t>(setup.integer(kCodeBytes)),
                  static_cast<uint32_t>(setup.number(kSilence) / setup.period_s()) + 2,
                  setup.period_s()}) {
    if (!port.configure({.baud = session_.baud()})) {
      setup.refuse(kBaud, "the port cannot run at {value} baud; choose another speed",
                   setup.number(kBaud));
    }
    if (setup.number(kSilence) * setup.number(kBaud) < 20) {
      setup.refuse(kSilence, "is shorter than two bytes at this baud; give at least {limit} s", 0,
                   20 / setup.number(kBaud));
    }
    check_outputs(setup, machine);
    setup.publish({.key = "present_baud", .unit = "baud", .help = "As a host has set it."},
                  present_baud_);
    setup.publish({.key = "damaged_frames", .help = "Lines and packets that made no sense."},
                  damaged_frames_);
  }

  void check_outputs(Setup& setup, const MachineChannel& machine) const {
    std::string_view names = bus_.outputs;
    for (uint32_t number = 1; !names.empty() && machine; ++number) {
      std::array<char, 256> name{};
      if (number > 2) {
        return setup.refuse(kOutputs, "names more than two; the kit has only OUT1 and OUT2");
      }
      if (machine.find_entry(
              (internal::TextWriter(name) << "output." << internal::take_item(names)).view()) ==
          PA_NONE) {
        setup.refuse(kOutputs, "name {value} is no output; give it a table [output.NAME]", number);
      }
    }
  }

  Roster roster_;
  Bus bus_;
  Session session_;
  uint32_t present_baud_ = 0;
  uint32_t damaged_frames_ = 0;
};

}  // namespace
}  // namespace polyaxis::rzt1_serial

POLYAXIS_PLUGINS(polyaxis::rzt1_serial::KitProtocols)
