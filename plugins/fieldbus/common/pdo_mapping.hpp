// Which objects a PDO carries.
#pragma once

#include "drive_objects.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::cia402 {

inline constexpr uint8_t kMostMapped = 12;

// Entries as 0x1600 takes them, for the first axis. A 0 ends them.
using Mapping = std::array<uint32_t, kMostMapped>;

inline constexpr auto kReceiveMappingRows = std::to_array<Row>({
    {0x1600, 0, DataType::u8, kRecord | kWritable | kStored, "RxPDO mapping"},
    {0x1600, 1, DataType::u32, kWritable | kStored, "Mapped object", 0, kMostMapped},
});
inline constexpr auto kTransmitMappingRows = std::to_array<Row>({
    {0x1A00, 0, DataType::u8, kRecord | kWritable | kStored, "TxPDO mapping"},
    {0x1A00, 1, DataType::u32, kWritable | kStored, "Mapped object", 0, kMostMapped},
});

// All that it points to is static.
struct Bus {
  uint16_t pdo_step;        // From the PDOs of one axis to those of the next.
  uint32_t most_pdo_bytes;  // Of one PDO.
  // The PDOs of each axis, as they are at first.
  std::span<const Mapping> receive;
  std::span<const Mapping> transmit;
  std::span<const Group> groups;  // The objects whose values the bus keeps.
};

struct MappedEntry {
  uint32_t mapping;
  Slot slot;     // None for padding.
  uint8_t axis;  // kMostAxes for the error register.
  DataType type;
  uint8_t bytes;
};

struct Pdo {
  [[nodiscard]] std::span<const MappedEntry> mapped() const { return {entries.data(), count}; }

  [[nodiscard]] uint32_t read(uint32_t subindex) const {
    return subindex == 0 ? count : entries[subindex - 1].mapping;
  }

  // `flag` is kInRxPdo or kInTxPdo.
  [[gnu::cold]] Abort set_entry(const ObjectDictionary& dictionary, uint8_t flag, uint32_t subindex,
                                uint32_t mapping) {
    if (count != 0) {
      return Abort::count_not_zero;
    }
    const uint32_t index = mapping >> 16U;
    const uint32_t bits = mapping & 0xFFU;
    MappedEntry entry{mapping, slot::none, 0, DataType::u8, static_cast<uint8_t>(bits / 8)};
    // Index 0 is padding, and so are the indexes of the data types.
    if (index >= 8) {
      const Object object = dictionary.find(index);
      const Row* const row = object.row(mapping >> 8U & 0xFFU);
      if (row == nullptr) {
        return object ? Abort::no_subindex : Abort::no_object;
      }
      if (!row->has(flag) || object.keeper == Keeper::bus || bits != 8 * size_of(row->type)) {
        return Abort::not_mappable;
      }
      const bool is_register = object.keeper == Keeper::device;
      entry = {mapping, is_register ? slot::error_code : static_cast<Slot>(row->slot),
               is_register ? uint8_t{kMostAxes} : object.axis, row->type, entry.bytes};
    } else if (bits % 8 != 0 || bits > 32 || (bits == 0 && mapping != 0)) {
      return Abort::not_mappable;
    }
    entries[subindex - 1] = entry;
    return Abort::none;
  }

  [[gnu::cold]] Abort set_count(uint32_t wanted, uint32_t most_bytes) {
    if (wanted > kMostMapped) {
      return Abort::pdo_too_long;
    }
    uint32_t total = 0;
    for (const MappedEntry& entry : std::span(entries).first(wanted)) {
      if (entry.bytes == 0) {
        return Abort::not_mappable;
      }
      total += entry.bytes;
    }
    if (total > most_bytes) {
      return Abort::pdo_too_long;
    }
    count = static_cast<uint8_t>(wanted);
    bytes = static_cast<uint8_t>(total);
    return Abort::none;
  }

  [[gnu::cold]] void load(const ObjectDictionary& dictionary, uint8_t flag, const Mapping& mapping,
                          uint32_t axis) {
    *this = {};
    uint32_t given = 0;
    for (; given < kMostMapped && mapping[given] != 0; ++given) {
      const uint32_t shift = mapping[given] >= 0x60000000 ? axis * kAxisStep << 16U : 0;
      set_entry(dictionary, flag, given + 1, mapping[given] + shift);
    }
    set_count(given, UINT32_MAX);
  }

  std::array<MappedEntry, kMostMapped> entries;
  uint8_t count;
  uint8_t bytes;
};

// Those of all axes.
class PdoTable {
 public:
  [[gnu::cold]] PdoTable(Setup& setup, const Bus& bus, const ObjectDictionary& dictionary,
                         uint32_t axis_count)
      : bus_(bus), dictionary_(dictionary), pdos_(setup.allocate<Pdo>(axis_count * per_axis())) {
    for (uint32_t number = 0; number < size(); ++number) {
      load_default(number);
    }
  }

  [[nodiscard]] uint32_t size() const { return static_cast<uint32_t>(pdos_.size()); }

  // Null unless the object is a mapping.
  [[nodiscard]] Pdo* find(const Object& object) const {
    const bool transmits = object.keeper == Keeper::transmit_mapping;
    const size_t number =
        object.axis * per_axis() + (transmits ? bus_.receive.size() : 0) + object.place;
    return (transmits || object.keeper == Keeper::receive_mapping) && number < size()
               ? &pdos_[number]
               : nullptr;
  }

  Abort write(const Object& object, uint32_t subindex, uint32_t value) {
    const uint8_t flag = object.keeper == Keeper::receive_mapping ? kInRxPdo : kInTxPdo;
    return subindex == 0 ? find(object)->set_count(value, bus_.most_pdo_bytes)
                         : find(object)->set_entry(dictionary_, flag, subindex, value);
  }

  [[gnu::cold]] void load_default(uint32_t number) {
    const uint32_t place = number % per_axis();
    const bool receives = place < bus_.receive.size();
    pdos_[number].load(dictionary_, receives ? kInRxPdo : kInTxPdo,
                       receives ? bus_.receive[place] : bus_.transmit[place - bus_.receive.size()],
                       number / per_axis());
  }

 private:
  [[nodiscard]] uint32_t per_axis() const {
    return static_cast<uint32_t>(bus_.receive.size() + bus_.transmit.size());
  }

  Bus bus_;
  const ObjectDictionary& dictionary_;
  std::span<Pdo> pdos_;
};

}  // namespace polyaxis::cia402
