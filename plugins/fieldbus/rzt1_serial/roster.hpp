// The modules of a fieldbus: who has which address, and what is kept and remembered of each.
#pragma once

#include "module.hpp"

namespace polyaxis::rzt1_serial {

class Roster {
 public:
  struct Station {
    Memory memory;
    std::array<int32_t, kParameterCount> kept;  // The cycle writes these.
    bool is_addressed;
  };

  Roster(Setup& setup, const MachineChannel& machine);

  [[nodiscard]] uint32_t size() const { return static_cast<uint32_t>(stations_.size()); }
  Station& operator[](uint32_t axis) { return stations_[axis]; }

  // The name of the fieldbus's table with a dot, once the dictionary is complete.
  [[nodiscard]] std::string_view find_table_name(const MachineChannel& machine) const;

  // With TYPE 1, the second of a pair does not.
  [[nodiscard]] bool answers(uint32_t axis) const;
  // Marks the modules that the address means. Returns the one that replies, or PA_NONE.
  uint32_t address(uint8_t address);
  void address_axis(uint32_t axis);
  [[nodiscard]] bool has_addressed() const {
    return std::any_of(stations_.begin(), stations_.end(),
                       [](const Station& each) { return each.is_addressed; });
  }
  // Whether writing this would give two of them one address, or a group two leaders.
  [[nodiscard]] bool would_clash(uint8_t id, int64_t value) const;

 private:
  [[nodiscard]] int32_t kept(uint32_t axis, uint8_t id) const;
  void publish(Setup& setup, uint32_t axis, std::string_view axis_name);

  std::span<Station> stations_;
  const char* first_key_ = nullptr;
};

}  // namespace polyaxis::rzt1_serial
