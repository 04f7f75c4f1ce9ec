// An EtherCAT SubDevice controller in software, as the last device of a line. It makes no system
// call, so that Linux, the simulator's models and the emulator can each put it behind their wires.
#pragma once

#include "polyaxis/internal/soft_esc/address_space.hpp"

namespace polyaxis::internal::soft_esc {

// For one thread at a time.
class SoftEsc {
 public:
  static constexpr size_t kLongestFrame = 1514;

  SoftEsc() { reset(); }

  // As at power-up. The EEPROM and the cable stay.
  void reset() {
    space_.reset();
    show_link();
  }

  // Programs the EEPROM, and configures the ESC from it.
  void load_sii(std::span<const uint8_t> image) {
    space_.eeprom.fill(image);
    space_.eeprom.configure(space_.memory);
  }

  // Time stands still between these calls, and never goes back.
  void advance(int64_t now_ns) { space_.timers.advance(space_.memory, now_ns); }

  void set_link(bool is_up) {
    if (has_link_ && !is_up) {
      space_.memory.count(kLostLinks);
    }
    space_.memory.mark(kMasterEvents, has_link_ != is_up ? kLinkStatusEvent : 0, true);
    has_link_ = is_up;
    show_link();
  }

  // The application's side. What a SyncManager refuses reads as 0.
  void read(uint32_t address, std::span<uint8_t> bytes) {
    std::fill(bytes.begin(), bytes.end(), 0);
    space_.read(Side::application, address, bytes);
  }
  void write(uint32_t address, std::span<const uint8_t> bytes) {
    space_.write(Side::application, address, bytes);
  }

  // Turns an Ethernet frame, less its checksum, into the one that goes back. Returns false if none
  // does: a damaged frame is counted, and has no other effect.
  bool process(std::span<uint8_t> frame) {
    if (!has_link_ || frame.size() < kEthernetHeader || frame[12] != 0x88 || frame[13] != 0xA4) {
      return false;
    }
    std::span<uint8_t> rest = datagrams_of(frame);
    if (rest.empty()) {
      space_.memory.count(kFrameErrors);
      return false;
    }
    for (; !rest.empty(); rest = rest.subspan(size_of(rest))) {
      serve(rest.first(size_of(rest)));
    }
    frame[6] |= 0x02U;
    return true;
  }

 private:
  static constexpr size_t kEthernetHeader = 14;
  static constexpr size_t kHeader = 10;
  static constexpr size_t kCounter = 2;

  enum class Addressing : uint8_t { none, position, station, broadcast, logical };
  // With `hand_on`, the device that is addressed reads and all others write.
  enum class Operation : uint8_t { read, write, both, hand_on };
  struct Command {
    Addressing addressing;
    Operation operation;
  };

  static Command decode(uint8_t code) {
    if (code == 13 || code == 14) {
      return {code == 13 ? Addressing::position : Addressing::station, Operation::hand_on};
    }
    if (code == 0 || code > 14) {
      return {Addressing::none, Operation::read};
    }
    return {static_cast<Addressing>((code + 2) / 3), static_cast<Operation>((code - 1) % 3)};
  }

  static size_t size_of(std::span<const uint8_t> datagram) {
    return kHeader + (load(datagram.subspan(6, 2)) & 0x7FFU) + kCounter;
  }

  // Empty unless every one of them is whole.
  static std::span<uint8_t> datagrams_of(std::span<uint8_t> frame) {
    if (frame.size() < kEthernetHeader + 2 || frame.size() > kLongestFrame) {
      return {};
    }
    const auto header = static_cast<size_t>(load(frame.subspan(kEthernetHeader, 2)));
    const std::span<uint8_t> body = frame.subspan(kEthernetHeader + 2);
    const size_t declared = header & 0x7FFU;
    if (header >> 12U != 1 || declared > body.size()) {
      return {};
    }
    size_t end = 0;
    for (bool has_more = true; has_more; end += size_of(body.subspan(end))) {
      if (end + kHeader > declared || end + size_of(body.subspan(end)) > declared) {
        return {};
      }
      has_more = (body[end + 7] & 0x80U) != 0;
    }
    return body.first(end);
  }

  void serve(std::span<uint8_t> datagram) {
    const Command command = decode(datagram[0]);
    const std::span<uint8_t> data = datagram.subspan(kHeader, datagram.size() - kHeader - kCounter);
    const std::span<uint8_t> arrived = std::span(arrived_).first(data.size());
    std::copy(data.begin(), data.end(), arrived.begin());

    bool reads = command.operation != Operation::write;
    bool writes = command.operation != Operation::read;
    if (command.addressing == Addressing::logical) {
      const uint64_t address = load(datagram.subspan(2, 4));
      reads = reads && map(address, data, false);
      writes = writes && map(address, arrived, true);
    } else {
      const bool is_ours = is_addressed(command.addressing, datagram.subspan(2, 2));
      const auto address = static_cast<uint32_t>(load(datagram.subspan(4, 2)));
      reads = reads && is_ours && space_.read(Side::master, address, data);
      writes = writes && is_ours != (command.operation == Operation::hand_on) &&
               space_.write(Side::master, address, arrived);
      for (size_t index = 0; command.addressing == Addressing::broadcast && index < data.size();
           ++index) {
        data[index] |= arrived[index];
      }
    }
    const uint32_t write_count = command.operation == Operation::both ? 2 : 1;
    store(datagram.last(kCounter),
          load(datagram.last(kCounter)) + (reads ? 1 : 0) + (writes ? write_count : 0));
    const Memory& memory = space_.memory;
    store(datagram.subspan(8, 2), load(datagram.subspan(8, 2)) |
                                      (memory.word(kMasterEvents) & memory.word(kMasterEventMask)));
  }

  [[nodiscard]] bool is_addressed(Addressing addressing, std::span<uint8_t> field) const {
    const uint64_t wanted = load(field);
    const Memory& memory = space_.memory;
    if (addressing == Addressing::position || addressing == Addressing::broadcast) {
      store(field, wanted + 1);
      return wanted == 0 || addressing == Addressing::broadcast;
    }
    return addressing == Addressing::station &&
           (wanted == memory.word(kStationAddress) ||
            (memory.has(kAliasEnable, 1) && wanted == memory.word(kStationAlias)));
  }

  // Through the FMMUs of one direction.
  bool map(uint64_t address, std::span<uint8_t> data, bool writes) {
    const Memory& memory = space_.memory;
    bool was_taken = false;
    for (uint32_t unit = kFmmus; unit < kFmmus + 16 * kUnitCount; unit += 16) {
      const uint64_t length = memory.word(unit + 4);
      if (!memory.has(unit + 12, 1) || !memory.has(unit + 11, writes ? 2 : 1) || length == 0) {
        continue;
      }
      const uint64_t start_bit = 8 * memory.get(unit, 4) + (memory[unit + 6] & 7U);
      const uint64_t end_bit = 8 * (memory.get(unit, 4) + length - 1) + (memory[unit + 7] & 7U) + 1;
      const uint64_t first = std::max(start_bit, 8 * address);
      const uint64_t end = std::min(end_bit, 8 * (address + data.size()));
      if (first < end) {
        const uint32_t physical_bit = 8 * memory.word(unit + 8) + (memory[unit + 10] & 7U) +
                                      static_cast<uint32_t>(first - start_bit);
        const Range bits{static_cast<uint32_t>(first - 8 * address),
                         static_cast<uint32_t>(end - first)};
        was_taken = move_bits(data, bits, physical_bit, writes) || was_taken;
      }
    }
    return was_taken;
  }

  bool move_bits(std::span<uint8_t> data, Range bits, uint32_t physical_bit, bool writes) {
    const uint32_t address = physical_bit / 8;
    const uint32_t shift = physical_bit % 8;
    const std::span<uint8_t> bytes = std::span(physical_).first((shift + bits.count + 7) / 8);
    for (uint32_t index = 0; index < bytes.size(); ++index) {
      bytes[index] = writes && address + index < kEnd ? space_.memory[address + index] : 0;
    }
    if (writes) {
      copy_bits(data, bits, bytes, shift);
      return space_.write(Side::master, address, bytes);
    }
    const bool was_taken = space_.read(Side::master, address, bytes);
    if (was_taken) {
      copy_bits(bytes, {shift, bits.count}, data, bits.first);
    }
    return was_taken;
  }

  static void copy_bits(std::span<const uint8_t> from, Range bits, std::span<uint8_t> to,
                        uint32_t to_bit) {
    for (uint32_t bit = bits.first; bits.holds(bit); ++bit, ++to_bit) {
      const uint32_t value = uint32_t{from[bit / 8]} >> bit % 8 & 1U;
      to[to_bit / 8] =
          static_cast<uint8_t>((to[to_bit / 8] & ~(1U << to_bit % 8)) | value << to_bit % 8);
    }
  }

  // Port 0 has the cable, and the other three are closed.
  void show_link() {
    Memory& memory = space_.memory;
    memory.set(kLinkStatus, 2, (memory[kLinkStatus] & 1U) | (has_link_ ? 0x5612U : 0x5502U));
  }

  AddressSpace space_;
  bool has_link_ = true;
  std::array<uint8_t, kLongestFrame> arrived_{};
  std::array<uint8_t, kLongestFrame> physical_{};
};

}  // namespace polyaxis::internal::soft_esc
