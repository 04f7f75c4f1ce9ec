// The keys of [linux] and of [port.NAME].
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::outside {

inline constexpr const char* kBoardName = "linux";

// [linux]
inline constexpr Setting kPriority{
    .key = "priority",
    .type = Type::integer,
    .min = 0,
    .max = 99,
    .fallback = 80,
    .help = "Of the cycle under SCHED_FIFO; device I/O runs one below. 0 is ordinary scheduling."};
inline constexpr Setting kLockMemory{.key = "lock_memory",
                                     .type = Type::boolean,
                                     .fallback = 1,
                                     .help = "Keeps the program from being paged out."};
inline constexpr Setting kCpu{.key = "cpu",
                              .type = Type::integer,
                              .min = 0,
                              .max = 1023,
                              .optional = true,
                              .help = "The processor that runs the cycle. Default: any."};
inline constexpr auto kScheduling = declare(kPriority, kLockMemory, kCpu);

// [port.NAME]
inline constexpr Setting kDevice{
    .key = "device",
    .type = Type::text,
    .optional = true,
    .help = "The path of a serial port, an slcan adapter, an spidev node or a GPIO chip."};
inline constexpr Setting kPty{
    .key = "pty",
    .type = Type::text,
    .optional = true,
    .help = "Makes a pseudo-terminal, and links it at this path. A CAN port speaks slcan on it."};
inline constexpr Setting kInterface{
    .key = "interface",
    .type = Type::text,
    .optional = true,
    .help = "A SocketCAN interface such as can0, or for EtherCAT an Ethernet one."};
inline constexpr Setting kRs485{
    .key = "rs485",
    .type = Type::choice,
    .choices = "unchanged|off|rts_high|rts_low",
    .fallback = 0,
    .help = "For a serial device: has the kernel hold RTS at this level while it sends."};
enum class Rs485 : uint8_t { unchanged, off, rts_high, rts_low };
inline constexpr Setting kAdapterBaud{.key = "adapter_baud",
                                      .type = Type::integer,
                                      .unit = "baud",
                                      .min = 300,
                                      .max = 2e7,
                                      .fallback = 115200,
                                      .help = "For an slcan device: the speed of its serial side."};
inline constexpr Setting kLine{.key = "line",
                               .type = Type::integer,
                               .min = 0,
                               .max = 65535,
                               .optional = true,
                               .help = "For GPIO: the line's number on its chip."};
inline constexpr Setting kActiveLow{.key = "active_low",
                                    .type = Type::boolean,
                                    .fallback = 0,
                                    .help = "For GPIO: on is the low level."};
inline constexpr Setting kBias{.key = "bias",
                               .type = Type::choice,
                               .choices = "unchanged|none|pull_up|pull_down",
                               .fallback = 0,
                               .help = "For a GPIO input: the chip's own resistor."};
inline constexpr Setting kTimeout{
    .key = "timeout",
    .unit = "s",
    .min = 1e-3,
    .max = 60,
    .fallback = 0.1,
    .help =
        "A GPIO line is lost when it has not been read for this long, and a CAN interface when it "
        "has taken no frame."};
inline constexpr auto kBinding =
    declare(kDevice, kPty, kInterface, kRs485, kAdapterBaud, kLine, kActiveLow, kBias, kTimeout);

}  // namespace polyaxis::outside
