#include "boards/rzt1/firmware/esc.hpp"

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {
namespace ecat {
namespace {

constexpr uintptr_t kMemory = 0xA00D'0000;
constexpr uint32_t kMemoryBytes = 0x3000;

enum Register : uintptr_t {
  kEtspcmd = 0xA00B'F000,
  kMacsel = 0xA00B'F004,
  kMiiCtrl0 = 0xA00B'F008,
  kMiiCtrl1 = 0xA00B'F00C,
  kEthphylnk = 0xA00B'F014,
  kCatoffadd = 0xA00B'F100,
  kCatemmd = 0xA00B'F104,
  kCattxcsft = 0xA00B'F10C,
  kEthsftrst = 0xA00B'F118,
  kDlStatus = kMemory + 0x110,
  kEepromStatus = kMemory + 0x502,
  kMiiControl = kMemory + 0x510,
  kPhyAddress = kMemory + 0x512,
  kPhyRegister = kMemory + 0x513,
  kPhyData = kMemory + 0x514,
  kMiiIsOurs = kMemory + 0x517,
};

constexpr uint32_t kChecksumError = 0x0800, kNoAcknowledge = 0x2000;
constexpr uint32_t kMiiWrite = 0x0201, kMiiFailed = 0x6000, kMiiBusy = 0x8000;

bool is_configured() { return (at<uint16_t>(kDlStatus) & 1U) != 0; }

// A part that does not answer must not keep the console from starting.
template <class Condition>
bool await(Condition holds) {
  for (int tries = 0; tries < 5'000'000; ++tries) {
    if (holds()) {
      return true;
    }
  }
  return false;
}

void open_set_up() {
  for (const uint32_t key : {0xA5U, 1U, 0xFFFEU, 1U}) {
    at<uint32_t>(kEtspcmd) = key;
  }
}

[[gnu::cold]] void release_controller(const Table& settings) {
  const auto code = [&settings](const Setting& setting) {
    return static_cast<uint32_t>(settings.integer(setting));
  };
  open_set_up();
  at<uint32_t>(kEthphylnk) = code(kEscLinkPolarity);
  at<uint32_t>(kCatoffadd) = code(kEscPhyAddress);
  at<uint32_t>(kCatemmd) = settings.boolean(kEscLargeEeprom) ? 1 : 0;
  at<uint32_t>(kCattxcsft) = code(kEscClockShift);
  power_up({kMstpcrB, 15});
  power_up({kMstpcrB, 19});  // The PHYs' clock.
  at<uint32_t>(kMacsel) = 1;
  at<uint32_t>(kMiiCtrl0) = 0x100;  // MII, in full duplex.
  at<uint32_t>(kMiiCtrl1) = 0x100;
  at<uint32_t>(kEthsftrst) = 1;
  at<uint32_t>(kEtspcmd) = 0;
}

[[gnu::cold]] void release_phys() {
  open_set_up();
  at<uint32_t>(kEthsftrst) = 0x1D;
  at<uint32_t>(kEtspcmd) = 0;
  // They need 500 us, and a turn takes at least two clocks.
  for (int turn = 0; turn < 150'000; ++turn) {
    read_back<uint32_t>(kEthsftrst);
  }
}

[[gnu::cold]] bool write_both_phys(int64_t register_and_value) {
  const auto is_idle = [] { return (at<uint16_t>(kMiiControl) & kMiiBusy) == 0; };
  bool succeeded = true;
  for (uint8_t phy = 0; phy < 2 && register_and_value != 0 && succeeded; ++phy) {
    at<uint8_t>(kMiiIsOurs) = 1;
    at<uint8_t>(kPhyAddress) = phy;
    at<uint8_t>(kPhyRegister) = static_cast<uint8_t>(register_and_value >> 16U);
    at<uint16_t>(kPhyData) = static_cast<uint16_t>(register_and_value);
    at<uint16_t>(kMiiControl) = kMiiWrite;
    succeeded = await(is_idle) && (at<uint16_t>(kMiiControl) & kMiiFailed) == 0;
    at<uint8_t>(kMiiIsOurs) = 0;
  }
  return succeeded;
}

}  // namespace
}  // namespace ecat

[[gnu::cold]] OnChipEsc::OnChipEsc(Wiring& wiring, const Connection& connection)
    : port{sizeof(pa_esc_v1),
           0,
           this,
           [](void*, const uint8_t*, uint32_t) {},
           [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
             return instance<OnChipEsc>(self).read(address, bytes, count);
           },
           [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
             return instance<OnChipEsc>(self).write(address, bytes, count);
           }},
      state_(wiring.esc_state) {
  using namespace ecat;
  hand_over_pins(connection);
  release_controller(wiring.values());
  const bool has_eeprom =
      await(
          [] { return is_configured() || (at<uint16_t>(kEepromStatus) & kChecksumError) != 0; }) &&
      (at<uint16_t>(kEepromStatus) & kNoAcknowledge) == 0;
  // Also with a blank EEPROM, since a master needs the link to program it.
  release_phys();
  const bool has_phys = write_both_phys(wiring.values().integer(kEscPhyLink)) &&
                        write_both_phys(wiring.values().integer(kEscPhyPreamble));
  if (!has_eeprom) {
    state_ = EscState::no_eeprom;
  } else if (!is_configured()) {
    state_ = EscState::blank_eeprom;
  } else {
    state_ = has_phys ? EscState::running : EscState::no_phy;
  }
}

uint32_t OnChipEsc::admit(uint32_t address, uint32_t count) {
  if (state_ != EscState::running) [[unlikely]] {
    if (state_ != EscState::blank_eeprom || !ecat::is_configured()) {
      return PA_ESC_BUSY;
    }
    state_ = EscState::running;
  }
  return address <= ecat::kMemoryBytes && count <= ecat::kMemoryBytes - address ? PA_ESC_DONE
                                                                                : PA_ESC_LOST;
}

// Both go by whole words where they can, since each access to the ESC is slow.
uint32_t OnChipEsc::read(uint32_t address, uint8_t* bytes, uint32_t count) {
  const uint32_t outcome = admit(address, count);
  uintptr_t from = ecat::kMemory + address;
  for (const uintptr_t end = from + count; outcome == PA_ESC_DONE && from != end;) {
    if (from % 4 == 0 && end - from >= 4) {
      const uint32_t word = at<uint32_t>(from);
      __builtin_memcpy(bytes, &word, 4);
      from += 4;
      bytes += 4;
    } else {
      *bytes++ = at<uint8_t>(from++);
    }
  }
  return outcome;
}

uint32_t OnChipEsc::write(uint32_t address, const uint8_t* bytes, uint32_t count) {
  const uint32_t outcome = admit(address, count);
  uintptr_t to = ecat::kMemory + address;
  for (const uintptr_t end = to + count; outcome == PA_ESC_DONE && to != end;) {
    if (to % 4 == 0 && end - to >= 4) {
      uint32_t word = 0;
      __builtin_memcpy(&word, bytes, 4);
      at<uint32_t>(to) = word;
      to += 4;
      bytes += 4;
    } else if (to % 2 == 0 && end - to >= 2) {
      // A frame that passed between two bytes of a register would see half of each value.
      at<uint16_t>(to) = static_cast<uint16_t>(bytes[0] | bytes[1] << 8U);
      to += 2;
      bytes += 2;
    } else {
      at<uint8_t>(to++) = *bytes++;
    }
  }
  return outcome;
}

}  // namespace polyaxis::rzt1
