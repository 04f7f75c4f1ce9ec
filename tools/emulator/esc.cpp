#include "tools/emulator/esc.hpp"

namespace polyaxis::emulator {
namespace {

constexpr std::array<uint32_t, 4> kUnlockingKeys{0xA5, 1, 0xFFFE, 1};
// Of ETHSFTRST.
constexpr uint32_t kEscReleased = 0x01, kPhysReleased = 0x14;

constexpr uint32_t kDlStatusOffset = 0x110, kEepromStatusOffset = 0x502;
constexpr int64_t kEepromLoadPs = 2000 * kMicrosecondPs;
constexpr int64_t kPhyWakingPs = 500 * kMicrosecondPs;
constexpr int64_t kPhyWritePs = 26 * kMicrosecondPs;

bool manages_phys(uint32_t offset) { return offset >= 0x510 && offset < 0x518; }

}  // namespace

Esc::Esc(Fabric& fabric, const Cable& cable, sim::EscCore& core)
    : fabric_(fabric), cable_(cable), core_(core) {
  key_.on_write([this](uint32_t) { take_key(); });
  for (Register* const sampled : {&mac_, &phy_offset_, &eeprom_size_, &clock_shift_}) {
    sampled->on_write([this](uint32_t) {
      require(!resets_.has(kEscReleased), "the ESC takes this only as it leaves reset");
    });
  }
  resets_.on_write([this](uint32_t before) { release_resets(before); });
  add_phy_management();
}

Register& Esc::add_protected(const char* label, uint32_t offset, uint32_t bits) {
  return module_.add(label, offset, 32)
      .takes_bits(bits)
      .writable_if([this] { return keys_taken_ == kUnlockingKeys.size(); },
                   "the register is protected; open it in ETSPCMD first");
}

void Esc::take_key() {
  if (key_.value == 0) {
    keys_taken_ = 0;
    return;
  }
  require(keys_taken_ < kUnlockingKeys.size() && key_.value == kUnlockingKeys[keys_taken_],
          "ETSPCMD opens on 0xA5, 1, 0xFFFE, 1, and closes on 0");
  ++keys_taken_;
}

void Esc::release_resets(uint32_t before) {
  require((before & ~resets_.value) == 0, "a second reset is not modelled");
  const uint32_t released = resets_.value & ~before;
  if ((released & kEscReleased) != 0) {
    require(!fabric_.system.stop_b(15).is_set(), "the ESC is stopped; clear bit 15 of MSTPCRB");
    require(mac_.value == 1, "MACSEL must give the ESC its ports first");
    require(fabric_.is_routed(cable_, cable_.connection.pin_count),
            "the EtherCAT pins do not have their function");
    loaded_ps_ = fabric_.time.now_ps() + kEepromLoadPs;
  }
  if ((released & kPhysReleased) != 0) {
    require(!is_loading(), "the PHYs stay in reset until the ESC has read its EEPROM");
    require(!fabric_.system.stop_b(19).is_set(), "the PHYs have no clock; clear bit 19 of MSTPCRB");
    phys_ready_ps_ = fabric_.time.now_ps() + kPhyWakingPs;
  }
}

void Esc::add_phy_management() {
  const Module esc{fabric_.bus, "ESC", kBase};
  const auto is_idle = [this] { return fabric_.time.now_ps() >= management_ends_ps_; };
  const auto add = [&](const char* label, uint32_t offset, uint32_t width_bits) -> Register& {
    return esc.add(label, offset, width_bits).writable_if(is_idle, "a PHY is being written");
  };
  const Register& phy = add("PHY_ADR", 0x512, 8).takes_bits(1);
  const Register& number = add("PHY_REG_ADR", 0x513, 8).takes_bits(0x1F);
  const Register& data = add("PHY_DATA", 0x514, 16);
  const Register& access = add("MII_PDI_ACS_STAT", 0x517, 8).takes_bits(1);
  Register& control = add("MII_CONT_STAT", 0x510, 16);
  control.on_read([is_idle] { return is_idle() ? 0U : 0x8000U; });
  control.on_write([this, &control, &access, &phy, &number, &data](uint32_t) {
    require(control.value == 0x0201, "only a write to a PHY is modelled");
    require(access.has(1), "the master has the PHYs; take them in MII_PDI_ACS_STAT");
    require(fabric_.time.now_ps() >= phys_ready_ps_, "a PHY needs 500 us after its reset");
    if (phy_offset_.value == fabric_.world.code(rzt1::kEscPhyAddress)) {
      phy_registers_[phy.value][number.value] = data.value;
    }
    management_ends_ps_ = fabric_.time.now_ps() + kPhyWritePs;
  });
}

void Esc::check_access(uint32_t offset, uint32_t width_bits) const {
  require(resets_.has(kEscReleased), "the ESC at 0x{:08X} is in reset", kBase + offset);
  require(width_bits <= 32 && offset % (width_bits / 8) == 0,
          "the access of {} bits to the ESC at 0x{:08X} is not aligned", width_bits,
          kBase + offset);
}

uint32_t Esc::read(uint32_t offset, uint32_t width_bits) {
  check_access(offset, width_bits);
  if (manages_phys(offset)) {
    return fabric_.bus.read(kBase + offset, width_bits);
  }
  if (is_loading()) {
    require(offset == kDlStatusOffset || offset == kEepromStatusOffset,
            "the ESC at 0x{:08X} is read before it has read its EEPROM", kBase + offset);
    return offset == kEepromStatusOffset ? 0x9000 : 0;
  }
  std::array<uint8_t, 4> bytes{};
  core_.read(offset, std::span(bytes).first(width_bits / 8));
  return std::bit_cast<uint32_t>(bytes);
}

void Esc::write(uint32_t offset, uint32_t width_bits, uint32_t value) {
  check_access(offset, width_bits);
  if (manages_phys(offset)) {
    return fabric_.bus.write(kBase + offset, width_bits, value);
  }
  require(!is_loading(), "the ESC at 0x{:08X} is written before it has read its EEPROM",
          kBase + offset);
  const auto bytes = std::bit_cast<std::array<uint8_t, 4>>(value);
  core_.write(offset, std::span(bytes).first(width_bits / 8));
}

// The board's PHYs are taken to need just what the machine file says that they do.
bool Esc::has_link() const {
  const auto was_written = [this](const Setting& setting) {
    const uint32_t wanted = fabric_.world.code(setting);
    const auto found = phy_registers_[0].find(wanted >> 16U);
    return wanted == 0 ||
           (found != phy_registers_[0].end() && found->second == (wanted & 0xFFFFU) &&
            phy_registers_[1] == phy_registers_[0]);
  };
  return resets_.has(kPhysReleased) && fabric_.time.now_ps() >= phys_ready_ps_ &&
         first_mii_.value != 0 && second_mii_.value != 0 &&
         link_polarity_.value == fabric_.world.code(rzt1::kEscLinkPolarity) &&
         was_written(rzt1::kEscPhyLink) && was_written(rzt1::kEscPhyPreamble);
}

void Esc::begin_period() {
  core_.own.set_link(has_link());
  core_.own.advance(fabric_.time.now_ps() / 1000);
}

bool Esc::carry(std::span<uint8_t> frame) {
  begin_period();
  return core_.own.process(frame);
}

}  // namespace polyaxis::emulator
