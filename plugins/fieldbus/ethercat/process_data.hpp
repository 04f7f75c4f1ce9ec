// The PDOs that are assigned to the two SyncManagers of process data, and their images.
#pragma once

#include "layout.hpp"

namespace polyaxis::ethercat {

// Object 0x1C12 or 0x1C13. The background changes it in PRE-OP, when the cycle has no use for it.
class Assignment {
 public:
  static constexpr uint8_t kMostPdos = 8 * kPdosPerAxis;

  Assignment(cia402::Profile& profile, const Direction& direction)
      : profile_(profile), direction_(direction) {
    for (; count_ < std::min<uint32_t>(profile.axis_count(), kMostPdos); ++count_) {
      indexes_[count_] = direction.pdo(count_, 0);
      pdos_[count_] = profile.pdo(indexes_[count_]);
    }
  }

  [[nodiscard]] uint32_t read(uint32_t subindex) const {
    return subindex == 0 ? count_ : indexes_[subindex - 1];
  }

  Abort write(uint32_t subindex, uint32_t value) {
    if (subindex == 0) {
      return set_count(value);
    }
    if (count_ != 0) {
      return Abort::count_not_zero;
    }
    const auto index = static_cast<uint16_t>(value);
    const cia402::Pdo* const pdo = profile_.pdo(index);
    if (index != 0 && (pdo == nullptr || index >> 8U != direction_.first_pdo >> 8U)) {
      return Abort::invalid_value;
    }
    indexes_[subindex - 1] = index;
    pdos_[subindex - 1] = pdo;
    return Abort::none;
  }

  [[nodiscard]] std::span<const cia402::Pdo* const> pdos() const {
    return std::span(pdos_).first(count_);
  }

  [[nodiscard]] uint32_t bytes() const {
    uint32_t total = 0;
    for (const cia402::Pdo* const pdo : pdos()) {
      total += pdo->bytes;
    }
    return total;
  }

 private:
  Abort set_count(uint32_t count) {
    if (count > kMostPdos) {
      return Abort::too_high;
    }
    for (uint32_t place = 0; place < count; ++place) {
      if (pdos_[place] == nullptr) {
        return Abort::invalid_value;
      }
      if (std::count(pdos_.begin(), pdos_.begin() + place, pdos_[place]) > 0) {
        return Abort::conflict;
      }
    }
    count_ = count;
    return Abort::none;
  }

  cia402::Profile& profile_;
  const Direction& direction_;
  uint32_t count_ = 0;
  std::array<uint16_t, kMostPdos> indexes_{};
  std::array<const cia402::Pdo*, kMostPdos> pdos_{};
};

class ProcessData {
 public:
  explicit ProcessData(cia402::Profile& profile)
      : assignments{{{profile, kDirections[0]}, {profile, kDirections[1]}}}, profile_(profile) {}

  // Takes the areas that the master has set up, unless something is wrong with them.
  [[gnu::cold]] Code adopt(const Managers& managers) {
    const Area outputs{managers[kOutputs].start, assignments[0].bytes()};
    const Area inputs{managers[kInputs].start, assignments[1].bytes()};
    if (outputs.bytes > kMostDataBytes) {
      return Code::output_mapping;
    }
    if (inputs.bytes > kMostDataBytes) {
      return Code::input_mapping;
    }
    if (!fits(outputs, managers[kOutputs], kUsualManagers[kOutputs])) {
      return Code::output_set_up;
    }
    const bool overlaps = outputs.bytes > 0 && inputs.bytes > 0 && outputs.start < inputs.end() &&
                          inputs.start < outputs.end();
    if (overlaps || !fits(inputs, managers[kInputs], kUsualManagers[kInputs])) {
      return Code::input_set_up;
    }
    output_area_ = outputs;
    input_area_ = inputs;
    return Code::none;
  }

  [[nodiscard]] bool has_outputs() const { return output_area_.bytes > 0; }

  Transfer fetch_outputs() {
    return {output_area_.start, std::span(outputs_).first(output_area_.bytes)};
  }

  void apply_outputs() {
    std::span<const uint8_t> rest = outputs_;
    for (const cia402::Pdo* const pdo : assignments[0].pdos()) {
      profile_.receive(*pdo, rest);
      rest = rest.subspan(pdo->bytes);
    }
    profile_.sync();
  }

  Transfer sample_inputs() {
    std::span<uint8_t> rest = inputs_;
    for (const cia402::Pdo* const pdo : assignments[1].pdos()) {
      profile_.transmit(*pdo, rest);
      rest = rest.subspan(pdo->bytes);
    }
    return {input_area_.start, std::span(inputs_).first(input_area_.bytes), true};
  }

  // As kDirections.
  std::array<Assignment, 2> assignments;

 private:
  static constexpr uint32_t kMemoryEnd = 0x3000;

  struct Area {
    uint32_t start = 0;
    uint32_t bytes = 0;

    // Of its three buffers.
    [[nodiscard]] uint32_t end() const { return start + 3 * bytes; }
  };

  static bool fits(Area area, const Manager& manager, const Manager& usual) {
    if (area.bytes == 0) {
      return !manager.is_enabled();
    }
    return manager.works_like(usual) && manager.length == area.bytes &&
           area.start >= kUsualManagers[kOutputs].start && area.end() <= kMemoryEnd;
  }

  cia402::Profile& profile_;
  Area output_area_;
  Area input_area_;
  std::array<uint8_t, kMostDataBytes> outputs_{};
  std::array<uint8_t, kMostDataBytes> inputs_{};
};

}  // namespace polyaxis::ethercat
