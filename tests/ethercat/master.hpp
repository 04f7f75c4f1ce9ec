// An EtherCAT master for one device: datagrams, the SII, states and process data. It shares no code
// with the plugin or the software ESC.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <ostream>
#include <stdexcept>
#include <string>
#include <vector>

namespace polyaxis::test::ecat {

using Bytes = std::vector<uint8_t>;

inline Bytes little(uint64_t value, size_t size) {
  Bytes bytes;
  for (size_t index = 0; index < size; ++index) {
    bytes.push_back(static_cast<uint8_t>(value >> 8 * index));
  }
  return bytes;
}

inline uint64_t number(const Bytes& bytes, size_t offset, size_t size) {
  uint64_t value = 0;
  for (size_t index = 0; index < size; ++index) {
    value |= uint64_t{bytes.at(offset + index)} << 8 * index;
  }
  return value;
}

inline Bytes part(const Bytes& bytes, size_t offset, size_t size = SIZE_MAX) {
  Bytes taken;
  for (size_t index = offset; index < bytes.size() && taken.size() < size; ++index) {
    taken.push_back(bytes[index]);
  }
  return taken;
}

inline Bytes operator+(Bytes first, const Bytes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline void insist(bool holds, const std::string& what) {
  if (!holds) {
    throw std::runtime_error("EtherCAT master: " + what);
  }
}

struct Wire {
  // Replaces the frame with the one that came back; false if none did.
  std::function<bool(Bytes& frame)> exchange;
  std::function<void(double time_s)> pass;
};

enum Command : uint8_t {
  kAprd = 1,
  kApwr,
  kAprw,
  kFprd,
  kFpwr,
  kFprw,
  kBrd,
  kBwr,
  kBrw,
  kLrd,
  kLwr,
  kLrw,
  kArmw,
  kFrmw
};
enum State : uint16_t { kInit = 1, kPreOp = 2, kBoot = 3, kSafeOp = 4, kOp = 8, kError = 16 };

struct Answer {
  Bytes data;
  uint64_t counter;
  uint64_t address;
};

struct AlStatus {
  uint64_t state;
  uint64_t code;

  bool operator==(const AlStatus&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const AlStatus& status) {
    return out << "state " << status.state << ", code " << status.code;
  }
};

struct Area {
  uint64_t start = 0;
  uint64_t size = 0;
  uint64_t control = 0;
};

class Master {
 public:
  static constexpr uint32_t kStation = 0x1001;

  explicit Master(Wire wire) : wire_(std::move(wire)) {}

  static Bytes datagram(uint8_t command, uint8_t index, uint64_t address, const Bytes& data,
                        bool has_more = false) {
    return Bytes{command, index} + little(address, 4) +
           little(data.size() | (has_more ? 0x8000U : 0), 2) + little(0, 2) + data + little(0, 2);
  }

  static Bytes frame(const Bytes& datagrams) {
    return Bytes(6, 0xFF) + Bytes{0, 1, 1, 1, 1, 1, 0x88, 0xA4} +
           little(datagrams.size() | 0x1000U, 2) + datagrams;
  }

  Answer send(uint8_t command, uint64_t address, const Bytes& data) {
    Bytes bytes = frame(datagram(command, ++index_, address, data));
    insist(wire_.exchange(bytes) && bytes.at(17) == index_, "a frame did not come back");
    return {part(bytes, 26, data.size()), number(bytes, 26 + data.size(), 2), number(bytes, 18, 4)};
  }

  Answer try_read(uint64_t address, size_t size) {
    return send(kFprd, address << 16U | kStation, Bytes(size));
  }
  bool try_write(uint64_t address, const Bytes& data) {
    return send(kFpwr, address << 16U | kStation, data).counter == 1;
  }
  uint64_t read(uint64_t address, size_t size) {
    const Answer answer = try_read(address, size);
    insist(answer.counter == 1, "a read was refused");
    return number(answer.data, 0, size);
  }
  void write(uint64_t address, const Bytes& data) {
    insist(try_write(address, data), "a write was refused");
  }

  // One bus cycle goes by, with process data if that is running.
  void cycle(size_t count = 1) {
    for (; count > 0; --count) {
      if (is_cyclic) {
        const Answer answer = send(kLrw, 0, outputs + Bytes(inputs.size()));
        inputs = part(answer.data, outputs.size());
        working_counter = answer.counter;
      }
      wire_.pass(period_s);
    }
  }

  void await(const std::string& what, const std::function<bool()>& condition) {
    for (double waited_s = 0; !condition(); waited_s += period_s) {
      insist(waited_s < 60, "waited in vain for " + what);
      cycle();
    }
  }

  // Finds the device, gives it its address, takes it to INIT and reads its SII.
  void scan() {
    is_cyclic = false;
    insist(send(kBrd, 0, Bytes(2)).counter == 1, "there is not exactly one device");
    insist(send(kApwr, 0x0010'0000, little(kStation, 2)).counter == 1, "no station address");
    insist(request(kInit | kError) == AlStatus{kInit, 0}, "the device does not go to INIT");
    write(0x0600, Bytes(48));
    write(0x0800, Bytes(32));
    write(0x0981, {0});
    sii.clear();
    categories.clear();
    for (size_t at = 0x80; sii_number(at, 2) != 0xFFFF; at += 4 + 2 * sii_number(at + 2, 2)) {
      const size_t size = 2 * sii_number(at + 2, 2);
      sii_number(at + 2 + size, 2);
      categories[number(sii, at, 2)] = part(sii, at + 4, size);
    }
    const Bytes& listed = categories.at(41);
    for (size_t each = 0; each < areas.size(); ++each) {
      areas[each] = {number(listed, 8 * each, 2), number(listed, 8 * each + 2, 2),
                     number(listed, 8 * each + 4, 1)};
    }
  }

  void configure(size_t manager, const Area& area, bool enables = true) {
    write(0x0806 + 8 * manager, {0});
    write(0x0800 + 8 * manager, little(area.start, 2) + little(area.size, 2) +
                                    little(area.control, 2) + little(enables ? 1 : 0, 2));
  }

  void configure_mailbox() {
    configure(0, areas[0]);
    configure(1, areas[1]);
  }

  void configure_process_data(size_t output_size, size_t input_size) {
    outputs.assign(areas[2].size = output_size, 0);
    inputs.assign(areas[3].size = input_size, 0);
    for (const size_t unit : {0U, 1U}) {
      const Area& area = areas[2 + unit];
      configure(2 + unit, area, area.size > 0);
      write(0x0600 + 16 * unit, little(unit * output_size, 4) + little(area.size, 2) + Bytes{0, 7} +
                                    little(area.start, 3) + little(2 - unit, 1) + little(1, 4));
    }
  }

  void start_sync0(double delay_s = 0.01) {
    write(0x0981, {0});
    write(0x0990, little(read(0x0910, 8) + static_cast<uint64_t>(delay_s * 1e9), 8));
    write(0x09A0, little(static_cast<uint64_t>(period_s * 1e9), 4));
    write(0x0981, {3});
  }

  AlStatus status() {
    const uint64_t registers = read(0x0130, 6);
    return {registers & 0x1FU, registers >> 32U};
  }

  // Waits for that state or for an error. An error that stands is acknowledged only by kError.
  AlStatus request(uint64_t control) {
    const AlStatus before = status();
    write(0x0120, little(control, 2));
    AlStatus now = before;
    await("a change of state", [&] {
      now = status();
      return now.state == (control & 15U) || ((now.state & kError) != 0 && now != before);
    });
    return now;
  }

  Bytes sii;
  std::map<uint64_t, Bytes> categories;
  std::array<Area, 4> areas;

  double period_s = 1e-3;
  bool is_cyclic = false;
  Bytes outputs;
  Bytes inputs;
  uint64_t working_counter = 0;

 private:
  // Reads on as far as that.
  uint64_t sii_number(size_t offset, size_t size) {
    while (sii.size() < offset + size) {
      write(0x0502, little(0x0100, 2) + little(sii.size() / 2, 4));
      await("the EEPROM", [&] { return (read(0x0502, 2) & 0x8000U) == 0; });
      const uint64_t status = read(0x0502, 2);
      insist((status & 0x7800U) == 0, "the EEPROM failed");
      sii = sii + try_read(0x0508, (status & 0x40U) != 0 ? 8 : 4).data;
    }
    return number(sii, offset, size);
  }

  Wire wire_;
  uint8_t index_ = 0;
};

}  // namespace polyaxis::test::ecat
