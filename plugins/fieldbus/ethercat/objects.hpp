// The objects that EtherCAT adds to the profile's, and the background's access to them all.
#pragma once

#include "letter.hpp"
#include "process_data.hpp"
#include "synchronisation.hpp"

namespace polyaxis::ethercat {

using cia402::DataType;
using cia402::Object;
using cia402::ObjectCode;
using cia402::Row;

inline constexpr uint16_t kManagerTypes = 0x1C00;
inline constexpr uint16_t kOutputAssignment = 0x1C12;
inline constexpr uint16_t kInputAssignment = 0x1C13;
inline constexpr uint16_t kOutputPace = 0x1C32;
inline constexpr uint16_t kInputPace = 0x1C33;

inline constexpr auto kRows = [] {
  using namespace cia402;
  using enum DataType;
  using Sync = Synchronisation;
  return std::to_array<Row>({
      {kManagerTypes, 0, u8, kArray, "SyncManager types"},
      {kManagerTypes, 1, u8, kReadOnly, "Type", 0, 4},
      {kOutputAssignment, 0, u8, kArray | kWritable, "RxPDO assignment"},
      {kOutputAssignment, 1, u16, kWritable, "PDO", 0, Assignment::kMostPdos},
      {kInputAssignment, 0, u8, kArray | kWritable, "TxPDO assignment"},
      {kInputAssignment, 1, u16, kWritable, "PDO", 0, Assignment::kMostPdos},
      {kOutputPace, 0, u8, kRecord, "Output synchronisation"},
      {kOutputPace, Sync::kType, u16, kWritable, "Synchronisation type"},
      {kOutputPace, Sync::kCycleTime, u32, kWritable, "Cycle time"},
      {kOutputPace, Sync::kTypesOffered, u16, kReadOnly, "Types supported"},
      {kOutputPace, Sync::kShortestCycle, u32, kReadOnly, "Minimum cycle time"},
      {kOutputPace, Sync::kSync0Period, u32, kReadOnly, "SYNC0 cycle time"},
      {kOutputPace, Sync::kMissed, u16, kReadOnly, "SM events missed"},
      {kInputPace, 0, u8, kRecord, "Input synchronisation"},
      {kInputPace, Sync::kType, u16, kWritable, "Synchronisation type"},
      {kInputPace, Sync::kCycleTime, u32, kWritable, "Cycle time"},
      {kInputPace, Sync::kTypesOffered, u16, kReadOnly, "Types supported"},
      {kInputPace, Sync::kShortestCycle, u32, kReadOnly, "Minimum cycle time"},
  });
}();
inline constexpr std::array<cia402::Group, 1> kGroups{{{kRows}}};
inline constexpr cia402::Bus kBus{kPdoStep, 48, kDirections[0].mappings, kDirections[1].mappings,
                                  kGroups};

class Objects {
 public:
  Objects(cia402::Profile& its_profile, ProcessData& data, Synchronisation& sync)
      : profile(its_profile), data_(data), sync_(sync) {}

  // Whether the state lets it be written, if it can be at all.
  static bool allows(Rights rights, const Object& object) {
    if (object.keeper == cia402::Keeper::drive) {
      return object.rows.front().index != kControlword || rights.commands;
    }
    return object.keeper == cia402::Keeper::device || rights.configures;
  }

  // Both take an entry that exists, and may give Abort::busy, as the profile's do.
  [[gnu::noinline]] Abort read(const Object& object, uint8_t subindex, uint32_t& value) {
    if (object.keeper != cia402::Keeper::bus) {
      return profile.read_later(object, subindex, value);
    }
    if (Assignment* const assignment = assignment_in(object)) {
      value = assignment->read(subindex);
    } else if (subindex == 0) {
      value = object.highest_subindex();
    } else {
      value = object.index == kManagerTypes ? subindex
                                            : sync_.read(object.index == kInputPace, subindex);
    }
    return Abort::none;
  }

  [[gnu::noinline]] Abort write(const Object& object, uint8_t subindex, uint32_t value) {
    if (object.keeper != cia402::Keeper::bus) {
      return profile.write_later(object, subindex, value);
    }
    Assignment* const assignment = assignment_in(object);
    return assignment != nullptr ? assignment->write(subindex, value)
                                 : sync_.write(object.index == kInputPace, subindex, value);
  }

  cia402::Profile& profile;

 private:
  static constexpr uint16_t kControlword = 0x6040;

  Assignment* assignment_in(const Object& object) {
    const bool is_one = object.index == kOutputAssignment || object.index == kInputAssignment;
    return is_one ? &data_.assignments[object.index - kOutputAssignment] : nullptr;
  }

  ProcessData& data_;
  Synchronisation& sync_;
};

}  // namespace polyaxis::ethercat
