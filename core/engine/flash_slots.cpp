#include "core/engine/flash_slots.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace polyaxis {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr uint8_t kBlank = 0xFF;
constexpr uint8_t kMarked = 0x00;
constexpr uint16_t kStoreVersion = 1;
constexpr std::array<char, 4> kStoreMagic{'P', 'X', 'P', 'S'};

struct StoreHeader {
  uint8_t committed;  // Programmed last, once the rest has been read back.
  uint8_t retired;    // Programmed once the other slot has been committed.
  uint16_t version;
  std::array<char, 4> magic;
  uint32_t sequence;
  uint32_t payload_bytes;
  uint32_t checksum;  // Of the four members above, and the payload.
};

static_assert(sizeof(StoreHeader) == FlashSlots::kHeaderBytes);

constexpr uint32_t kMarkBytes = 2;
constexpr uint32_t kCheckedHeaderBytes = 14;

// CRC-32 as zlib has it.
uint32_t crc32(uint32_t crc, std::span<const uint8_t> bytes) {
  crc = ~crc;
  for (const uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc >> 1U ^ ((crc & 1U) != 0 ? 0xEDB88320 : 0);
    }
  }
  return ~crc;
}

}  // namespace

bool FlashSlots::read(uint32_t offset, std::span<uint8_t> bytes) const {
  while (!bytes.empty()) {
    const uint32_t count = flash_.read(offset, bytes);
    if (count == 0) {
      return false;
    }
    offset += count;
    bytes = bytes.subspan(count);
  }
  return true;
}

FlashSlots::Slot FlashSlots::inspect(uint32_t slot) const {
  std::array<uint8_t, kHeaderBytes> bytes{};
  if (!read(start_of(slot), bytes)) {
    return {.used = true};
  }
  const auto header = std::bit_cast<StoreHeader>(bytes);
  Slot found{header.committed != kBlank || header.retired != kBlank, false, header.version,
             header.sequence, header.payload_bytes};
  if (header.committed == kBlank || header.retired != kBlank || header.magic != kStoreMagic ||
      header.payload_bytes > capacity() - kHeaderBytes) {
    return found;
  }
  uint32_t crc = crc32(0, std::span(bytes).subspan(kMarkBytes, kCheckedHeaderBytes));
  std::array<uint8_t, 64> block{};
  for (uint32_t done = 0; done < header.payload_bytes; done += uint32_t{sizeof(block)}) {
    const std::span<uint8_t> part =
        std::span(block).first(std::min<size_t>(block.size(), header.payload_bytes - done));
    if (!read(start_of(slot) + kHeaderBytes + done, part)) {
      return found;
    }
    crc = crc32(crc, part);
  }
  found.live = crc == header.checksum;
  return found;
}

// A slot is retired before a save is acknowledged, so a live one is never older than what was
// promised.
FlashSlots::Finding FlashSlots::survey() {
  // A reset may have come in the middle of an erase.
  for (uint32_t polls = 0; polls < 10'000'000 && flash_.busy(); ++polls) {
  }
  const std::array slots{inspect(0), inspect(1)};
  if (!slots[0].live && !slots[1].live) {
    return slots[0].used || slots[1].used ? Finding::damaged : Finding::empty;
  }
  const bool second_is_newer = static_cast<int32_t>(slots[1].sequence - slots[0].sequence) > 0;
  slot_ = !slots[0].live || (slots[1].live && second_is_newer) ? 1 : 0;
  sequence_ = slots[slot_].sequence;
  payload_bytes_ = slots[slot_].payload_bytes;
  return slots[slot_].version > kStoreVersion ? Finding::newer : Finding::sound;
}

bool FlashSlots::read_payload(std::span<uint8_t> payload) const {
  return read(start_of(slot_) + kHeaderBytes, payload);
}

void FlashSlots::begin_writing(std::span<uint8_t> record) {
  StoreHeader header{kBlank,
                     kBlank,
                     kStoreVersion,
                     kStoreMagic,
                     sequence_ + 1,
                     static_cast<uint32_t>(record.size()) - kHeaderBytes,
                     0};
  std::memcpy(record.data(), &header, sizeof(header));
  header.checksum = crc32(crc32(0, record.subspan(kMarkBytes, kCheckedHeaderBytes)),
                          record.subspan(kHeaderBytes));
  std::memcpy(record.data(), &header, sizeof(header));
  record_ = record;
  step_ = Step::erase;
}

FlashSlots::Progress FlashSlots::continue_writing() {
  return flash_.busy() ? Progress::busy : take_step();
}

FlashSlots::Progress FlashSlots::take_step() {
  const uint32_t start = start_of(1 - slot_);
  std::array<uint8_t, 64> block{};
  uint32_t count = 0;
  switch (step_) {
    case Step::erase:
      count = flash_.erase(start) ? 1 : 0;
      break;
    case Step::program:
      count = flash_.program(start + done_bytes_, record_.subspan(done_bytes_));
      break;
    case Step::verify:
      count = flash_.read(start + done_bytes_, std::span(block).first(std::min<size_t>(
                                                   block.size(), record_.size() - done_bytes_)));
      count = std::equal(block.begin(), block.begin() + count, record_.subspan(done_bytes_).begin())
                  ? count
                  : 0;
      break;
    case Step::commit:
      count = flash_.program(start, {&kMarked, 1});
      break;
    case Step::retire:
      // Only once the new one has proved to be whole.
      count = inspect(1 - slot_).live ? flash_.program(start_of(slot_) + 1, {&kMarked, 1}) : 0;
      if (count > 0) {
        slot_ = 1 - slot_;
        ++sequence_;
      }
      break;
    case Step::confirm:
      return read(start + 1, std::span(block).first(1)) && block[0] != kBlank ? Progress::done
                                                                              : Progress::failed;
  }
  done_bytes_ += count;
  if ((step_ != Step::program && step_ != Step::verify) || done_bytes_ == record_.size()) {
    step_ = static_cast<Step>(static_cast<uint8_t>(step_) + 1);
    done_bytes_ = 0;
  }
  return count > 0 ? Progress::busy : Progress::failed;
}

}  // namespace polyaxis
