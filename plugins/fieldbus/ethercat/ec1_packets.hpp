// The packets that make one access to an EC-1's address space. A packet is three 16-bit words each
// way, and what comes back with one is the answer to the one before.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace polyaxis::ethercat {

class Ec1Packets {
 public:
  using Packet = std::array<uint8_t, 6>;

  static constexpr uint32_t kMostBytes = 255;
  static constexpr uint32_t kDeviceId = 0x3000;

  enum class Answer : uint8_t { sound, busy, error, nonsense };

  // One of `into` and `from` is null.
  void begin(uint32_t address, uint8_t* into, const uint8_t* from, uint32_t count) {
    address_ = address;
    into_ = into;
    from_ = from;
    count_ = count;
    const bool fits_one = count <= 2 || (count == 4 && into != nullptr);
    words_ = fits_one && address % count == 0 ? 0 : (count + 3) / 4;
    taken_ = 0;
    total_ = words_ + (words_ != 0 && into != nullptr ? 3 : 2);
  }

  // Gives the access up. The next answer may be to anything.
  void abandon() {
    taken_ = total_ = 0;
    awaited_ = {};
  }

  [[nodiscard]] bool has_ended() const { return taken_ == total_; }
  [[nodiscard]] uint32_t taken() const { return taken_; }

  Packet next() { return into_ != nullptr ? next_of_read() : next_of_write(); }

  // What came back with `next`. A busy EC-1 has not taken that packet.
  Answer take(const Packet& answer, bool minds_errors) {
    if ((answer[0] & kBusy) != 0) {
      return Answer::busy;
    }
    if (minds_errors && (answer[0] & kError) != 0) {
      return Answer::error;
    }
    const uint32_t address = (answer[0] & 0x3FU) << 8U | answer[1];
    if (address < awaited_.lowest || address > awaited_.highest ||
        (awaited_.is_probe && (answer[2] != 'E' || answer[3] != 'C'))) {
      return Answer::nonsense;
    }
    for (uint32_t index = 0; index < awaited_.count; ++index) {
      awaited_.into[index] = answer[2 + place(index, awaited_.count)];
    }
    awaited_ = sent_;
    ++taken_;
    return Answer::sound;
  }

 private:
  enum Command : uint8_t { kRd = 1, kWr, kSqrd, kSqwr, kDtrd, kDtwr };

  static constexpr uint8_t kError = 0x80;
  static constexpr uint8_t kBusy = 0x40;
  static constexpr uint32_t kSequentialData = 0x3020;

  // What the answer to a packet must name, and where its data goes.
  struct Awaited {
    uint32_t lowest = 0;
    uint32_t highest = 0x3FFF;
    uint8_t* into = nullptr;
    uint32_t count = 0;
    bool is_probe = false;
  };

  // Each word goes high byte first, and a last odd byte is a word's high one.
  static uint32_t place(uint32_t index, uint32_t count) {
    return (index | 1U) < count ? index ^ 1U : index;
  }

  [[nodiscard]] uint32_t bytes_of_word(uint32_t word) const {
    return word < words_ ? std::min<uint32_t>(count_ - 4 * word, 4) : 0;
  }

  static Packet make(Command command, uint32_t count, uint32_t address = 0) {
    return {command, static_cast<uint8_t>(count), static_cast<uint8_t>(address >> 8U),
            static_cast<uint8_t>(address)};
  }

  static Packet fill(Packet packet, uint32_t at, const uint8_t* bytes, uint32_t count) {
    for (uint32_t index = 0; index < count; ++index) {
      packet[at + place(index, count)] = bytes[index];
    }
    return packet;
  }

  // Fetches the answer to a command that takes time. It may be sent any number of times, and its
  // own answer shows that the line is whole.
  Packet probe() {
    sent_ = {.lowest = kDeviceId, .highest = kDeviceId, .is_probe = true};
    return make(kRd, 2, kDeviceId);
  }

  Packet next_of_read() {
    if (taken_ == 0) {
      sent_ = {address_, address_, into_, words_ == 0 ? count_ : 0};
      return make(words_ == 0 ? kRd : kSqrd, count_, address_);
    }
    if (taken_ == 1) {
      return probe();
    }
    // The first is the dummy read. Each makes ready the word that comes back with the next.
    const uint32_t word = taken_ - 2;
    sent_ = {address_, address_ + count_, into_ + std::min(4 * word, count_), bytes_of_word(word)};
    return make(kDtrd, bytes_of_word(word == 0 ? 0 : word - 1));
  }

  Packet next_of_write() {
    if (taken_ < words_) {
      sent_ = {kSequentialData, kSequentialData + kMostBytes};
      const uint32_t count = bytes_of_word(taken_);
      return fill(make(kDtwr, count), 2, from_ + size_t{4} * taken_, count);
    }
    if (taken_ > words_) {
      return probe();
    }
    sent_ = {address_, address_};
    return words_ == 0 ? fill(make(kWr, count_, address_), 4, from_, count_)
                       : make(kSqwr, count_, address_);
  }

  uint32_t address_ = 0;
  uint8_t* into_ = nullptr;
  const uint8_t* from_ = nullptr;
  uint32_t count_ = 0;
  uint32_t words_ = 0;  // Of 4 bytes, that go through the sequential data registers.
  uint32_t taken_ = 0;
  uint32_t total_ = 0;
  Awaited sent_;
  Awaited awaited_;
};

}  // namespace polyaxis::ethercat
