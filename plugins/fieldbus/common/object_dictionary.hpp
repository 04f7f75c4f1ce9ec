// The shape of an object dictionary: which objects there are, and their names, types and access. It
// holds no values and never changes, so the cycle and the background may both use it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "polyaxis/internal/little_endian.hpp"

namespace polyaxis::cia402 {

using internal::little_endian;
using internal::put_little_endian;

// The abort codes of an SDO.
enum class Abort : uint32_t {
  none = 0,
  busy = 1,  // No verdict yet: ask again. It never goes on the wire.
  toggle = 0x05030000,
  timeout = 0x05040000,
  unknown_command = 0x05040001,
  unsupported_access = 0x06010000,
  read_only = 0x06010002,
  count_not_zero = 0x06010003,
  no_object = 0x06020000,
  not_mappable = 0x06040041,
  pdo_too_long = 0x06040042,
  conflict = 0x06040043,
  too_long = 0x06070012,
  too_short = 0x06070013,
  no_subindex = 0x06090011,
  invalid_value = 0x06090030,
  too_high = 0x06090031,
  too_low = 0x06090032,
  max_below_min = 0x06090036,
  cannot_store = 0x08000020,
  wrong_state = 0x08000022,
};

enum class DataType : uint8_t { s8 = 2, s16, s32, u8, u16, u32, text = 9 };
enum class ObjectCode : uint8_t { variable = 7, array, record };

// In bytes; 0 for text.
constexpr uint32_t size_of(DataType type) {
  return type == DataType::text ? 0 : 1U << (static_cast<uint32_t>(type) - 2) % 3;
}

// The low bits that a value of that type has, with their sign.
constexpr uint32_t extended(uint32_t bits, DataType type) {
  const uint32_t sign = type < DataType::u8 ? 1U << (8 * size_of(type) - 1) : 0;
  return ((bits & UINT32_MAX >> (32 - 8 * size_of(type))) ^ sign) - sign;
}

// The flags of a row. All can be read.
inline constexpr uint8_t kReadOnly = 0;
inline constexpr uint8_t kWritable = 1;
inline constexpr uint8_t kInRxPdo = 2;
inline constexpr uint8_t kInTxPdo = 4;
inline constexpr uint8_t kStored = 8;
inline constexpr uint8_t kArray = 16;  // On subindex 0, whose name is the object's; like the next.
inline constexpr uint8_t kRecord = 32;

struct Row {
  uint16_t index;
  uint8_t subindex;
  DataType type;
  uint8_t flags;
  const char* name;
  uint8_t slot = 0;   // For whoever keeps its value.
  uint8_t count = 1;  // It stands for this many subindexes.

  [[nodiscard]] constexpr bool has(uint32_t flag) const { return (flags & flag) != 0; }
};

// Rows in order of index and subindex.
struct Group {
  std::span<const Row> rows;
  uint16_t axis_step = 0;  // Each further axis has them this much higher; 0 if they come once.
  uint8_t run = 1;         // Each object comes this often in a row, as PDOs do.
};

enum class Keeper : uint8_t { device, drive, receive_mapping, transmit_mapping, bus };

struct Object {
  std::span<const Row> rows;  // Empty if there is no such object.
  uint16_t index = 0;
  uint8_t axis = 0;
  uint8_t place = 0;  // In its run.
  Keeper keeper = Keeper::bus;

  explicit operator bool() const { return !rows.empty(); }
  [[nodiscard]] const char* name() const { return rows.front().name; }
  [[nodiscard]] uint8_t highest_subindex() const {
    return static_cast<uint8_t>(rows.back().subindex + rows.back().count - 1);
  }
  [[nodiscard]] ObjectCode code() const {
    if (rows.front().has(kArray)) {
      return ObjectCode::array;
    }
    return rows.front().has(kRecord) ? ObjectCode::record : ObjectCode::variable;
  }
  // Null if there is no such subindex.
  [[nodiscard]] const Row* row(uint32_t subindex) const {
    for (const Row& each : rows) {
      if (subindex - each.subindex < each.count) {
        return &each;
      }
    }
    return nullptr;
  }
};

class ObjectDictionary {
 public:
  static constexpr size_t kProfileGroups = static_cast<size_t>(Keeper::bus);

  // The profile's groups are in the order of Keeper.
  ObjectDictionary(const std::array<Group, kProfileGroups>& profile, std::span<const Group> bus,
                   uint32_t axis_count)
      : profile_(profile), bus_(bus), axis_count_(axis_count) {}

  [[nodiscard, gnu::noinline]] Object find(uint32_t index) const {
    for (size_t number = 0; number < kProfileGroups + bus_.size(); ++number) {
      if (Object found = find_in(group(number), index)) {
        found.keeper = static_cast<Keeper>(std::min(number, kProfileGroups));
        return found;
      }
    }
    return {};
  }

  // The object with the lowest index above that one, for listing them all from 0.
  [[nodiscard, gnu::cold]] Object after(uint32_t index) const {
    uint32_t lowest = UINT32_MAX;
    for (size_t number = 0; number < kProfileGroups + bus_.size(); ++number) {
      const Group& each = group(number);
      for (uint32_t axis = 0; axis < copies_of(each); ++axis) {
        const uint32_t shift = axis * each.axis_step;
        const auto next = std::partition_point(
            each.rows.begin(), each.rows.end(),
            [&](const Row& row) { return row.index + shift + each.run - 1 <= index; });
        if (next != each.rows.end()) {
          lowest = std::min(lowest, std::max(next->index + shift, index + 1));
        }
      }
    }
    return find(lowest);
  }

 private:
  [[nodiscard]] const Group& group(size_t number) const {
    return number < kProfileGroups ? profile_[number] : bus_[number - kProfileGroups];
  }
  [[nodiscard]] uint32_t copies_of(const Group& group) const {
    return group.axis_step == 0 ? 1 : axis_count_;
  }

  [[nodiscard]] Object find_in(const Group& group, uint32_t index) const {
    for (uint32_t axis = 0; axis < copies_of(group); ++axis) {
      const uint32_t own = index - axis * group.axis_step;
      if (own < group.rows.front().index || own >= uint32_t{group.rows.back().index} + group.run) {
        continue;
      }
      const auto first = std::partition_point(
          group.rows.begin(), group.rows.end(),
          [&](const Row& row) { return uint32_t{row.index} + group.run <= own; });
      if (first->index <= own) {
        const auto end = std::find_if(first, group.rows.end(),
                                      [&](const Row& row) { return row.index != first->index; });
        return {{first, end},
                static_cast<uint16_t>(index),
                static_cast<uint8_t>(axis),
                static_cast<uint8_t>(own - first->index)};
      }
    }
    return {};
  }

  std::array<Group, kProfileGroups> profile_;
  std::span<const Group> bus_;
  uint32_t axis_count_;
};

// Whether a value of that many bytes may be written there. The value itself is judged later.
inline Abort may_write(const Object& object, uint32_t subindex, size_t bytes) {
  const Row* const row = object.row(subindex);
  if (row == nullptr) {
    return object ? Abort::no_subindex : Abort::no_object;
  }
  if (!row->has(kWritable)) {
    return Abort::read_only;
  }
  if (bytes != size_of(row->type)) {
    return bytes > size_of(row->type) ? Abort::too_long : Abort::too_short;
  }
  return Abort::none;
}

}  // namespace polyaxis::cia402
