#include "boards/sim/ec1_model.hpp"

#include <utility>

#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {
namespace ec1 {
namespace {

enum Opcode : uint8_t { kRd = 1, kWr = 2, kSqrd = 3, kSqwr = 4, kDtrd = 5, kDtwr = 6 };

constexpr uint16_t kFine = 0, kBadCommand = 1, kBadLength = 2, kBadAddress = 3, kBadSequence = 4;
constexpr uint16_t kBadControlCode = 5, kOverrun = 0x11, kModeFault = 0x14;

constexpr uint32_t kDeviceId = 0x3000, kRevNo = 0x3004, kStatus = 0x3006, kControl = 0x3008;
constexpr uint32_t kScratch = 0x300A, kSqDatNum = 0x301E, kSqData = 0x3020, kReserved = 0x3120;

constexpr uint16_t kErrorBit = 0x8000, kBusyBit = 0x4000, kAddressBits = 0x3FFF;
constexpr double kFastestClockHz = 18.75e6;

// Registers keep their value in a word, and a lone byte is at its top.
void unpack(uint16_t word, std::span<uint8_t> bytes) {
  if (bytes.size() == 1) {
    bytes[0] = static_cast<uint8_t>(word / 256);
  } else {
    bytes[0] = static_cast<uint8_t>(word % 256);
    bytes[1] = static_cast<uint8_t>(word / 256);
  }
}

}  // namespace
}  // namespace ec1

void Ec1Model::select(int64_t now_ns, double clock_hz, uint32_t mode) {
  listens_ = !is_cut && !is_booting(now_ns);
  was_busy_ = now_ns < busy_until_ns_;
  is_garbled_ = mode != 1 || clock_hz > ec1::kFastestClockHz;
  incoming_.clear();
}

// With the wrong edge or too fast a clock, each side sees the bits one late.
uint8_t Ec1Model::shift(uint8_t from_master) {
  const size_t index = incoming_.size();
  incoming_.push_back(static_cast<uint8_t>(is_garbled_ ? from_master / 2 : from_master));
  if (!listens_ || index >= 2 * reply_.size()) {
    return 0xFF;
  }
  const Words busy{static_cast<uint16_t>((reply_[0] & ec1::kAddressBits) | ec1::kBusyBit)};
  const uint16_t word = (was_busy_ ? busy : reply_)[index / 2];
  return static_cast<uint8_t>((index % 2 == 0 ? word / 256 : word % 256) / (is_garbled_ ? 2 : 1));
}

void Ec1Model::deselect(int64_t now_ns) {
  if (!listens_ || was_busy_) {
    return;
  }
  uint16_t code = ec1::kModeFault;
  if (packets_to_overrun > 0) {
    --packets_to_overrun;
    code = ec1::kOverrun;
  } else if (incoming_.size() == 2 * reply_.size()) {
    Words packet{};
    for (size_t index = 0; index < packet.size(); ++index) {
      packet[index] = static_cast<uint16_t>(256 * incoming_[2 * index] + incoming_[2 * index + 1]);
    }
    code = obey(packet, now_ns);
  }
  if (code != ec1::kFine) {
    status_ = code;
    reply_ = {static_cast<uint16_t>(reply_[0] | ec1::kErrorBit)};
  }
}

void Ec1Model::restart(int64_t now_ns) {
  ++restarts;
  core_.own.reset();
  boots_until_ns_ = now_ns + habits.boot_ns;
  reply_ = {};
  scratch_ = {};
  status_ = 0;
  sequence_length_ = stored_bytes_ = unread_bytes_ = 0;
}

uint16_t Ec1Model::obey(const Words& packet, int64_t now_ns) {
  const uint32_t opcode = packet[0] / 256;
  const uint32_t length = packet[0] % 256;
  if (opcode == ec1::kDtrd || opcode == ec1::kDtwr) {
    if (length < 1 || length > 4) {
      return ec1::kBadLength;
    }
    return opcode == ec1::kDtrd ? give_data(length) : take_data(length, packet);
  }
  const uint32_t address = packet[1];
  const uint32_t stored = std::exchange(stored_bytes_, 0);
  reply_ = {static_cast<uint16_t>(address & ec1::kAddressBits)};
  busy_until_ns_ = now_ns + habits.command_ns + length * habits.byte_ns;
  switch (opcode) {
    case ec1::kRd:
      return read_register(address, length);
    case ec1::kWr:
      return write_register(address, length, packet[2], now_ns);
    case ec1::kSqrd:
      return move_sequence(false, address, length);
    case ec1::kSqwr:
      return stored == length ? move_sequence(true, address, length) : ec1::kBadSequence;
    default:
      return ec1::kBadCommand;
  }
}

uint16_t Ec1Model::extension_word(uint32_t address) const {
  if (address >= ec1::kSqData) {
    const uint32_t offset = address - ec1::kSqData;
    return static_cast<uint16_t>(sequence_[offset] + 256 * sequence_[offset + 1]);
  }
  switch (address) {
    case ec1::kDeviceId:
      return static_cast<uint16_t>(habits.device_id >> 16U);
    case ec1::kDeviceId + 2:
      return static_cast<uint16_t>(habits.device_id);
    case ec1::kRevNo:
      return 0x0100;
    case ec1::kStatus:
      return status_;
    case ec1::kControl:
      return 0;
    case ec1::kSqDatNum:
      return static_cast<uint16_t>((sequence_length_ + 3) / 4);
    default:
      return scratch_[(address - ec1::kScratch) / 2];
  }
}

void Ec1Model::load_reply(std::span<const uint8_t> bytes) {
  for (size_t first = 0; first < bytes.size(); first += 2) {
    reply_[1 + first / 2] = static_cast<uint16_t>(
        first + 1 == bytes.size() ? 256 * bytes[first] : bytes[first] + 256 * bytes[first + 1]);
  }
}

uint16_t Ec1Model::read_register(uint32_t address, uint32_t length) {
  const bool is_extension = address >= ec1::kDeviceId;
  if (length != 2 && length != 4 && (length != 1 || is_extension)) {
    return ec1::kBadLength;
  }
  if (address % length != 0 || address >= ec1::kReserved) {
    return ec1::kBadAddress;
  }
  if (is_extension) {
    reply_[1] = extension_word(address);
    reply_[2] = length == 4 ? extension_word(address + 2) : 0;
  } else {
    std::vector<uint8_t> bytes(length);
    core_.read(address, bytes);
    load_reply(bytes);
  }
  return ec1::kFine;
}

uint16_t Ec1Model::write_register(uint32_t address, uint32_t length, uint16_t data,
                                  int64_t now_ns) {
  const bool is_extension = address >= ec1::kDeviceId;
  if (length != 2 && (length != 1 || is_extension)) {
    return ec1::kBadLength;
  }
  if (address % length != 0 ||
      (is_extension && (address < ec1::kControl || address >= ec1::kSqDatNum))) {
    return ec1::kBadAddress;
  }
  if (!is_extension) {
    std::vector<uint8_t> bytes(length);
    ec1::unpack(data, bytes);
    core_.write(address, bytes);
  } else if (address != ec1::kControl) {
    scratch_[(address - ec1::kScratch) / 2] = data;
  } else if (data == 0x0001) {
    status_ = ec1::kFine;
  } else if (data == 0x0080) {
    restart(now_ns);
  } else {
    return ec1::kBadControlCode;
  }
  return ec1::kFine;
}

uint16_t Ec1Model::move_sequence(bool writes, uint32_t address, uint32_t length) {
  if (length == 0) {
    return ec1::kBadLength;
  }
  if (address + length > ec1::kDeviceId) {
    return ec1::kBadAddress;
  }
  const std::span<uint8_t> bytes = std::span(sequence_).first(length);
  writes ? core_.write(address, bytes) : core_.read(address, bytes);
  sequence_address_ = address;
  sequence_length_ = length;
  unread_bytes_ = writes ? 0 : length;
  awaits_dummy_read_ = true;
  return ec1::kFine;
}

// The packet that has just ended carried what was loaded before it, so this loads the next word.
uint16_t Ec1Model::give_data(uint32_t length) {
  reply_ = {static_cast<uint16_t>(sequence_address_)};
  const bool is_dummy = std::exchange(awaits_dummy_read_, false);
  if (unread_bytes_ == 0 || (!is_dummy && length != std::min(unread_bytes_, 4U))) {
    unread_bytes_ = 0;
    return ec1::kBadSequence;
  }
  unread_bytes_ -= is_dummy ? 0 : length;
  load_reply(
      std::span(sequence_).subspan(sequence_length_ - unread_bytes_, std::min(unread_bytes_, 4U)));
  return ec1::kFine;
}

uint16_t Ec1Model::take_data(uint32_t length, const Words& packet) {
  reply_ = {static_cast<uint16_t>(ec1::kSqData + stored_bytes_)};
  unread_bytes_ = 0;
  if (stored_bytes_ % 4 != 0 || stored_bytes_ + length > sequence_.size()) {
    stored_bytes_ = 0;
    return ec1::kBadSequence;
  }
  for (uint32_t first = 0; first < length; first += 2) {
    ec1::unpack(packet[1 + first / 2],
                std::span(sequence_).subspan(stored_bytes_ + first, std::min(length - first, 2U)));
  }
  stored_bytes_ += length;
  return ec1::kFine;
}

const pa_spi_v1& Ec1Board::port() {
  return port_ = {sizeof(pa_spi_v1), this,
                  [](void* self, uint32_t max_hz, uint32_t mode) -> uint32_t {
                    instance<Ec1Board>(self).clock_hz_ = std::max(max_hz, 1U);
                    instance<Ec1Board>(self).mode_ = mode;
                    return max_hz > 0 && mode <= 3 ? 1 : 0;
                  },
                  [](void* self, uint8_t* bytes, uint32_t count) -> uint32_t {
                    return instance<Ec1Board>(self).exchange({bytes, count}) ? 1 : 0;
                  },
                  [](void* self) -> uint32_t {
                    const Ec1Board& board = instance<Ec1Board>(self);
                    return board.now_ns_ < board.ends_ns_ ? 1 : 0;
                  }};
}

bool Ec1Board::exchange(std::span<uint8_t> bytes) {
  if (now_ns_ < ends_ns_) {
    return false;
  }
  ends_ns_ = now_ns_ + static_cast<int64_t>(8'000'000'000 * bytes.size() / clock_hz_);
  core.own.advance(now_ns_);
  chip.select(now_ns_, clock_hz_, mode_);
  for (uint8_t& byte : bytes) {
    byte = chip.shift(byte);
  }
  chip.deselect(ends_ns_);
  return true;
}

bool Ec1Board::carry(std::span<uint8_t> frame) {
  core.own.advance(now_ns_);
  return !chip.is_booting(now_ns_) && core.own.process(frame);
}

}  // namespace polyaxis::sim
