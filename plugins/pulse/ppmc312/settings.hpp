#pragma once

#include "command.hpp"
#include "polyaxis/internal/ramp_curve.hpp"

namespace polyaxis::ppmc {

inline constexpr Setting kPort{
    .key = "port",
    .type = Type::port,
    .help = "The chip's registers, or the serial line that it shares with other chips."};
inline constexpr Setting kStepsPerRev{.key = "steps_per_rev",
                                      .type = Type::integer,
                                      .min = 1,
                                      .max = 1e6,
                                      .help = "Pulses in a turn, microsteps included."};
inline constexpr Setting kMode{.key = "mode",
                               .type = Type::choice,
                               .choices = "parallel|serial",
                               .fallback = 0,
                               .help = "As its MODE pin is wired."};
inline constexpr Setting kAddress{.key = "address",
                                  .type = Type::integer,
                                  .min = 0,
                                  .max = 15,
                                  .fallback = 0,
                                  .help = "Serial: as its ADR pins are wired."};
inline constexpr Setting kBaud{.key = "baud",
                               .type = Type::integer,
                               .unit = "baud",
                               .min = 19200,
                               .max = 83333,
                               .fallback = 19200,
                               .help = "Serial: 19200, 38400 or 83333, as its MOD pins are wired."};
inline constexpr Setting kChecksum{.key = "checksum",
                                   .type = Type::choice,
                                   .choices = "byte|hex",
                                   .fallback = 0,
                                   .help = "Serial: one raw byte, or two hex digits."};
inline constexpr Setting kTimeout{.key = "timeout",
                                  .unit = "s",
                                  .min = 0.02,
                                  .max = 10,
                                  .fallback = 0.05,
                                  .help = "From a command to the end of its reply."};
inline constexpr Setting kMaxMissed{.key = "max_missed",
                                    .type = Type::integer,
                                    .min = 0,
                                    .max = 100,
                                    .fallback = 3,
                                    .help = "Replies in a row that may be missing or damaged."};
inline constexpr Setting kExternalClock{.key = "external_clock",
                                        .unit = "Hz",
                                        .min = 1,
                                        .max = 8e6,
                                        .optional = true,
                                        .help = "On EXTCK. Default: the best of the chip's own."};
inline constexpr Setting kExternalEdge{.key = "external_edge",
                                       .type = Type::choice,
                                       .choices = "rising|falling",
                                       .fallback = 0,
                                       .help = "Of that clock. The serial mode has only rising."};
inline constexpr Setting kEnableTime{
    .key = "enable_time",
    .unit = "s",
    .min = 0,
    .max = 4,
    .fallback = 0.01,
    .help = "How long the driver needs between /EXON and a pulse."};
inline constexpr Setting kAwaitsEnd{.key = "await_end",
                                    .type = Type::boolean,
                                    .fallback = 0,
                                    .help = "A move ends only once the chip's /END is low."};
inline constexpr Setting kEncoderWindow{
    .key = "encoder_window",
    .type = Type::integer,
    .min = 1,
    .max = 0xFFFF,
    .optional = true,
    .help = "It is a fault if the chip's encoder count is further than this from its pulses."};
inline constexpr Setting kSearchIndex{.key = "search_index",
                                      .type = Type::boolean,
                                      .fallback = 0,
                                      .help = "The origin is where /ORG and /INDEX are both low."};

inline constexpr Setting kRequest{.key = "request",
                                  .type = Type::choice,
                                  .choices = kRequestNames,
                                  .fallback = 0,
                                  .live = true,
                                  .help = "Sends one of the chip's own commands."};
inline constexpr Setting kRequestSpeed{.key = "speed",
                                       .unit = "unit/s",
                                       .min = 0,
                                       .max = 1e9,
                                       .fallback = 0,
                                       .live = true,
                                       .help = "Of a request; 0 for the table's top."};
inline constexpr Setting kRequestPulses{
    .key = "pulses",
    .type = Type::integer,
    .min = -4294967295.0,
    .max = 4294967295.0,
    .fallback = 1,
    .live = true,
    .help = "Of a request: its length and direction, its position, or its range."};
inline constexpr Setting kRequestOption{.key = "option",
                                        .type = Type::integer,
                                        .min = 0,
                                        .max = 255,
                                        .fallback = 0,
                                        .live = true,
                                        .help = "Of a request: its flags or its data."};
inline constexpr Setting kRequestTrigger{
    .key = "trigger",
    .type = Type::choice,
    .choices = "now|position|event0|event1|buffer0|buffer1",
    .fallback = 0,
    .live = true,
    .help = "Of the next request: at once, through the override queue, or into an event buffer."};

}  // namespace polyaxis::ppmc
