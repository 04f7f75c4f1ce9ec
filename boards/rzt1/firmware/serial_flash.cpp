#include "boards/rzt1/firmware/serial_flash.hpp"

#include <algorithm>

#include "boards/rzt1/firmware/registers.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::rzt1 {
namespace {

enum FlashRegister : uintptr_t {
  kCmncr = kSpibsc,
  kSmcr = kSpibsc + 0x20,
  kSmcmr = kSpibsc + 0x24,
  kSmadr = kSpibsc + 0x28,
  kSmenr = kSpibsc + 0x30,
  kSmrdr = kSpibsc + 0x38,
  kSmwdr = kSpibsc + 0x40,
  kCmnsr = kSpibsc + 0x48,
};

enum FlashCommand : uint8_t {
  kProgram = 0x02,
  kRead = 0x03,
  kReadStatus = 0x05,
  kWriteEnable = 0x06
};
enum Data : uint32_t { kNoData = 0, kWritesByte = 2, kReadsByte = 4 };

constexpr uint32_t kNoAddress = UINT32_MAX;
constexpr size_t kMostBytesRead = 64;

// A transfer is a few microseconds.
void await_end() {
  while ((at<uint32_t>(kCmnsr) & 3U) != 1) {
  }
}

uint8_t transfer(uint8_t command, uint32_t address = kNoAddress, Data data = kNoData,
                 uint8_t byte = 0) {
  at<uint32_t>(kSmcmr) = uint32_t{command} << 16U;
  at<uint32_t>(kSmadr) = address == kNoAddress ? 0 : address;
  at<uint32_t>(kSmenr) =
      1U << 14U | (address == kNoAddress ? 0 : 0x700U) | (data == kNoData ? 0 : 8U);
  at<uint32_t>(kSmwdr) = uint32_t{byte} << 24U;
  at<uint32_t>(kSmcr) = data | 1U;
  await_end();
  return data == kReadsByte ? static_cast<uint8_t>(at<uint32_t>(kSmrdr) >> 24U) : 0;
}

bool is_writing() { return (transfer(kReadStatus, kNoAddress, kReadsByte) & 1U) != 0; }

}  // namespace

SerialFlash::SerialFlash(const Wiring& wiring, uint32_t first_sector, uint32_t sectors)
    : port{sizeof(pa_flash_v1),
           sectors * static_cast<uint32_t>(wiring.values().integer(kFlashSector)),
           static_cast<uint32_t>(wiring.values().integer(kFlashSector)),
           this,
           [](void* /*self*/) -> uint32_t { return is_writing() ? 1 : 0; },
           [](void* self, uint32_t offset) -> uint32_t {
             return instance<SerialFlash>(self).erase(offset) ? 1 : 0;
           },
           [](void* self, uint32_t offset, const uint8_t* bytes, uint32_t count) {
             return instance<SerialFlash>(self).program(offset, {bytes, count});
           },
           [](void* self, uint32_t offset, uint8_t* bytes, uint32_t count) {
             return instance<SerialFlash>(self).read(offset, {bytes, count});
           }},
      start_(static_cast<uint32_t>(wiring.values().integer(kFlashOffset)) +
             first_sector * port.sector_bytes),
      erase_command_(static_cast<uint8_t>(wiring.values().integer(kFlashErase))) {
  change_bits<uint32_t>(kSpibscDrcr, 0, 1U << 24U);  // Release the chip select.
  await_end();
  change_bits<uint32_t>(kCmncr, 0, 1U << 31U);
}

bool SerialFlash::is_free(uint32_t offset, uint32_t count) const {
  return count > 0 && offset < port.size_bytes && count <= port.size_bytes - offset &&
         !is_writing();
}

bool SerialFlash::erase(uint32_t offset) const {
  if (!is_free(offset, 1)) {
    return false;
  }
  transfer(kWriteEnable);
  transfer(erase_command_, start_ + offset);
  return true;
}

uint32_t SerialFlash::program(uint32_t offset, std::span<const uint8_t> bytes) const {
  if (!is_free(offset, static_cast<uint32_t>(bytes.size()))) {
    return 0;
  }
  transfer(kWriteEnable);
  transfer(kProgram, start_ + offset, kWritesByte, bytes.front());
  return 1;
}

uint32_t SerialFlash::read(uint32_t offset, std::span<uint8_t> bytes) const {
  if (!is_free(offset, static_cast<uint32_t>(bytes.size()))) {
    return 0;
  }
  const auto count = static_cast<uint32_t>(std::min(bytes.size(), kMostBytesRead));
  for (uint32_t index = 0; index < count; ++index) {
    bytes[index] = transfer(kRead, start_ + offset + index, kReadsByte);
  }
  return count;
}

}  // namespace polyaxis::rzt1
