// Data paths, [path.NAME]: signals go through a block to the value `path.NAME`, which other paths
// read, which serves as an input, and which may be written somewhere or trigger a command.
#pragma once

#include "core/engine/executor.hpp"

namespace polyaxis {

struct DataPath {
  static constexpr size_t kMaxSources = 8;

  PluginSlot block;
  Table table;
  double value = 0;
  // The most cycles by which it trails a signal that is no path.
  uint32_t latency_cycles = 0;

  uint32_t delay_cycles = 0;
  uint32_t source_count = 0;
  std::array<const Entry*, kMaxSources> sources{};
  std::array<double, kMaxSources> samples{};
  const Entry* sink = nullptr;
  double written = kNotANumber;
  uint32_t verb = 0;
  uint32_t axis = PA_NONE;
  DataPath* successor = nullptr;
  bool is_next = false;  // It is armed at the end of this cycle.
  bool was_on = true;    // So that a condition that holds from the start triggers nothing.
  bool was_refused = false;
  bool placed = false;
  pa_input_v1 input{};

  [[nodiscard]] bool on() const { return value != 0; }
};

class DataPaths {
 public:
  // Before the axes, which may use paths as inputs.
  void create(SetupContext& context, size_t count);
  // Once the dictionary is sealed.
  void connect(SetupContext& context, std::span<const Axis> axes);

  // After the inputs, and before the commands.
  void run(Executor& executor, FaultListener& listener);

  [[nodiscard]] std::span<DataPath* const> in_order() const { return order_; }

 private:
  void find_successor(SetupContext& context, DataPath& path);
  void place(SetupContext& context);
  [[nodiscard]] const DataPath* path_of(const Entry& entry) const;
  void deliver(DataPath& path, Executor& executor, FaultListener& listener);

  std::span<DataPath> paths_;
  std::span<DataPath*> order_;
  Client client_;
};

}  // namespace polyaxis
