// The machine as a CiA 402 device with up to 8 axes. A bus brings the frames, and its own objects.
#pragma once

#include "access_desk.hpp"
#include "device_settings.hpp"
#include "emergencies.hpp"
#include "pdo_mapping.hpp"
#include "stored_objects.hpp"

namespace polyaxis::cia402 {

inline constexpr uint32_t kLastCommunicationIndex = 0x1FFF;
inline constexpr uint32_t kLastIndex = 0xFFFF;

// Calls are made in the cycle, unless they say otherwise. A value is an entry's raw bits.
class Profile {
 public:
  [[gnu::cold]] Profile(Setup& setup, const Bus& bus)
      : machine_(setup.require<MachineChannel>()),
        chosen_(setup, machine_),
        dictionary_(
            {{{kDeviceRows},
              {kDriveRows, kAxisStep},
              {kReceiveMappingRows, bus.pdo_step, static_cast<uint8_t>(bus.receive.size())},
              {kTransmitMappingRows, bus.pdo_step, static_cast<uint8_t>(bus.transmit.size())}}},
            bus.groups, chosen_.count),
        device_name_(checked_device_name(setup)),
        identity_(identity_of(setup)),
        counts_per_rev_(whole(setup, kCountsPerRev)),
        timing_{setup.period_s(), fitted(setup.number(kSyncTimeout) / setup.period_s(), 1)},
        pdos_(setup, bus, dictionary_, chosen_.count),
        store_(setup, machine_, 8 + 24 * chosen_.count + 8 * pdos_.size()) {
    struct alignas(DriveAxis) Room : std::array<uint8_t, sizeof(DriveAxis)> {};
    const std::span<Room> rooms = setup.allocate<Room>(chosen_.count);
    for (Room& room : rooms) {
      new (&room) DriveAxis();
    }
    axes_ = {reinterpret_cast<DriveAxis*>(rooms.data()), rooms.size()};
  }

  // --- At any time

  [[nodiscard]] uint32_t axis_count() const { return chosen_.count; }
  [[nodiscard]] const char* axis_name(uint32_t axis) const {
    return machine_.axis_name(chosen_.numbers[axis]);
  }
  [[nodiscard]] const char* device_name() const { return device_name_; }
  [[nodiscard]] const Identity& identity() const { return identity_; }
  [[nodiscard]] const ObjectDictionary& dictionary() const { return dictionary_; }

  // For the plugin's `extension`, so that 0x1010 can store objects.
  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_KEEPSAKE ? &store_.keepsake() : nullptr;
  }

  void write_name(const Object& object, uint32_t subindex, internal::TextWriter& name) const {
    write_object_name(object, subindex, axis_name(object.axis), name);
  }

  // For one reader.
  bool next_emergency(Emergency& emergency) { return errors_.pop(emergency); }

  // Each axis that is on stops as 0x6007 says, in the next `exchange`, and must be enabled afresh.
  void lose_master(Error error = Error::lost_master) {
    loss_.store(error, std::memory_order_relaxed);
  }

  // --- In the background

  void poll() {
    if (!bound_.load(std::memory_order_relaxed)) {
      bind();
    }
    store_.poll();
  }

  // While no cycle runs: it then has its defaults, and the cycle's calls may be made.
  [[gnu::cold]] void start_alone() {
    poll();
    while (!ready() && !axes_.empty()) {
      continue_restart();
    }
  }

  // These are busy until the cycle has served them. Repeat the call until they are not.
  Abort read_later(const Object& object, uint32_t subindex, uint32_t& value) {
    return desk_.ask({object, subindex, 0, false}, value);
  }
  Abort write_later(const Object& object, uint32_t subindex, uint32_t value) {
    return desk_.ask({object, subindex, value, true}, value);
  }

  // --- In the cycle

  // It takes a few cycles to start, and to restart.
  [[nodiscard]] bool ready() const { return stage_ == Stage::running; }

  // The objects up to that index go back to what was stored, or else to their defaults.
  [[gnu::cold]] void restart(uint32_t highest_index) {
    restarted_index_ = ready() ? highest_index : std::max(restarted_index_, highest_index);
    store_.forget(highest_index);
    stage_ = Stage::axes;
    cursor_ = 0;
  }

  // A bus stores its own objects here too.
  [[nodiscard]] StoredObjects& store() { return store_; }

  // It also knows subindex 0 of the bus's arrays and records. Text is `device_name`.
  [[gnu::noinline]] Abort read(const Object& object, uint32_t subindex, uint32_t& value) {
    const Row* const row = object.row(subindex);
    if (row == nullptr || !ready()) {
      return ready() ? may_write(object, subindex, 0) : Abort::busy;
    }
    hear_master();
    if (const Pdo* const mapping = pdos_.find(object)) {
      value = mapping->read(subindex);
    } else if (row->has(kArray | kRecord)) {
      value = object.highest_subindex();
    } else if (object.keeper == Keeper::drive) {
      value = axes_[object.axis].read(static_cast<Slot>(row->slot));
    } else {
      value = read_device(object.index, subindex);
    }
    return Abort::none;
  }

  // Storing is busy for a while; repeat the call until it is not.
  Abort write(const Object& object, uint32_t subindex, uint32_t value) {
    hear_master();
    return ready() ? apply(object, subindex, value) : Abort::busy;
  }

  // By the index of its mapping; null if there is none. In the background too, unless a write to a
  // mapping is under way.
  [[nodiscard]] const Pdo* pdo(uint32_t index) const { return pdos_.find(dictionary_.find(index)); }

  // Values that an object refuses are left out.
  [[gnu::noinline]] void receive(const Pdo& pdo, std::span<const uint8_t> bytes) {
    if (!ready()) {
      return;
    }
    hear_master();
    for (const MappedEntry& entry : pdo.mapped()) {
      if (entry.slot != slot::none) {
        axes_[entry.axis].put(entry.slot,
                              extended(little_endian(bytes.first(entry.bytes)), entry.type));
      }
      bytes = bytes.subspan(entry.bytes);
    }
    for (DriveAxis& axis : axes_) {
      axis.obey_news();
    }
  }

  [[gnu::noinline]] void transmit(const Pdo& pdo, std::span<uint8_t> bytes) {
    for (const MappedEntry& entry : pdo.mapped()) {
      uint32_t value = 0;
      if (entry.slot != slot::none && ready()) {
        value = entry.axis == kMostAxes ? errors_.error_register(axes_)
                                        : axes_[entry.axis].read(entry.slot);
      }
      put_little_endian(value, bytes.first(entry.bytes));
      bytes = bytes.subspan(entry.bytes);
    }
  }

  // One period's cyclic setpoints have been received.
  [[gnu::noinline]] void sync() {
    timing_.unsynced_cycles = 0;
    for (DriveAxis& axis : axes_) {
      axis.sync(timing_);
    }
  }

  // Any access to an object is a sign of life too.
  void hear_master() { has_heard_ = true; }

  // An error of the bus's own, which stands until it reports none.
  void report(Error error) { errors_.report(axes_, error); }

  // Once a cycle, after all that was received.
  void exchange() {
    if (!ready() && bound_.load(std::memory_order_acquire)) {
      continue_restart();
    }
    if (!has_run_) {
      return;
    }
    if (AccessDesk::Access* const access = desk_.waiting()) {
      desk_.answer(access->writes ? write(access->object, access->subindex, access->value)
                                  : read(access->object, access->subindex, access->value));
    }
    step_axes();
  }

 private:
  enum class Stage : uint8_t { axes, mappings, entries, counts, running };

  [[gnu::cold]] void bind() {
    for (uint32_t axis = 0; axis < axes_.size(); ++axis) {
      axes_[axis].view.link.bind(machine_, chosen_.numbers[axis]);
    }
    bound_.store(true, std::memory_order_release);
  }

  // One small piece in each cycle.
  [[gnu::cold]] void continue_restart() {
    const uint32_t number = cursor_++;
    if (stage_ == Stage::axes && number < axes_.size() && restarted_index_ == kLastIndex) {
      axes_[number].restart(counts_per_rev_);
    } else if (stage_ == Stage::mappings && number < pdos_.size() && has_run_) {
      pdos_.load_default(number);
    } else if (stage_ >= Stage::entries && number < store_.saved_count()) {
      restore(store_.saved(number));
    } else {
      stage_ = static_cast<Stage>(static_cast<uint8_t>(stage_) + 1);
      cursor_ = 0;
      has_run_ = has_run_ || ready();
    }
  }

  // The count of a mapping comes after its entries. What no longer fits the machine is left out.
  void restore(const StoredObjects::Record& record) {
    const Object object = dictionary_.find(record.index);
    Pdo* const mapping = pdos_.find(object);
    const bool is_count = mapping != nullptr && record.subindex == 0;
    const Row* const row = object.row(record.subindex);
    if (row != nullptr && row->has(kStored) && record.index <= restarted_index_ &&
        object.keeper != Keeper::bus && is_count == (stage_ == Stage::counts)) {
      if (mapping != nullptr) {
        mapping->set_count(0, 0);
      }
      apply(object, record.subindex, record.value);
    }
  }

  [[gnu::noinline]] Abort apply(const Object& object, uint32_t subindex, uint32_t value) {
    const Row* const row = object.row(subindex);
    if (row == nullptr || !row->has(kWritable) || object.keeper == Keeper::bus) {
      return may_write(object, subindex, 0);
    }
    value = extended(value, row->type);
    if (object.keeper == Keeper::device) {
      const bool loads = object.index == 0x1011;
      // "load" and "save".
      return value == (loads ? 0x64616F6CU : 0x65766173U) ? store_.save(loads)
                                                          : Abort::cannot_store;
    }
    store_.abandon_save();
    const Abort verdict = object.keeper == Keeper::drive
                              ? axes_[object.axis].write(static_cast<Slot>(row->slot), value)
                              : pdos_.write(object, subindex, value);
    if (verdict == Abort::none && row->has(kStored)) {
      store_.note({object.index, subindex, value});
    }
    return verdict;
  }

  [[nodiscard]] uint32_t read_device(uint32_t index, uint32_t subindex) const {
    switch (index) {
      case 0x1000:
        return axes_[0].view.values[slot::device_type];
      case 0x1001:
        return errors_.error_register(axes_);
      case 0x1018:
        return std::bit_cast<std::array<uint32_t, 4>>(identity_)[subindex - 1];
      default:
        return 1;  // It saves and restores on command.
    }
  }

  void step_axes() {
    const Error loss = loss_.load(std::memory_order_relaxed) == Error::none
                           ? Error::none
                           : loss_.exchange(Error::none, std::memory_order_relaxed);
    for (uint32_t number = 0; number < axes_.size(); ++number) {
      DriveAxis& axis = axes_[number];
      if (loss != Error::none) {
        axis.lose_master(loss);
      }
      axis.step(timing_);
      if (std::exchange(axis.has_lost_sync, false)) {
        lose_master(Error::lost_sync);
      }
      errors_.watch(axes_, number);
    }
    timing_.unsynced_cycles += timing_.unsynced_cycles < UINT32_MAX ? 1 : 0;
    if (std::exchange(has_heard_, false)) {
      // Any command shows the interlock lost_host that the master lives.
      axes_[0].view.link.order(PA_VERB_WAIT);
    }
  }

  MachineChannel machine_;
  ChosenAxes chosen_;
  ObjectDictionary dictionary_;
  const char* device_name_;
  Identity identity_;
  uint32_t counts_per_rev_;
  Timing timing_;
  std::span<DriveAxis> axes_;
  PdoTable pdos_;
  StoredObjects store_;

  Stage stage_ = Stage::axes;
  bool has_run_ = false;
  bool has_heard_ = false;
  uint32_t cursor_ = 0;
  uint32_t restarted_index_ = kLastIndex;
  std::atomic<bool> bound_ = false;
  std::atomic<Error> loss_ = Error::none;
  AccessDesk desk_;
  Emergencies errors_;
};

}  // namespace polyaxis::cia402
