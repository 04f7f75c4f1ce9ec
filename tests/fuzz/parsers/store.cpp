// Saved parameters: any bytes in the flash, and any items behind a sound header and checksum.
#include <cstring>

#include "bench.hpp"
#include "core/host/script.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis::fuzz::store {
namespace {

enum Way : char { kRaw, kSealed, kItems, kWayCount };

// The buses keep bytes of their own in the store.
constexpr std::array kBuses{"machine.name=no bus",
                            "fieldbus.bus={plugin='canopen', port='can0', node_id=5}",
                            "fieldbus.bus={plugin='ethercat', port='esc'}"};

class MemoryFlash {
 public:
  static constexpr uint32_t kSectorBytes = 16'384;

  void put(size_t slot, std::string_view bytes) {
    bytes.copy(&cells[slot * kSectorBytes], kSectorBytes);
  }

  std::string cells = std::string(2 * kSectorBytes, '\xFF');
  const pa_flash_v1 port{sizeof(pa_flash_v1),
                         2 * kSectorBytes,
                         kSectorBytes,
                         this,
                         [](void* /*self*/) { return 0U; },
                         [](void* self, uint32_t offset) {
                           std::memset(at(self, offset, kSectorBytes), 0xFF, kSectorBytes);
                           return 1U;
                         },
                         [](void* self, uint32_t offset, const uint8_t* bytes, uint32_t count) {
                           uint8_t* const cell = at(self, offset, count);
                           std::transform(bytes, bytes + count, cell, cell, std::bit_and());
                           return count;
                         },
                         [](void* self, uint32_t offset, uint8_t* bytes, uint32_t count) {
                           std::copy_n(at(self, offset, count), count, bytes);
                           return count;
                         }};

 private:
  static uint8_t* at(void* self, uint32_t offset, uint32_t count) {
    require(offset < 2 * kSectorBytes && offset % kSectorBytes + count <= kSectorBytes,
            "an access stays within one sector");
    return reinterpret_cast<uint8_t*>(&instance<MemoryFlash>(self).cells[offset]);
  }
};

template <class Number>
std::string bytes_of(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof(number)};
}

// As docs/saved-parameters.md lays it out.
std::string sealed(std::string_view items, uint32_t sequence, uint16_t version = 1) {
  const std::string head = bytes_of(version) + "PXPS" + bytes_of(sequence) +
                           bytes_of(static_cast<uint32_t>(items.size()));
  uint32_t crc = UINT32_MAX;
  for (const char byte : head + std::string(items)) {
    crc ^= static_cast<uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc >> 1U ^ (crc & 1U) * 0xEDB88320;
    }
  }
  return std::string{'\0', '\xFF'} + head + bytes_of(~crc) + std::string(items);
}

std::string item(std::string_view name, std::string_view label, double number) {
  return static_cast<char>(name.size()) + std::string(name) + static_cast<char>(label.size()) +
         std::string(label) + bytes_of(number);
}

// Of entries that exist, with the labels that they need; and now and then the bus's objects.
std::string items_from(Input& input) {
  static const Bench kBench(kServoAndStepper);
  static const std::vector<const Entry*> kSaved = [] {
    std::vector<const Entry*> saved;
    std::ranges::copy_if(kBench.machine.dictionary().entries(), std::back_inserter(saved),
                         &Entry::saved);
    return saved;
  }();
  std::string items;
  for (size_t kept_bytes = 0; !input.empty();) {
    const uint8_t form = input.byte();
    if (form >= 0xC0) {
      const std::string_view objects = input.take(7 * (form % 8U));
      items += item("fieldbus.bus", objects, static_cast<double>(kept_bytes));
      kept_bytes += objects.size();
      continue;
    }
    const Entry& entry = *kSaved[input.below(kSaved.size())];
    const double value = value_for(*entry.setting, input);
    const std::string_view words = internal::words_of(*entry.setting);
    std::array<char, 64> buffer{};
    internal::TextWriter label(buffer);
    words.empty() ? label.unit(entry.setting->unit, entry.axis_unit)
                  : label << internal::choice_name(words, static_cast<uint32_t>(value));
    items += item(entry.name, label.view(), form >= 0xA0 ? input.any_double() : value);
  }
  return items;
}

std::map<std::string, double> changes_of(const Machine& machine) {
  std::map<std::string, double> changes;
  for (const Entry* const entry : machine.dictionary().entries()) {
    if (entry->changed()) {
      changes[entry->name] = entry->read();
    }
  }
  return changes;
}

void fill(MemoryFlash& flash, Input& input) {
  const size_t way = input.below(kWayCount);
  const uint8_t form = input.byte();
  if (way == kRaw) {
    flash.put(0, input.take(form));
    flash.put(1, input.rest());
    return;
  }
  // The other slot may hold a sound set, of any age.
  if (form >= 0x80) {
    flash.put(1 - form % 2U, sealed(item("x.limits.velocity", "mm/s", 250),
                                    static_cast<uint32_t>(input.whole(4))));
  }
  flash.put(form % 2U, sealed(way == kItems ? items_from(input) : std::string(input.rest()), 0,
                              form % 16 == 15 ? 2 : 1));
}

void run(Input input) {
  const Texts overrides{kBuses[input.below(kBuses.size())]};
  MemoryFlash flash;
  fill(flash, input);
  const std::string found = flash.cells;
  std::map<std::string, double> saved;
  const bool was_loaded = is_accepted([&] {
    Bench bench(kServoAndStepper, overrides, &flash.port);
    const Interpreter interpreter(bench.machine, catalog());
    bench.cycle(20);
    bench.check_numbers();
    require(flash.cells == found, "starting writes nothing");
    pa_line_status status = interpreter.begin("save");
    for (int count = 0; count < 2000 && status.state == PA_LINE_RUNNING; ++count) {
      bench.cycle();
      status = interpreter.progress();
    }
    require(status.state == PA_LINE_DONE, "what was loaded can be saved", status.text);
    saved = changes_of(bench.machine);
  });
  if (!was_loaded) {
    return require(flash.cells == found, "a store that is refused is left as it is");
  }
  require(changes_of(Bench(kServoAndStepper, overrides, &flash.port).machine) == saved,
          "what was saved comes back");
}

Texts seeds() {
  const std::string items = item("x.limits.velocity", "mm/s", 123) + item("gone.key", "", 1) +
                            item("x.interlocks.overload.reaction", "stop", 0) +
                            item("fieldbus.bus", {"\x81\x60\0\x10\x27\0\0", 7}, 0);
  Texts all;
  for (char bus = 0; bus < static_cast<char>(kBuses.size()); ++bus) {
    all.push_back(std::string{bus, kRaw, 0} + sealed(items, 7));
    all.push_back(std::string{bus, kSealed, 0} + items);
    all.push_back(std::string{bus, kItems, 1, 0, 9, 5, 0});
    all.push_back(std::string{bus, kItems, 0, '\xC1', 0x17, 0x10, 0, 100, 0, 0, 0});
  }
  return all;
}

// The indexes of objects that a master may store.
Texts words() {
  Texts all;
  for (const int index : {0x1005, 0x1014, 0x1016, 0x1017, 0x1400, 0x1600, 0x1800, 0x1A00, 0x1C12,
                          0x6040, 0x605A, 0x6060, 0x607C, 0x607D, 0x6081, 0x6098, 0x60C2, 0x6881}) {
    all.push_back(bytes_of(static_cast<uint16_t>(index)));
  }
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::store

const polyaxis::fuzz::Target polyaxis::fuzz::kStoreTarget{"store", store::run, store::seeds,
                                                          store::words, 1500};
