// The settings and the objects that a CiA 402 device has on either bus.
#pragma once

#include "object_dictionary.hpp"
#include "polyaxis/internal/text.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::cia402 {

inline constexpr Setting kAxes{
    .key = "axes",
    .type = Type::text,
    .optional = true,
    .help = "Up to 8, separated by commas, in the order of their objects. Default: all."};
inline constexpr Setting kCountsPerRev{
    .key = "counts_per_rev",
    .type = Type::integer,
    .min = 1,
    .max = 1 << 24,
    .fallback = 65536,
    .help = "The bus's positions in one turn of a motor, whatever its encoder counts."};
inline constexpr Setting kSyncTimeout{
    .key = "sync_timeout",
    .unit = "s",
    .min = 1e-4,
    .max = 60,
    .fallback = 0.1,
    .help = "An axis that moves in a cyclic mode has lost its master after this with no setpoint."};
inline constexpr Setting kDeviceName{.key = "device_name",
                                     .type = Type::text,
                                     .optional = true,
                                     .help = "What masters call it. Default: polyaxis."};

constexpr Setting identity_setting(const char* key, double fallback, const char* help) {
  return {.key = key,
          .type = Type::integer,
          .min = 0,
          .max = UINT32_MAX,
          .fallback = fallback,
          .help = help};
}

inline constexpr Setting kVendorId =
    identity_setting("vendor_id", 0, "Yours, as the bus's organisation issued it.");
inline constexpr Setting kProductCode = identity_setting("product_code", 1, "Yours to choose.");
inline constexpr Setting kRevision = identity_setting("revision", 1, "Of the product.");
inline constexpr Setting kSerialNumber = identity_setting("serial_number", 0, "Of this device.");

struct Identity {
  uint32_t vendor_id;
  uint32_t product_code;
  uint32_t revision;
  uint32_t serial_number;
};

inline uint32_t whole(const Setup& setup, const Setting& setting) {
  return static_cast<uint32_t>(setup.integer(setting));
}

inline Identity identity_of(const Setup& setup) {
  return {whole(setup, kVendorId), whole(setup, kProductCode), whole(setup, kRevision),
          whole(setup, kSerialNumber)};
}

inline constexpr auto kDeviceRows = std::to_array<Row>({
    {0x1000, 0, DataType::u32, kReadOnly, "Device type"},
    {0x1001, 0, DataType::u8, kInTxPdo, "Error register"},
    {0x1008, 0, DataType::text, kReadOnly, "Manufacturer device name"},
    {0x1010, 0, DataType::u8, kArray, "Store parameters"},
    {0x1010, 1, DataType::u32, kWritable, "Save all parameters"},
    {0x1011, 0, DataType::u8, kArray, "Restore default parameters"},
    {0x1011, 1, DataType::u32, kWritable, "Restore all default parameters"},
    {0x1018, 0, DataType::u8, kRecord, "Identity"},
    {0x1018, 1, DataType::u32, kReadOnly, "Vendor ID"},
    {0x1018, 2, DataType::u32, kReadOnly, "Product code"},
    {0x1018, 3, DataType::u32, kReadOnly, "Revision number"},
    {0x1018, 4, DataType::u32, kReadOnly, "Serial number"},
});

inline constexpr uint32_t kWholeObject = 0x100;

// No two objects have the same name, nor two entries of one.
[[gnu::cold]] inline void write_object_name(const Object& object, uint32_t subindex,
                                            const char* axis, internal::TextWriter& name) {
  const Row* const row = object.row(subindex);
  if (row != nullptr && object.code() != ObjectCode::variable) {
    const char* const first = row->has(kWritable) ? "Number of entries" : "Highest subindex";
    name << (subindex == 0 ? first : row->name);
    if (row->count > 1) {
      name << ' ' << static_cast<double>(subindex - row->subindex + 1);
    }
    return;
  }
  name << object.name();
  if (object.index >= 0x1400 && object.index < 0x1C00) {
    name << ' ' << static_cast<double>(object.place + 1);
  }
  if (object.axis > 0) {
    name << " (" << axis << ')';
  }
}

// The machine's axes that the bus shows, in its order.
struct ChosenAxes {
  [[gnu::cold]] ChosenAxes(Setup& setup, MachineChannel machine) {
    std::string_view names = setup.given(kAxes) ? setup.text(kAxes) : "";
    const char* problem = nullptr;
    for (uint32_t axis = 0; !setup.given(kAxes) && axis < machine.axis_count(); ++axis) {
      problem = add(axis);
    }
    while (!names.empty() && problem == nullptr) {
      const std::string_view name = internal::take_item(names);
      uint32_t axis = 0;
      while (axis < machine.axis_count() && name != machine.axis_name(axis)) {
        ++axis;
      }
      problem = axis < machine.axis_count()
                    ? add(axis)
                    : "item {value} is no axis of the machine; give names, separated by commas";
    }
    if (problem != nullptr || count == 0) {
      setup.refuse(kAxes, problem != nullptr ? problem : "is empty; name an axis", count + 1);
    }
  }

  std::array<uint32_t, 8> numbers{};
  uint32_t count = 0;

 private:
  const char* add(uint32_t axis) {
    if (count == numbers.size()) {
      return "CiA 402 has room for 8 axes; name at most that many here";
    }
    if (std::count(numbers.begin(), numbers.begin() + count, axis) > 0) {
      return "item {value} names an axis again; name each once";
    }
    numbers[count++] = axis;
    return nullptr;
  }
};

// It goes into description files as it stands.
[[gnu::cold]] inline const char* checked_device_name(Setup& setup) {
  const char* const name = setup.given(kDeviceName) ? setup.text(kDeviceName) : "polyaxis";
  const std::string_view text = name;
  if (text.empty() || text.size() > 255 ||
      !std::all_of(text.begin(), text.end(), [](char c) { return c >= ' ' && c <= '~'; })) {
    setup.refuse(kDeviceName, "is no name that a master can show; give 1 to 255 ASCII characters");
  }
  return name;
}

}  // namespace polyaxis::cia402
