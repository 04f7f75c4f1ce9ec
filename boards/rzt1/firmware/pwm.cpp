#include "boards/rzt1/firmware/pwm.hpp"

namespace polyaxis::rzt1 {
namespace {

constexpr uintptr_t kGtstr = 0xA006'C000;
constexpr std::array<uintptr_t, 3> kGpt{0xA006'C100, 0xA006'C180, 0xA006'C200};

enum GptRegister : uintptr_t {
  kGtior = 0x00,
  kGtintad = 0x02,
  kGtcr = 0x04,
  kGtber = 0x06,
  kGtudc = 0x08,
  kGtcnt = 0x0E,
  kGtccra = 0x10,
  kGtccrc = 0x14,
  kGtpr = 0x1C,
  kGtadtra = 0x24,
  kGtoncr = 0x34,
  kGtdtcr = 0x36,
  kGtdvu = 0x38,
};

enum MtuPwmRegister : uintptr_t {
  kTcr6 = 0xA006'A800,
  kTcr7 = 0xA006'A801,
  kTmdr6 = 0xA006'A802,
  kToerB = 0xA006'A80A,
  kTocr1B = 0xA006'A80E,
  kTcnt6 = 0xA006'A810,
  kTcnt7 = 0xA006'A812,
  kTcdrB = 0xA006'A814,
  kTddrB = 0xA006'A816,
  kTgrA6 = 0xA006'A818,
  kTgrB6 = 0xA006'A81A,
  kTgrA7 = 0xA006'A81C,
  kTgrB7 = 0xA006'A81E,
  kTcbrB = 0xA006'A822,
  kTgrC6 = 0xA006'A824,
  kTgrD6 = 0xA006'A826,
  kTgrC7 = 0xA006'A828,
  kTgrD7 = 0xA006'A82A,
  kTderB = 0xA006'A834,
  kTstrB = 0xA006'A880,
};

void write16(uintptr_t address, int64_t value) {
  at<uint16_t>(address) = static_cast<uint16_t>(value);
}
void write8(uintptr_t address, int64_t value) {
  at<uint8_t>(address) = static_cast<uint8_t>(value);
}

PwmChannel channel_of(const Wiring& wiring, uint8_t number,
                      const std::array<uintptr_t, 3>& buffers) {
  return {buffers, wiring.ticks(wiring.period_ns() / 2e9),
          wiring.ticks(wiring.values().number(kDeadTime)), number,
          static_cast<uint8_t>(wiring.values().integer(kMtuOutputs))};
}

}  // namespace

PwmChannel set_up_gpt(const Wiring& wiring) {
  const Table& values = wiring.values();
  const PwmChannel channel =
      channel_of(wiring, 0, {kGpt[0] + kGtccrc, kGpt[1] + kGtccrc, kGpt[2] + kGtccrc});
  power_up(kGptModule);
  write16(kGtstr, 0);
  for (const uintptr_t gpt : kGpt) {
    write16(gpt + kGtoncr, 0);
    write16(gpt + kGtcr, values.integer(kGptMode));
    write16(gpt + kGtpr, channel.half_period_ticks);
    write16(gpt + kGtcnt, 0);
    write16(gpt + kGtudc, 3);  // Force it to count up first.
    write16(gpt + kGtudc, 1);
    // Both outputs toggle at the compare. The high gate starts off, and both are off when stopped.
    write16(gpt + kGtior, values.boolean(kGatesActiveHigh) ? 0x1303 : 0x4353);
    write16(gpt + kGtdvu, channel.dead_ticks);
    write16(gpt + kGtdtcr, 0x0101);
    write16(gpt + kGtber, 1);
    write16(gpt + kGtccra, channel.half_period_ticks / 2);
    write16(gpt + kGtccrc, channel.half_period_ticks / 2);
  }
  write16(kGpt[0] + kGtadtra, wiring.ticks(values.number(kAdcLead)));
  write16(kGpt[0] + kGtintad,
          1U << 13U | 1U << 7U);  // A scan on the way down; the trough's interrupt.
  return channel;
}

PwmChannel set_up_mtu(const Wiring& wiring) {
  const Table& values = wiring.values();
  const PwmChannel channel = channel_of(wiring, 1, {kTgrD6, kTgrC7, kTgrD7});
  power_up(kMtuModule);
  write8(kTstrB, 0);
  write8(kToerB, 0);
  write8(kTcr6, 0);
  write8(kTcr7, 0);
  // Channel 6 counts ahead of channel 7 by the dead time.
  write16(kTcnt6, channel.dead_ticks);
  write16(kTcnt7, 0);
  for (const uintptr_t compare : {kTgrB6, kTgrA7, kTgrB7, kTgrD6, kTgrC7, kTgrD7}) {
    write16(compare, channel.half_period_ticks / 2);
  }
  write8(kTderB, 1);
  write16(kTddrB, channel.dead_ticks);
  write16(kTcdrB, channel.half_period_ticks);
  write16(kTcbrB, channel.half_period_ticks);
  write16(kTgrA6, channel.half_period_ticks + channel.dead_ticks);
  write16(kTgrC6, channel.half_period_ticks + channel.dead_ticks);
  write8(kTocr1B, values.boolean(kGatesActiveHigh) ? values.integer(kMtuActiveHigh) : 0);
  write8(kTmdr6, values.integer(kMtuPwmMode));
  return channel;
}

void PwmChannel::enable_outputs() const {
  if (number != 0) {
    write8(kToerB, mtu_outputs);
    return;
  }
  for (const uintptr_t gpt : kGpt) {
    write16(gpt + kGtoncr, 0xC000);
  }
}

void disable_outputs(uint8_t number) {
  if (number != 0) {
    write8(kToerB, 0);
    return;
  }
  for (const uintptr_t gpt : kGpt) {
    write16(gpt + kGtoncr, 0);
  }
}

// One clock drives both timers, so they stay as near in step as they start.
void start_pwm(const Wiring& wiring, bool with_mtu) {
  kTroughVector.serve(wiring.values().boolean(kEdgeInterrupts), Priority::cycle, on_trough_entry);
  write16(kGtstr, 7);
  if (with_mtu) {
    write8(kTstrB, 0xC0);
  }
}

uint32_t ticks_since_trough() { return at<uint16_t>(kGpt[0] + kGtcnt); }

}  // namespace polyaxis::rzt1
