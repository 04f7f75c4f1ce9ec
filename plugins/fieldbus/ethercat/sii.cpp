// The image of the SII EEPROM.
#include "description.hpp"
#include "letter.hpp"

namespace polyaxis::ethercat {
namespace {

class SiiWriter {
 public:
  SiiWriter(const Description& description, std::span<uint8_t> image)
      : description_(description), profile_(description.profile), image_(image) {}

  uint32_t write() {
    write_fixed_part();
    write_strings();
    write_general();
    begin_category(40);
    add(0x03'02'01, 4);  // FMMUs for outputs, inputs and the mailbox's status.
    write_managers();
    write_pdos(50, kDirections[1]);
    write_pdos(51, kDirections[0]);
    write_sync_modes();
    end_category();
    add(0xFFFF, 2);
    return size_;
  }

 private:
  // SOEM takes the first for the name, whatever the general category says.
  enum String : uint8_t { kName = 1, kGroup, kFirstSyncMode };

  [[gnu::noinline]] SiiWriter& add(uint32_t value, uint32_t count) {
    for (; count > 0; --count, ++size_, value >>= 8U) {
      if (size_ < image_.size()) {
        image_[size_] = static_cast<uint8_t>(value);
      }
    }
    return *this;
  }
  SiiWriter& skip_to_word(uint32_t word) { return add(0, 2 * word - size_); }

  [[gnu::noinline]] void end_category() {
    add(0, size_ % 2);
    if (category_start_ != 0) {
      const uint32_t end = std::exchange(size_, category_start_ - 2);
      add((end - category_start_) / 2, 2);
      size_ = end;
    }
  }

  void begin_category(uint32_t type) {
    end_category();
    add(type, 4);
    category_start_ = size_;
  }

  [[nodiscard]] uint32_t configuration_checksum() const {
    const auto& words = description_.esc_configuration;
    uint32_t crc = 0xFF;
    for (uint32_t byte = 0; byte < 14; ++byte) {
      crc ^= byte / 2 < words.size() ? uint32_t{words[byte / 2]} >> byte % 2 * 8 & 0xFFU : 0;
      for (int bit = 0; bit < 8; ++bit) {
        crc = crc << 1U ^ (crc >= 0x80 ? 0x107U : 0);
      }
    }
    return crc;
  }

  void write_fixed_part() {
    for (const uint16_t word : description_.esc_configuration) {
      add(word, 2);
    }
    skip_to_word(0x07).add(configuration_checksum(), 2);
    const cia402::Identity& identity = profile_.identity();
    add(identity.vendor_id, 4).add(identity.product_code, 4);
    add(identity.revision, 4).add(identity.serial_number, 4);
    skip_to_word(0x18);
    for (const size_t manager : {kRequests, kReplies}) {
      add(kUsualManagers[manager].start, 2).add(kMailboxBytes, 2);
    }
    add(0x0004, 2);  // CoE.
    skip_to_word(0x3E).add(kEepromBytes / 128 - 1, 2).add(1, 2);
  }

  void write_strings() {
    const std::array strings{profile_.device_name(), kGroupName, kSyncModes[0].name,
                             kSyncModes[1].name};
    begin_category(10);
    add(strings.size(), 1);
    for (const char* const text : strings) {
      const std::span<const uint8_t> bytes = bytes_of(internal::first(text, UINT8_MAX));
      add(static_cast<uint32_t>(bytes.size()), 1);
      for (const uint8_t byte : bytes) {
        add(byte, 1);
      }
    }
  }

  void write_general() {
    constexpr uint32_t kCoeDetails = 0x2F;  // SDO, its Information, PDO set-up, complete access.
    constexpr uint32_t kRepeatsMail = 0x04;
    constexpr uint32_t kTwoMiiPorts = 0x0011;
    begin_category(30);
    add(kGroup, 2).add(kName, 1).add(kName, 2).add(kCoeDetails, 4);
    add(profile_.axis_count(), 2).add(kRepeatsMail, 5).add(kTwoMiiPorts, 16);
  }

  void write_managers() {
    begin_category(41);
    for (uint32_t number = 0; number < kUsualManagers.size(); ++number) {
      add(kUsualManagers[number].start, 2).add(description_.usual_length(number), 2);
      add(kUsualManagers[number].control, 2).add(1, 1).add(number + 1, 1);
    }
  }

  void write_pdos(uint32_t category, const Direction& direction) {
    begin_category(category);
    for (uint32_t number = 0; number < profile_.axis_count() * kPdosPerAxis; ++number) {
      const uint32_t axis = number / kPdosPerAxis;
      const uint32_t place = number % kPdosPerAxis;
      const std::span<const uint32_t> entries = direction.entries(place);
      add(direction.pdo(axis, place), 2).add(static_cast<uint32_t>(entries.size()), 1);
      add(place == 0 ? static_cast<uint32_t>(direction.manager) : 0xFF, 5);
      for (const uint32_t entry : entries) {
        const cia402::Object object = Direction::object_of(profile_, entry, axis);
        add(object.index, 4).add(static_cast<uint32_t>(object.rows.front().type), 1);
        add(entry & 0xFFU, 3);
      }
    }
  }

  void write_sync_modes() {
    begin_category(60);
    for (uint32_t number = 0; number < kSyncModes.size(); ++number) {
      const uint32_t activation = kSyncModes[number].activation;
      add(0, 14).add(activation, 2).add(activation != 0 ? 1 : 0, 2).add(kFirstSyncMode + number, 6);
    }
  }

  const Description& description_;
  cia402::Profile& profile_;
  std::span<uint8_t> image_;
  uint32_t size_ = 0;
  uint32_t category_start_ = 0;
};

}  // namespace

[[gnu::cold]] uint32_t write_sii(const Description& description, std::span<uint8_t> image) {
  return SiiWriter(description, image).write();
}

}  // namespace polyaxis::ethercat
