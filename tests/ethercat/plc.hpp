// What a PLC does with a CiA 402 drive on EtherCAT. It knows only what the device tells it.
#pragma once

#include <cmath>
#include <numbers>

#include "ethercat/coe_client.hpp"

namespace polyaxis::test::ecat {

// Of the first axis.
enum Index : uint64_t {
  kErrorCode = 0x603F,
  kControlword = 0x6040,
  kStatusword = 0x6041,
  kMode = 0x6060,
  kModeShown = 0x6061,
  kPosition = 0x6064,
  kVelocity = 0x606C,
  kTargetPosition = 0x607A,
  kTargetVelocity = 0x60FF,
};
enum Mode : int64_t { kPp = 1, kPv = 3, kHm = 6, kCsp = 8, kCsv = 9 };

// One for each axis, in counts.
using Positions = std::vector<int64_t>;

class Plc {
 public:
  explicit Plc(Wire wire) : master(std::move(wire)) {}
  Plc(const Plc&) = delete;
  Plc& operator=(const Plc&) = delete;

  void go_to_pre_op() {
    master.scan();
    master.configure_mailbox();
    insist(master.request(kPreOp) == AlStatus{kPreOp, 0}, "no PRE-OP");
    axis_count = master.categories.at(30).at(9);
  }

  // With the mapping that the device has by then.
  void map_process_data() {
    places_.clear();
    const size_t output_size = read_mapping(0x1C12);
    master.configure_process_data(output_size, read_mapping(0x1C13));
  }

  void go_to_safe_op() {
    map_process_data();
    insist(master.request(kSafeOp) == AlStatus{kSafeOp, 0}, "no SAFE-OP");
    master.is_cyclic = true;
    master.cycle(2);
  }

  void go_to_op() {
    go_to_safe_op();
    insist(master.request(kOp) == AlStatus{kOp, 0}, "no OP");
  }

  void put(size_t axis, uint64_t index, int64_t value) {
    const Place& place = places_.at(index + 0x800 * axis);
    const Bytes bytes = little(static_cast<uint64_t>(value), place.size);
    std::copy(bytes.begin(), bytes.end(), &master.outputs.at(place.offset));
  }
  void put_all(uint64_t index, int64_t value) {
    for (size_t axis = 0; axis < axis_count; ++axis) {
      put(axis, index, value);
    }
  }

  // Only four bytes have a sign.
  [[nodiscard]] int64_t got(size_t axis, uint64_t index) const {
    const Place& place = places_.at(index + 0x800 * axis);
    return static_cast<int32_t>(number(master.inputs, place.offset, place.size));
  }

  void await_all(const std::string& what, const std::function<bool(size_t axis)>& condition) {
    for (size_t axis = 0; axis < axis_count; ++axis) {
      master.await(what, [&] { return condition(axis); });
    }
  }

  void command(int64_t controlword, int64_t status_mask, int64_t status) {
    put_all(kControlword, controlword);
    await_all("the status " + std::to_string(status), [&](size_t axis) {
      const int64_t word = got(axis, kStatusword);
      insist((word & 8) == 0 || controlword == 0x80,
             "a fault, with the code " + std::to_string(got(axis, kErrorCode)));
      return (word & status_mask) == status;
    });
  }

  void reset_faults() { command(0x80, 0x4F, 0x40); }

  void enable() {
    command(0x06, 0x6F, 0x21);
    command(0x07, 0x6F, 0x23);
    command(0x0F, 0x6F, 0x27);
  }

  void select(Mode mode) {
    for (size_t axis = 0; axis < axis_count; ++axis) {
      put(axis, kTargetPosition, got(axis, kPosition));
    }
    put_all(kMode, mode);
    await_all("the mode", [&](size_t axis) { return got(axis, kModeShown) == mode; });
  }

  // By the machine file's method, unless another has been set.
  void home() {
    select(kHm);
    command(0x1F, 0x0400, 0);
    command(0x1F, 0x3400, 0x1400);
    put_all(kControlword, 0x0F);
    master.cycle(2);
  }

  // It holds back while an axis lags by more than `lead`, as a simulation on a busy computer may.
  void move_in_csp(const Positions& targets, size_t cycle_count, int64_t lead = INT32_MAX) {
    select(kCsp);
    Positions starts;
    for (size_t axis = 0; axis < axis_count; ++axis) {
      starts.push_back(got(axis, kPosition));
    }
    Positions now = starts;
    for (size_t step = 1; step <= cycle_count; ++step) {
      const double phase = static_cast<double>(step) / static_cast<double>(cycle_count);
      const double share = (1 - std::cos(std::numbers::pi * phase)) / 2;
      for (size_t axis = 0; axis < axis_count; ++axis) {
        now[axis] =
            starts[axis] + std::llround(share * static_cast<double>(targets[axis] - starts[axis]));
        put(axis, kTargetPosition, now[axis]);
      }
      master.cycle();
      await_all("csp",
                [&](size_t axis) { return std::abs(got(axis, kPosition) - now[axis]) <= lead; });
    }
    await_all("the end of csp",
              [&](size_t axis) { return std::abs(got(axis, kPosition) - now[axis]) <= 30; });
    command(0x0F, 0x106F, 0x1027);
  }

  void move_in_pp(const Positions& targets, int64_t velocity, int64_t acceleration) {
    select(kPp);
    for (size_t axis = 0; axis < axis_count; ++axis) {
      coe.set(0x6081 + 0x800 * axis, 0, velocity);
      coe.set(0x6083 + 0x800 * axis, 0, acceleration);
      coe.set(0x6084 + 0x800 * axis, 0, acceleration);
      put(axis, kTargetPosition, targets[axis]);
    }
    command(0x1F, 0x1000, 0x1000);
    command(0x0F, 0x1400, 0x0400);
  }

  void run_at(Mode mode, int64_t velocity) {
    select(mode);
    put_all(kTargetVelocity, velocity);
    await_all("the speed", [&](size_t axis) {
      return std::abs(got(axis, kVelocity) - velocity) <= std::abs(velocity) / 20;
    });
  }

  // The names of all entries, by index and subindex. Each must read as its description says.
  std::map<uint64_t, std::string> list_dictionary() {
    std::map<uint64_t, std::string> names;
    for (const uint64_t index : coe.list()) {
      const ObjectInfo object = coe.describe(index);
      for (uint64_t subindex = 0; subindex <= object.highest; ++subindex) {
        EntryInfo entry{};
        const uint64_t refusal = abort_of([&] { entry = coe.describe(index, subindex); });
        Bytes value;
        insist(abort_of([&] { value = coe.upload(index, subindex); }) == refusal &&
                   8 * value.size() == entry.bits && (refusal == 0 || refusal == 0x06090011),
               object.name + " is not as described");
        if (refusal == 0) {
          names[index << 8U | subindex] = entry.name;
        }
      }
    }
    return names;
  }

  Master master;
  CoeClient coe{master};
  size_t axis_count = 0;

 private:
  struct Place {
    size_t offset;
    size_t size;
  };

  size_t read_mapping(uint64_t assignment) {
    size_t offset = 0;
    const Bytes pdos = coe.upload(assignment, 0, CoeClient::kWhole);
    for (size_t pdo = 0; pdo < pdos.at(0); ++pdo) {
      const Bytes entries = coe.upload(number(pdos, 2 + 2 * pdo, 2), 0, CoeClient::kWhole);
      for (size_t entry = 0; entry < entries.at(0); ++entry) {
        const size_t size = entries.at(2 + 4 * entry) / 8U;
        places_[number(entries, 4 + 4 * entry, 2)] = {offset, size};
        offset += size;
      }
    }
    return offset;
  }

  std::map<uint64_t, Place> places_;
};

}  // namespace polyaxis::test::ecat
