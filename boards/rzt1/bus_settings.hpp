// The keys of [rzt1] for CAN and EtherCAT. As in settings.hpp, each default is a working assumption
// unless its help says where it was seen.
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::rzt1 {

inline constexpr Setting kCanChannel{.key = "can_channel",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 1,
                                     .fallback = 0,
                                     .help = "The channel of the RSCAN that is the port can0."};
inline constexpr Setting kCanClock{.key = "can_clock",
                                   .type = Type::integer,
                                   .unit = "Hz",
                                   .min = 4e6,
                                   .max = 1e8,
                                   .fallback = 24e6,
                                   .help = "What the RSCAN divides into its bits."};
inline constexpr Setting kCanClockSelect{.key = "can_clock_select",
                                         .type = Type::integer,
                                         .min = 0,
                                         .max = 1,
                                         .fallback = 0,
                                         .help = "Bit 4 of GCFG: selects that clock."};
inline constexpr Setting kCanFifoDepth{.key = "can_fifo_depth_code",
                                       .type = Type::integer,
                                       .min = 1,
                                       .max = 7,
                                       .fallback = 6,
                                       .help = "Bits 10:8 of RFCC: the FIFO holds 64 frames."};

inline constexpr Setting kEscLinkPolarity{
    .key = "esc_link_polarity",
    .type = Type::integer,
    .min = 0,
    .max = 0xF,
    .fallback = 0xC,
    .help = "ETHPHYLNK: both link inputs are active low, as seen for the evaluation board."};
inline constexpr Setting kEscPhyAddress{
    .key = "esc_phy_address",
    .type = Type::integer,
    .min = 0,
    .max = 30,
    .fallback = 1,
    .help = "CATOFFADD: the address of the first PHY, as seen for the evaluation board."};
inline constexpr Setting kEscLargeEeprom{.key = "esc_large_eeprom",
                                         .type = Type::boolean,
                                         .fallback = 0,
                                         .help = "CATEMMD: the EEPROM has 32 kbit or more."};
inline constexpr Setting kEscClockShift{
    .key = "esc_transmit_clock_shift",
    .type = Type::integer,
    .min = 0,
    .max = 0xF,
    .fallback = 0,
    .help = "CATTXCSFT: two bits for each PHY, in steps of 10 ns."};
inline constexpr Setting kEscPhyLink{
    .key = "esc_phy_link_write",
    .type = Type::integer,
    .min = 0,
    .max = 0x1FFFFF,
    .fallback = 0x1E4000,
    .help =
        "A PHY register, above its 16-bit value, that makes both PHYs show the link on their pin; "
        "0 for none. The default was seen for the evaluation board's KSZ8041."};
inline constexpr Setting kEscPhyPreamble{
    .key = "esc_phy_preamble_write",
    .type = Type::integer,
    .min = 0,
    .max = 0x1FFFFF,
    .fallback = 0x140080,
    .help = "The same, to make them keep the length of the preamble."};

// In the order of the help of ecat0.
inline constexpr const char* kEscPins =
    "PJ3:0x11 PJ2:0x11 PJ1:0x11 PJ0:0x11 P82:0x11 PC2:0x11 PJ4:0x11 PJ5:0x11 PJ6:0x11 PJ7:0x11 "
    "P80:0x11 P81:0x11 PC3:0x11 P50:0x11 P85:0x11 "
    "P86:0x11 PD7:0x11 PD6:0x11 PD5:0x11 PF5:0x11 P87:0x11 PF6:0x11 PB7:0x11 PC0:0x11 PC1:0x11 "
    "PB0:0x11 PB1:0x11 PB2:0x11 P51:0x11 P54:0x11 "
    "PB6:0x11 PB5:0x11 PU6:0x16 PC4:0x16 PC5:0x16 PM4:0x16 PM1:0x16 PM6:0x16 PM7:0x16";

}  // namespace polyaxis::rzt1
