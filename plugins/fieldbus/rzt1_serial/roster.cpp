#include "roster.hpp"

#include <memory>

#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {

Roster::Roster(Setup& setup, const MachineChannel& machine) {
  struct alignas(Station) Room {
    std::array<std::byte, sizeof(Station)> bytes;
  };
  const std::span<Room> rooms =
      setup.allocate<Room>(std::min<uint32_t>(machine.axis_count(), kHighestAddress));
  stations_ = {reinterpret_cast<Station*>(rooms.data()), rooms.size()};
  std::uninitialized_value_construct(stations_.begin(), stations_.end());
  for (uint32_t axis = 0; axis < size(); ++axis) {
    publish(setup, axis, machine.axis_name(axis));
  }
  if (machine.axis_count() > kHighestAddress) {
    setup.warn({}, "serves only the first {limit} axes, since there are no more addresses", 0,
               kHighestAddress);
  }
}

void Roster::publish(Setup& setup, uint32_t axis, std::string_view axis_name) {
  for (uint8_t id = 0; id < kParameterCount; ++id) {
    const Parameter& parameter = kParameters[id];
    const std::string_view own_key = parameter.kept.key != nullptr ? parameter.kept.key : "";
    const std::span<char> key =
        own_key.empty()
            ? std::span<char>()
            : setup.allocate<char>(static_cast<uint32_t>(axis_name.size() + own_key.size() + 2));
    if (key.empty()) {
      continue;
    }
    internal::TextWriter(key) << axis_name << '.' << own_key;
    first_key_ = first_key_ == nullptr ? key.data() : first_key_;
    int32_t& value = stations_[axis].kept[id];
    value = id == id_of("ADDR") ? static_cast<int32_t>(axis + 1) : parameter.kept.fallback;
    // Some keep only a flag beside the parameter, and an ID is kept as its bits.
    const bool is_whole = !parameter.has(kOwnRule) || id == id_of("ADDR") || id == id_of("GROUP");
    setup.publish({.key = key.data(),
                   .saved = true,
                   .min = is_whole ? static_cast<double>(parameter.range.min) : 0,
                   .max = is_whole ? static_cast<double>(parameter.range.max) : 0,
                   .help = "Kept for the kit's hosts; see rzt1-parameters.md."},
                  value);
  }
}

std::string_view Roster::find_table_name(const MachineChannel& machine) const {
  pa_entry_info info{};
  for (uint32_t entry = 0; machine.describe_entry(entry, info); ++entry) {
    if (info.setting.key == first_key_) {
      const std::string_view name = info.name;
      return internal::first(name, name.size() - std::string_view(first_key_).size());
    }
  }
  return {};
}

int32_t Roster::kept(uint32_t axis, uint8_t id) const {
  return std::atomic_ref(stations_[axis].kept[id]).load(std::memory_order_relaxed);
}

bool Roster::answers(uint32_t axis) const {
  return axis < size() && (axis % 2 == 0 || kept(axis - 1, id_of("TYPE")) == 0);
}

uint32_t Roster::address(uint8_t address) {
  uint32_t replier = PA_NONE;
  for (uint32_t axis = 0; axis < size(); ++axis) {
    const int32_t group = address > kHighestAddress ? kept(axis, id_of("GROUP")) : 0;
    const bool is_its_own = kept(axis, id_of("ADDR")) == address;
    const bool is_member = group != 0 && group % kLeadsGroup == address;
    stations_[axis].is_addressed =
        answers(axis) && (is_its_own || is_member || address == kBroadcast);
    if (answers(axis) && address != kBroadcast &&
        (is_its_own || (is_member && group > kLeadsGroup))) {
      replier = axis;
    }
  }
  return replier;
}

void Roster::address_axis(uint32_t axis) {
  for (uint32_t each = 0; each < size(); ++each) {
    stations_[each].is_addressed = each == axis;
  }
}

bool Roster::would_clash(uint8_t id, int64_t value) const {
  if (id != id_of("ADDR") && (id != id_of("GROUP") || value < kLeadsGroup)) {
    return false;
  }
  uint32_t holders = 0;
  for (uint32_t axis = 0; axis < size(); ++axis) {
    holders += stations_[axis].is_addressed || kept(axis, id) == value ? 1 : 0;
  }
  return holders > 1;
}

}  // namespace polyaxis::rzt1_serial
