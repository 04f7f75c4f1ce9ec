// The settings that tie axes and signals together.
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::schema {

// [axis.NAME.gear]
inline constexpr Setting kGearLeader{
    .key = "leader", .type = Type::text, .help = "The axis to follow."};
inline constexpr Setting kGearSource{
    .key = "source",
    .type = Type::choice,
    .choices = "command|position",
    .fallback = 0,
    .help = "Of the leader. A bare one always gives its position."};
inline constexpr Setting kGearTravel{
    .key = "travel",
    .unit = "unit",
    .min = -1e12,
    .max = 1e12,
    .optional = true,
    .live = true,
    .help = "How far this axis goes for each leader_travel, from the next engage."};
inline constexpr Setting kGearLeaderTravel{.key = "leader_travel",
                                           .min = 1e-6,
                                           .max = 1e12,
                                           .fallback = 1,
                                           .live = true,
                                           .help = "In the leader's unit."};
inline constexpr Setting kCamTable{
    .key = "cam",
    .type = Type::text,
    .optional = true,
    .help = "In place of a ratio: points LEADER:FOLLOWER from 0:0, separated by commas."};
inline constexpr Setting kGearStart{.key = "start",
                                    .type = Type::choice,
                                    .choices = "now|index",
                                    .fallback = 0,
                                    .help = "Where the leader's travel counts from."};
inline constexpr Setting kSharesEnable{
    .key = "shares_enable",
    .type = Type::boolean,
    .fallback = 1,
    .live = true,
    .help = "Enable, disable and reset of either axis are for both."};
inline constexpr auto kGear = declare(kGearLeader, kGearSource, kGearTravel, kGearLeaderTravel,
                                      kCamTable, kGearStart, kSharesEnable);

// [path.NAME]
inline constexpr Setting kPathFrom{
    .key = "from", .type = Type::text, .help = "The block's inputs, separated by commas."};
inline constexpr Setting kPathTo{.key = "to",
                                 .type = Type::text,
                                 .optional = true,
                                 .help = "An output or a live setting that takes each new value."};
inline constexpr Setting kPathCommand{.key = "command",
                                      .type = Type::choice,
                                      .choices = "none|start|jog|stop|abort|engage|disengage|step",
                                      .fallback = 0,
                                      .help = "Given whenever the value leaves 0."};
inline constexpr Setting kPathAxis{
    .key = "axis", .type = Type::text, .optional = true, .help = "That the command is for."};
inline constexpr Setting kPathValue{.key = "value",
                                    .optional = true,
                                    .live = true,
                                    .help = "Of start or jog, in that axis's unit; or of step."};
inline constexpr Setting kPathArmed{.key = "armed",
                                    .type = Type::boolean,
                                    .fallback = 1,
                                    .live = true,
                                    .help = "Else the command is not given."};
inline constexpr Setting kPathOnce{
    .key = "once", .type = Type::boolean, .fallback = 0, .help = "Giving its command disarms it."};
inline constexpr Setting kPathThen{
    .key = "then",
    .type = Type::text,
    .optional = true,
    .help = "Giving its command disarms it, and arms the path of this name."};
inline constexpr auto kPath = declare(kPathFrom, kPathTo, kPathCommand, kPathAxis, kPathValue,
                                      kPathArmed, kPathOnce, kPathThen);

// [axis.NAME.gantry]
inline constexpr Setting kGantryLeader{
    .key = "leader",
    .type = Type::text,
    .help = "The axis on the beam's other side, which takes the commands."};
inline constexpr Setting kMaxSkew{.key = "max_skew",
                                  .unit = "unit",
                                  .min = 1e-9,
                                  .max = 1e6,
                                  .help = "What the frame bears; more is a fault."};
inline constexpr auto kGantry = declare(kGantryLeader, kMaxSkew);

}  // namespace polyaxis::schema
