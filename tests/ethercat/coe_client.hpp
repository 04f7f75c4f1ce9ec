// The test master's mailbox: SDO, SDO Information and emergencies.
#pragma once

#include "ethercat/master.hpp"

namespace polyaxis::test::ecat {

struct Aborted : std::runtime_error {
  explicit Aborted(uint64_t abort_code)
      : runtime_error("SDO abort " + std::to_string(abort_code)), code(abort_code) {}
  uint64_t code;
};

// The abort code that it ends with, or 0.
inline uint64_t abort_of(const std::function<void()>& transfer) {
  try {
    transfer();
    return 0;
  } catch (const Aborted& aborted) {
    return aborted.code;
  }
}

struct Letter {
  uint64_t type;
  Bytes body;
};

struct ObjectInfo {
  uint64_t type;
  uint64_t highest;
  uint64_t code;
  std::string name;
};

struct EntryInfo {
  uint64_t type;
  uint64_t bits;
  uint64_t access;
  std::string name;
};

class CoeClient {
 public:
  static constexpr uint8_t kWhole = 0x10;  // Complete access.

  explicit CoeClient(Master& master) : master_(master) {}

  void post_raw(Bytes bytes) {
    bytes.resize(master_.areas[0].size);
    master_.await("room in the mailbox",
                  [&] { return master_.try_write(master_.areas[0].start, bytes); });
  }

  void post(const Bytes& body, uint64_t type = 3) {
    counter = counter % 7 + 1;
    post_raw(little(body.size(), 2) + Bytes(3) + little(type | counter << 4U, 1) + body);
  }

  [[nodiscard]] bool has_mail() { return (master_.read(0x080D, 1) & 8U) != 0; }

  Letter fetch_any() {
    master_.await("mail", [&] { return has_mail(); });
    const Answer answer = master_.try_read(master_.areas[1].start, master_.areas[1].size);
    const uint64_t length = number(answer.data, 0, 2);
    insist(answer.counter == 1 && length + 6 <= answer.data.size(), "unreadable mail");
    Letter letter{answer.data[5] & 15U, part(answer.data, 6, length)};
    if (is_emergency(letter)) {
      emergencies.push_back(number(letter.body, 2, 2));
    }
    return letter;
  }

  Letter fetch() {
    for (;;) {
      if (Letter letter = fetch_any(); !is_emergency(letter)) {
        return letter;
      }
    }
  }

  // Both begin at the command byte.
  Bytes sdo(Bytes request) {
    request.resize(std::max<size_t>(request.size(), 8));
    post(little(0x2000, 2) + request);
    const Letter reply = fetch();
    insist(reply.type == 3 && reply.body.size() >= 10, "no SDO reply");
    if (reply.body[1] == 0x20 && reply.body[2] == 0x80) {
      throw Aborted(number(reply.body, 6, 4));
    }
    insist(reply.body[1] == 0x30, "no SDO response");
    return part(reply.body, 2);
  }

  Bytes upload(uint64_t index, uint64_t subindex, uint8_t flags = 0) {
    const Bytes address = little(index, 2) + little(subindex, 1);
    const Bytes reply = sdo(little(0x40U | flags, 1) + address);
    insist((reply[0] & 0xE1U) == 0x41 && part(reply, 1, 3) == address, "a wrong upload response");
    if ((reply[0] & 2U) != 0) {
      return part(reply, 4, 4 - (reply[0] >> 2U & 3U));
    }
    const uint64_t size = number(reply, 4, 4);
    Bytes data = part(reply, 8);
    for (uint32_t toggle = 0; data.size() < size; toggle ^= 0x10U) {
      const Bytes segment = sdo(little(0x60U | toggle, 1));
      data = data + part(segment, 1, segment.size() - 1 - (segment[0] >> 1U & 7U));
      insist((segment[0] & 0xF1U) == (toggle | (data.size() >= size ? 1 : 0)), "a wrong segment");
      ++segment_count;
    }
    insist(data.size() == size, "more data than announced");
    return data;
  }

  // No message holds more than `most` bytes of the data.
  void download(uint64_t index, uint64_t subindex, const Bytes& data, uint8_t flags = 0,
                size_t most = SIZE_MAX) {
    const Bytes address = little(index, 2) + little(subindex, 1);
    size_t sent = std::min({data.size(), most, master_.areas[0].size - 16});
    const bool is_expedited = !data.empty() && data.size() <= 4 && most == SIZE_MAX;
    const Bytes reply =
        sdo(is_expedited ? little(0x23U | flags | (4 - data.size()) << 2U, 1) + address + data
                         : little(0x21U | flags, 1) + address + little(data.size(), 4) +
                               part(data, 0, sent));
    insist((reply[0] & 0xEFU) == 0x60 && part(reply, 1, 3) == address, "a wrong download response");
    for (uint32_t toggle = 0; sent < data.size(); toggle ^= 0x10U) {
      const Bytes piece = part(data, sent, std::min(most, master_.areas[0].size - 9));
      sent += piece.size();
      const size_t unused = piece.size() < 7 ? 7 - piece.size() : 0;
      insist(sdo(little(toggle | unused << 1U | (sent == data.size() ? 1 : 0), 1) + piece)[0] ==
                 (0x20U | toggle),
             "a wrong segment response");
      ++segment_count;
    }
  }

  uint64_t get(uint64_t index, uint64_t subindex = 0) {
    const Bytes data = upload(index, subindex);
    return number(data, 0, data.size());
  }
  // In the size that the entry has.
  void set(uint64_t index, uint64_t subindex, int64_t value) {
    download(index, subindex, little(static_cast<uint64_t>(value), upload(index, subindex).size()));
  }

  Bytes inform(uint8_t opcode, const Bytes& question) {
    post(little(0x8000, 2) + little(opcode, 4) + question);
    Bytes data;
    for (uint64_t left = UINT64_MAX; left > 0;) {
      const Letter reply = fetch();
      insist(reply.type == 3 && reply.body.at(1) == 0x80, "no SDO Information");
      if (reply.body.at(2) == 7) {
        throw Aborted(number(reply.body, 6, 4));
      }
      insist(left == UINT64_MAX || number(reply.body, 4, 2) == left - 1, "a fragment is missing");
      left = number(reply.body, 4, 2);
      insist(reply.body[2] == (left > 0 ? 0x81 : 1) + opcode, "a wrong opcode");
      data = data + part(reply.body, 6);
    }
    return data;
  }

  std::vector<uint64_t> list(uint64_t kind = 1) {
    const Bytes data = inform(1, little(kind, 2));
    insist(number(data, 0, 2) == kind, "another list came");
    std::vector<uint64_t> numbers;
    for (size_t at = 2; at < data.size(); at += 2) {
      numbers.push_back(number(data, at, 2));
    }
    return numbers;
  }

  ObjectInfo describe(uint64_t index) {
    const Bytes data = inform(3, little(index, 2));
    insist(number(data, 0, 2) == index, "another object came");
    return {number(data, 2, 2), data.at(4), data.at(5), {data.begin() + 6, data.end()}};
  }

  EntryInfo describe(uint64_t index, uint64_t subindex) {
    const Bytes address = little(index, 2) + little(subindex, 1);
    const Bytes data = inform(5, address + Bytes{0x07});
    insist(part(data, 0, 3) == address && data.at(3) < 8, "another entry came");
    return {number(data, 4, 2),
            number(data, 6, 2),
            number(data, 8, 2),
            {data.begin() + 10, data.end()}};
  }

  uint64_t counter = 0;
  size_t segment_count = 0;
  std::vector<uint64_t> emergencies;

 private:
  static bool is_emergency(const Letter& letter) {
    return letter.type == 3 && letter.body.at(1) == 0x10;
  }

  Master& master_;
};

}  // namespace polyaxis::test::ecat
