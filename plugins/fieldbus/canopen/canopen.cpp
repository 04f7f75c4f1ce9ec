#include "eds.hpp"

namespace polyaxis::canopen {
namespace {

class Canopen : public Fieldbus {
 public:
  static constexpr const char* kName = "canopen";
  static constexpr const char* kSummary = "A CANopen node, whose axes are CiA 402 drives.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The CAN port."};
  static constexpr Setting kNodeId{
      .key = "node_id", .type = Type::integer, .min = 1, .max = 127, .help = "Its address."};
  static constexpr Setting kBitRate{.key = "bit_rate",
                                    .type = Type::integer,
                                    .min = 1e4,
                                    .max = 1e6,
                                    .fallback = 1e6,
                                    .help = "Of the bus, in bits a second."};
  static constexpr auto kSettings =
      declare(kPort, kNodeId, kBitRate, cia402::kAxes, cia402::kCountsPerRev, cia402::kSyncTimeout,
              cia402::kDeviceName, cia402::kVendorId, cia402::kProductCode, cia402::kRevision,
              cia402::kSerialNumber);

  [[gnu::cold]] explicit Canopen(Setup& setup)
      : Canopen(setup, setup.open<Can>(kPort), static_cast<uint32_t>(setup.integer(kNodeId))) {}

  void exchange() { node_.exchange(); }
  void poll() { node_.profile.poll(); }

  const void* extension(std::string_view id) {
    static constexpr pa_files_v1 kFiles{sizeof(pa_files_v1),
                                        [](void* self, const pa_file_sink* sink) {
                                          auto& plugin = instance<Canopen>(self);
                                          EdsWriter(*sink, plugin.node_).write(plugin.bit_rate_);
                                        }};
    return id == PA_FILES ? &kFiles : node_.profile.extension(id);
  }

 private:
  [[gnu::cold]] Canopen(Setup& setup, Can port, uint32_t node_id)
      : node_(setup, port, node_id), bit_rate_(static_cast<uint32_t>(setup.integer(kBitRate))) {
    // It hears every frame, since a master may give a PDO any identifier.
    if (!port.join(bit_rate_, kHeartbeatId + node_id, 0)) {
      setup.refuse(kBitRate,
                   "the port cannot run at {value} bit/s, or has a node with this node_id already; "
                   "give all its users one rate, and each an ID of its own",
                   bit_rate_);
    }
  }

  Node node_;
  uint32_t bit_rate_;
};

}  // namespace
}  // namespace polyaxis::canopen

POLYAXIS_PLUGINS(polyaxis::canopen::Canopen)
