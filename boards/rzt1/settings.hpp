// The table [rzt1]: the board's wiring, and every value that no source confirmed. The port was
// written without the chip's manual and has never run on silicon, so each default is a working
// assumption unless its help says where it was seen.
#pragma once

#include <array>

#include "boards/rzt1/bus_settings.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/settings.hpp"

namespace polyaxis::rzt1 {

inline constexpr const char* kBoardName = "rzt1";

// The hardware cut-off.
inline constexpr Setting kCutoffBits0{
    .key = "pwm0_cutoff_bits",
    .type = Type::integer,
    .min = 1,
    .max = 0xFFFF,
    .fallback = 0x0700,
    .help =
        "The bits of POECR2 that float pwm0 when POE0 is low. No field names GPT0-2; those of "
        "MTU3/4 are assumed to serve, through the shared pins."};
inline constexpr Setting kCutoffBits1{
    .key = "pwm1_cutoff_bits",
    .type = Type::integer,
    .min = 1,
    .max = 0xFFFF,
    .fallback = 0x0007,
    .help = "The bits of POECR2 that float pwm1 when POE4 is low."};
inline constexpr Setting kCutoffPins{.key = "cutoff_pin_select",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 0xFFFFFF,
                                     .fallback = 0,
                                     .help =
                                         "M3SELR, M4SELR1 and M4SELR2, from the low byte up: which "
                                         "package pins the cut-off acts on."};
inline constexpr Setting kCutoffMode{
    .key = "cutoff_mode",
    .type = Type::integer,
    .min = 1,
    .max = 3,
    .fallback = 1,
    .help = "How POE3 samples a fault pin: sixteen lows at its clock over 8, 16 or 128."};

// The bridges.
inline constexpr Setting kGatesActiveHigh{
    .key = "gates_active_high",
    .type = Type::boolean,
    .fallback = 1,
    .help =
        "A high pin turns a switch on. Resistors must hold the gates off while the pins float."};
inline constexpr Setting kDeadTime{
    .key = "dead_time",
    .unit = "s",
    .min = 5e-8,
    .max = 5e-6,
    .fallback = 1e-6,
    .help = "Between one switch of a phase opening and the other closing."};
inline constexpr Setting kCountClock{.key = "count_clock",
                                     .type = Type::integer,
                                     .unit = "Hz",
                                     .min = 1e7,
                                     .max = 3e8,
                                     .fallback = 150e6,
                                     .help = "Of GPT and MTU3."};
inline constexpr Setting kGptMode{.key = "gpt_mode",
                                  .type = Type::integer,
                                  .min = 0,
                                  .max = 0xFFFF,
                                  .fallback = 4,
                                  .help = "GTCR: a triangle that loads its buffers at the trough."};
inline constexpr Setting kMtuPwmMode{.key = "mtu_pwm_mode",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 0xFF,
                                     .fallback = 0x3E,
                                     .help =
                                         "TMDR1 of MTU6: complementary PWM that loads at the "
                                         "trough (0xE), with both buffers (0x30)."};
inline constexpr Setting kMtuOutputs{.key = "mtu_output_enable",
                                     .type = Type::integer,
                                     .min = 1,
                                     .max = 0xFF,
                                     .fallback = 0x3F,
                                     .help = "TOERB: the six outputs of MTU6/7."};
inline constexpr Setting kMtuActiveHigh{
    .key = "mtu_active_high_bits",
    .type = Type::integer,
    .min = 0,
    .max = 0xFF,
    .fallback = 3,
    .help = "The bits of TOCR1B that make those outputs active high."};

// Sampling.
inline constexpr Setting kAdcLead{
    .key = "adc_lead",
    .unit = "s",
    .min = 2e-7,
    .max = 1e-5,
    .fallback = 3e-6,
    .help = "How long before the trough a scan starts. It must have ended by then."};
inline constexpr Setting kFirstChannel0{
    .key = "pwm0_first_channel",
    .type = Type::integer,
    .min = 0,
    .max = 4,
    .fallback = 0,
    .help = "Of S12AD0: phases U, V and W, and then the bus voltage."};
inline constexpr Setting kFirstChannel1{.key = "pwm1_first_channel",
                                        .type = Type::integer,
                                        .min = 0,
                                        .max = 12,
                                        .fallback = 0,
                                        .help = "The same for pwm1, of S12AD1."};
inline constexpr Setting kAmpsPerCount{
    .key = "current_per_count",
    .unit = "A",
    .min = -1,
    .max = 1,
    .fallback = 0.015,
    .help = "Into the motor; negative for an inverting amplifier."};
inline constexpr Setting kZeroCount{
    .key = "current_zero_count",
    .type = Type::integer,
    .min = 512,
    .max = 3584,
    .fallback = 2048,
    .help = "With no current. It is measured at start-up, and must be within 200 counts of this."};
inline constexpr Setting kVoltsPerCount{.key = "voltage_per_count",
                                        .unit = "V",
                                        .min = 1e-4,
                                        .max = 1,
                                        .fallback = 0.02,
                                        .help = "Of the bus."};

// Counters and timers.
inline constexpr Setting kCountingMode{
    .key = "phase_counting_mode",
    .type = Type::integer,
    .min = 4,
    .max = 9,
    .fallback = 4,
    .help = "TMDR1 of MTU1 and MTU2: counts every edge of A and B."};
inline constexpr Setting kStepControl{
    .key = "step_timer_control",
    .type = Type::integer,
    .min = 0,
    .max = 0xFFFF,
    .fallback = 0x2008,
    .help = "CMWCR: runs freely at 9.375 MHz (0x2000, seen), and interrupts on a match (0x8)."};
inline constexpr Setting kStepCompare{.key = "step_timer_compare_enable",
                                      .type = Type::integer,
                                      .min = 0,
                                      .max = 0xFFFF,
                                      .fallback = 0x8000,
                                      .help = "CMWIOR, at offset 8: turns the comparison on."};
inline constexpr Setting kStepEnableLow{.key = "step_enable_active_low",
                                        .type = Type::boolean,
                                        .fallback = 1,
                                        .help = "A low enable pin turns a stepper's driver on."};
inline constexpr Setting kEdgeInterrupts{.key = "timer_interrupts_are_edges",
                                         .type = Type::boolean,
                                         .fallback = 1,
                                         .help = "The type of the vectors of GPT, MTU3 and CMTW."};

// The rest.
inline constexpr Setting kWatchdogControl{
    .key = "watchdog_control",
    .type = Type::integer,
    .min = 0,
    .max = 0xFFFF,
    .fallback = 0x3313,
    .help = "WDTCR: no window, and 16384 counts of 75 MHz over 4, which is 0.87 ms."};
inline constexpr Setting kWatchdogReset{
    .key = "watchdog_reset_bits",
    .type = Type::integer,
    .min = 1,
    .max = UINT32_MAX,
    .fallback = 1,
    .help = "The bit of the ECM's first reset mask that stands for WDT0."};
inline constexpr Setting kSpiClock{.key = "spi_clock",
                                   .type = Type::integer,
                                   .unit = "Hz",
                                   .min = 1e7,
                                   .max = 3e8,
                                   .fallback = 120e6,
                                   .help = "What RSPI divides: the serial clock."};
inline constexpr Setting kFlashOffset{
    .key = "flash_offset",
    .type = Type::integer,
    .min = 0x100000,
    .max = 0xF00000,
    .fallback = 0x100000,
    .help =
        "Where the port `flash` begins, past the image. It has four sectors, and the saved "
        "settings take the next two."};
inline constexpr Setting kFlashSector{
    .key = "flash_sector_bytes",
    .type = Type::integer,
    .min = 0x1000,
    .max = 0x40000,
    .fallback = 0x10000,
    .help = "What the erase command clears. The default is the evaluation board's MX25L51245G."};
inline constexpr Setting kFlashErase{.key = "flash_erase_command",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 0xFF,
                                     .fallback = 0xD8,
                                     .help = "With a three-byte address."};
inline constexpr Setting kSemaphore{
    .key = "m3_semaphore",
    .type = Type::integer,
    .min = 0,
    .max = 7,
    .fallback = 0,
    .help = "Guards the memory shared with the Cortex-M3. The solution kit's driver uses 0."};

inline constexpr auto kValues =
    declare(kCutoffBits0, kCutoffBits1, kCutoffPins, kCutoffMode, kGatesActiveHigh, kDeadTime,
            kCountClock, kGptMode, kMtuPwmMode, kMtuOutputs, kMtuActiveHigh, kAdcLead,
            kFirstChannel0, kFirstChannel1, kAmpsPerCount, kZeroCount, kVoltsPerCount,
            kCountingMode, kStepControl, kStepCompare, kStepEnableLow, kEdgeInterrupts,
            kWatchdogControl, kWatchdogReset, kSpiClock, kFlashOffset, kFlashSector, kFlashErase,
            kSemaphore, kCanChannel, kCanClock, kCanClockSelect, kCanFifoDepth, kEscLinkPolarity,
            kEscPhyAddress, kEscLargeEeprom, kEscClockShift, kEscPhyLink, kEscPhyPreamble);

enum class Unit : uint8_t {
  bridge,
  counter,
  serial,
  step_timer,
  spi,
  flash,
  shared_memory,
  input,
  output,
  bit_stream,
  can,
  esc
};

// A port of the board. Its pins are a setting: "P23:0x0B" hands a pin to the peripheral with that
// function code, and "P25" is plain input or output.
struct Resource {
  const char* name;
  const char* type;
  Unit unit;
  uint8_t channel;
  const char* pins_key = nullptr;
  const char* pins = "";
  const char* help = "";
};

inline constexpr auto kResources = std::to_array<Resource>({
    {"pwm0", PA_BRIDGE, Unit::bridge, 0, "pwm0_pins",
     "P10:0x03 P11:0x03 P12:0x03 P13:0x03 P14:0x03 P15:0x03 P16:0x07",
     "GPT0-2: the high and low gates of U, V and W, and the fault pin POE0, active low."},
    {"pwm1", PA_BRIDGE, Unit::bridge, 1, "pwm1_pins",
     "PB0:0x01 PB1:0x01 PB2:0x01 PB3:0x01 PB4:0x01 PB5:0x01 PB6:0x07",
     "MTU6/7: the same, with POE4."},
    {"enc0", PA_COUNTER, Unit::counter, 1, "enc0_counter_pins", "P40:0x01 P41:0x01 P42:0x01",
     "MTU1: A, B and the index."},
    {"enc1", PA_COUNTER, Unit::counter, 2, "enc1_counter_pins", "P43:0x01 P44:0x01 P45:0x01",
     "MTU2: the same."},
    {"enc0", PA_BYTE_STREAM, Unit::serial, 0, "enc0_serial_pins", "P23:0x0B P24:0x0B P25",
     "SCIFA0: transmit and receive (seen in public code), and the RS-485 driver's enable."},
    {"enc1", PA_BYTE_STREAM, Unit::serial, 1, "enc1_serial_pins", "P72:0x0A P73:0x0A P74",
     "SCIFA1: the same."},
    {"enc0", PA_BIT_STREAM, Unit::bit_stream, 0, "enc0_clocked_pins", "P77:0x0D PA1:0x0D",
     "RSPI0: clock and MISO (seen in public code), for BiSS-C and SSI."},
    {"enc1", PA_BIT_STREAM, Unit::bit_stream, 1, "enc1_clocked_pins", "PN3:0x0E PN1:0x0E",
     "RSPI1: the same. It cannot also be spi0."},
    {"uart0", PA_BYTE_STREAM, Unit::serial, 2, "uart0_pins", "P91:0x0B P92:0x0B",
     "SCIFA2: transmit and receive (seen in public code)."},
    {"step0", PA_STEP_TIMER, Unit::step_timer, 0, "step0_pins", "PE0 PE1 PE2",
     "Timed by CMTW0: step, direction and enable."},
    {"step1", PA_STEP_TIMER, Unit::step_timer, 1, "step1_pins", "PE3 PE4 PE6",
     "Timed by CMTW1: the same."},
    {"spi0", PA_SPI, Unit::spi, 1, "spi0_pins", "PN3:0x0E PN2:0x0E PN1:0x0E PN0",
     "RSPI1: clock, MOSI and MISO (seen in public code), and the select line, active low."},
    {"can0", PA_CAN, Unit::can, 0, "can0_pins", "P60:0x10 PC6:0x10",
     "RSCAN: transmit and receive."},
    {"ecat0", PA_ESC, Unit::esc, 0, "ecat0_pins", kEscPins,
     "The ESC (all seen in public code). For each PHY: TXD0-3, TXEN, TXC, RXD0-3, RXDV, RXER, RXC, "
     "link and clock. Then MDC, MDIO, the PHYs' reset, the EEPROM's clock and data, and the LEDs "
     "for run, error and both links."},
    {"flash", PA_FLASH, Unit::flash, 0},
    {"m3", PA_SHARED_MEMORY, Unit::shared_memory, 0},
});

// [rzt1.inputs.NAME] and [rzt1.outputs.NAME]
inline constexpr Setting kInputPin{.key = "pin", .type = Type::text, .help = "Such as \"P52\"."};
inline constexpr Setting kInputActiveLow{
    .key = "active_low",
    .type = Type::boolean,
    .fallback = 0,
    .help = "On is low. An input is pulled up, so with the default a broken wire reads as on."};
inline constexpr auto kInput = declare(kInputPin, kInputActiveLow);

}  // namespace polyaxis::rzt1
