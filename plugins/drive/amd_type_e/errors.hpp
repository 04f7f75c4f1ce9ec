// The drive's error codes.
#pragma once

#include <cstdint>

namespace polyaxis::type_e {

enum Error : uint8_t {
  kNoError = 0x00,
  kTooHot = 0xB3,
  kCounterOverflow = 0xB4,
};

// Noise, overruns, time-outs and wrong checksums on a serial line, CAN's error states, and bus-off.
// They are only counted: if they last, the drive falls silent, which is a fault.
constexpr bool is_line_error(uint8_t code) {
  return (code >= 0x20 && code <= 0x26) || code == 0x30 || code == 0x31 || code == 0xA0;
}

// These arise by themselves. Any other is the answer to a command.
constexpr bool is_alarm(uint8_t code) { return code == kTooHot || code == kCounterOverflow; }

// {value} is the drive's id, and {limit} the code.
constexpr const char* explain_error(uint8_t code) {
  switch (code) {
    case 0x10:
      return "drive {value} reached past the end of its flash (10h); have it serviced";
    case 0x11:
      return "drive {value}'s flash did not keep what was written (11h); it may be worn out";
    case 0x12:
      return "drive {value}'s flash was busy (12h); reset {axis} to try again";
    case 0x13:
      return "drive {value} could not write its flash (13h); check its supply";
    case 0x14:
      return "drive {value}'s flash is write-protected (14h); have it serviced";
    case 0x15:
      return "drive {value}'s flash took too long to write (15h); it may be worn out";
    case 0x80:
      return "drive {value} refused a system command (80h); check that it is a type-E";
    case 0x81:
      return "drive {value} refused a system command's length (81h); check its firmware";
    case 0x82:
      return "drive {value} refused a system command's index (82h); check its firmware";
    case 0x90:
      return "drive {value} refused a settings command (90h); check that no other host changes its "
             "mode";
    case 0x91:
      return "drive {value} refused a settings command's length (91h); check its firmware";
    case 0x92:
      return "drive {value} refused a setting's index or value (92h); check its firmware";
    case 0x93:
      return "drive {value} has no product information stored (93h); have it serviced";
    case 0x94:
      return "drive {value} has no user settings stored (94h); reset {axis} to store them";
    case 0xB0:
      return "drive {value} refused a control command (B0h); check that no other host changes its "
             "mode";
    case 0xB1:
      return "drive {value} refused a control command's length (B1h); check its firmware";
    case 0xB2:
      return "drive {value} refused a control command's index or value (B2h); check its firmware";
    case kTooHot:
      return "drive {value} is too hot (B3h); let it cool, and check its load and its cooling";
    case kCounterOverflow:
      return "drive {value}'s encoder counter overflowed (B4h); request clear_counter, reset "
             "{axis} and home it";
    case 0xB5:
      return "drive {value} is in the wrong reply mode (B5h); reset {axis} to set it again";
    case 0xB6:
      return "drive {value} could not start its periodic replies (B6h); reset {axis}";
    case 0xC0:
      return "drive {value} has no such mode (C0h); check its firmware";
    case 0xC1:
      return "drive {value} is still initialising (C1h); check its supply, and reset {axis}";
    case 0xC2:
      return "drive {value} is in that mode already (C2h); check that no other host talks to it";
    case 0xFF:
      return "drive {value} has an error that it cannot name (FFh); switch it off and on";
    default:
      return "drive {value} reports the unlisted error {limit}; check its firmware";
  }
}

}  // namespace polyaxis::type_e
