#pragma once

#include <algorithm>
#include <utility>

#include "polyaxis/plugin.hpp"

namespace polyaxis::remote {

inline constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The CAN port."};
inline constexpr Setting kBitRate{.key = "bit_rate",
                                  .type = Type::integer,
                                  .min = 1e4,
                                  .max = 1e6,
                                  .fallback = 1e6,
                                  .help = "Of the bus, in bits a second."};
inline constexpr Setting kNodeId{
    .key = "node_id", .type = Type::integer, .min = 1, .max = 127, .help = "The drive's address."};
inline constexpr Setting kNodeAxis{.key = "node_axis",
                                   .type = Type::integer,
                                   .min = 0,
                                   .max = 3,
                                   .fallback = 0,
                                   .help = "Which axis of a drive that has several."};
inline constexpr Setting kMode{
    .key = "mode",
    .type = Type::choice,
    .choices = "csp|pp",
    .fallback = 0,
    .help = "A position with every SYNC, or whole moves that the drive plans."};
inline constexpr Setting kCountsPerRev{.key = "counts_per_rev",
                                       .type = Type::integer,
                                       .min = 1,
                                       .max = 1 << 30,
                                       .help = "The drive's positions in one turn of its motor."};
inline constexpr Setting kSyncPeriod{
    .key = "sync_period",
    .unit = "s",
    .min = 1e-4,
    .max = 0.25,
    .optional = true,
    .help =
        "The same for all drives on a port. Default: the first multiple of the cycle from 4 ms."};
inline constexpr Setting kMaxMissed{.key = "max_missed",
                                    .type = Type::integer,
                                    .min = 1,
                                    .max = 1e5,
                                    .fallback = 3,
                                    .help = "The SYNCs in a row that it may leave unanswered."};
inline constexpr Setting kLead{
    .key = "lead",
    .unit = "s",
    .min = 0,
    .max = 1,
    .optional = true,
    .help = "In csp, how far the drive runs behind its positions. Default: 1.5 sync periods."};
inline constexpr Setting kHomingMethod{.key = "homing_method",
                                       .type = Type::integer,
                                       .min = -128,
                                       .max = 127,
                                       .optional = true,
                                       .help = "For object 0x6098. Default: as the drive has it."};
inline constexpr Setting kMasterId{.key = "master_id",
                                   .type = Type::integer,
                                   .min = 1,
                                   .max = 127,
                                   .fallback = 127,
                                   .help = "Of our heartbeat. The same for all drives on a port."};
inline constexpr Setting kStartupTimeout{.key = "startup_timeout",
                                         .unit = "s",
                                         .min = 0.01,
                                         .max = 3600,
                                         .fallback = 3,
                                         .help = "How long the drive may take to appear."};

inline constexpr auto kAllSettings =
    declare(kPort, kBitRate, kNodeId, kNodeAxis, kMode, kCountsPerRev, kSyncPeriod, kMaxMissed,
            kLead, kHomingMethod, kMasterId, kStartupTimeout);

enum class Mode : uint8_t { pp = 1, hm = 6, csp = 8 };

struct Config {
  explicit Config(Setup& setup)
      : period_s(setup.period_s()),
        sync_s(setup.derive(kSyncPeriod,
                            period_s * static_cast<double>(rounded(0.004 / period_s + 0.4999)))),
        lead_s(setup.derive(kLead, 1.5 * sync_s)),
        homing_method(setup.number(kHomingMethod)),
        node_id(static_cast<uint32_t>(setup.integer(kNodeId))),
        axis(static_cast<uint32_t>(setup.integer(kNodeAxis))),
        master_id(static_cast<uint32_t>(setup.integer(kMasterId))),
        counts_per_rev(static_cast<uint32_t>(setup.integer(kCountsPerRev))),
        max_missed(static_cast<uint32_t>(setup.integer(kMaxMissed))),
        sync_cycles(cycles(sync_s)),
        startup_cycles(cycles(setup.number(kStartupTimeout))),
        mode(setup.integer(kMode) == 0 ? Mode::csp : Mode::pp) {
    if (std::abs(sync_cycles * period_s - sync_s) > 1e-9) {
      setup.refuse(kSyncPeriod, "is no multiple of machine.period; the nearest is {limit} s", 0,
                   sync_cycles * period_s);
    }
    if (master_id == node_id) {
      setup.refuse(kNodeId, "is also master_id, {value}; change one of them", master_id);
    }
    // Two frames of 7 bytes and a SYNC, with their stuff bits.
    if (const double least_s = 300 / setup.number(kBitRate); sync_s < least_s) {
      setup.refuse(kSyncPeriod,
                   "is {value} s, but the frames of one period take {limit} s; lengthen it, or "
                   "raise bit_rate",
                   sync_s, least_s);
    }
  }

  [[nodiscard]] uint32_t cycles(double time_s) const {
    return static_cast<uint32_t>(std::max<int64_t>(rounded(time_s / period_s), 1));
  }
  // An object of this axis, from that of the first.
  [[nodiscard]] uint32_t own(uint32_t index) const { return index + 0x800 * axis; }
  // Each axis of a node takes one of its four pairs of identifiers.
  [[nodiscard]] uint32_t command_id() const { return 0x200 + 0x100 * axis + node_id; }
  [[nodiscard]] uint32_t status_id() const { return 0x180 + 0x100 * axis + node_id; }
  // How long the drive goes on without our heartbeat.
  [[nodiscard]] uint32_t guard_ms() const {
    return static_cast<uint32_t>(std::clamp(4e3 * (max_missed + 1) * sync_s, 100.0, 65535.0));
  }

  double period_s;
  double sync_s;
  double lead_s;
  double homing_method;  // NaN for the drive's own.
  uint32_t node_id;
  uint32_t axis;
  uint32_t master_id;
  uint32_t counts_per_rev;
  uint32_t max_missed;
  uint32_t sync_cycles;
  uint32_t startup_cycles;
  Mode mode;
};

}  // namespace polyaxis::remote
