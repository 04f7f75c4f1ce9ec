// A whole machine: its set-up, and the schedule of its cycle.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "core/engine/axis.hpp"
#include "core/engine/channel.hpp"
#include "core/engine/data_paths.hpp"
#include "core/engine/gantry.hpp"
#include "core/engine/list.hpp"
#include "core/engine/recorder.hpp"
#include "core/engine/setup_context.hpp"

namespace polyaxis {

class Machine final : private FaultListener {
 public:
  // Builds what the source describes, on the one of `boards` that it names; the first by default.
  // The machine may run only if the source then has no problems. All arguments outlive it.
  Machine(Arena& arena, MachineSource& source, std::span<Board* const> boards);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine();

  // Before the first cycle.
  MachineChannel open_channel();
  // An instance of a fieldbus plugin that the program drives itself; empty if it is no interpreter.
  Bound<pa_interpreter_v1> open_interpreter(const pa_plugin_v1& plugin);
  Recorder& add_recorder(std::span<const Entry* const> entries, uint32_t divider, size_t depth);

  // The cycle's side.
  void cycle();
  void note_overrun(int64_t late_ns);
  // Every axis that is on.
  void trip_all(const Trouble& trouble);

  // The background's side.
  void poll();
  // Every axis brakes and switches off, and nothing starts again. Safe in a signal handler.
  void shut_down(Braking braking);
  [[nodiscard]] bool has_shut_down() const {
    return stage_.load(std::memory_order_acquire) == Stage::ended;
  }

  // While no cycle runs, or in it.
  [[nodiscard]] int64_t time_ns() const { return time_ns_; }

  [[nodiscard]] uint32_t period_ns() const { return context_.period_ns; }
  // Null if the file gives none.
  [[nodiscard]] const char* name() const { return name_; }
  [[nodiscard]] const char* board_name() const { return context_.board->name(); }
  [[nodiscard]] const Dictionary& dictionary() const { return context_.dictionary; }
  [[nodiscard]] std::span<const AxisTables> axes() const { return tables_; }
  // Null if that axis has no tuning table.
  [[nodiscard]] const Tuning* tuning(uint32_t axis) const { return axes_[axis].tuning(); }
  [[nodiscard]] std::span<DataPath* const> paths() const { return paths_.in_order(); }
  [[nodiscard]] const List<PluginSlot>& fieldbuses() const { return fieldbuses_; }

 private:
  enum class Stage : uint8_t { running, stopping, aborting, ended };

  void read_machine_table(std::span<Board* const> boards);
  void read_axes(std::span<Board* const> boards);
  void set_up_axes();
  void set_up_inputs_and_outputs();
  void set_up_fieldbuses();
  Channel& add_channel();
  bool create_fieldbus(PluginSlot& slot);
  void try_to_start();
  void couple();
  void continue_shutting_down(Stage stage);
  void publish();
  // The one whose fault has stood longest, or null.
  [[nodiscard]] const Axis* faulted_axis() const;
  void on_fault(uint32_t axis, const Trouble& trouble, uint32_t severity) override;

  SetupContext context_;
  std::span<AxisTables> tables_;
  std::span<Axis> axes_;
  Table table_;
  Executor* executor_ = nullptr;
  List<PluginSlot> fieldbuses_;
  List<Gantry> gantries_;
  DataPaths paths_;
  List<Channel> channels_;
  List<Recorder> recorders_;
  const char* name_ = nullptr;
  double overrun_limit_s_ = kNotANumber;

  Allowance allowance_;
  // Time begins once every encoder has given a position, or failed to.
  bool started_ = false;
  int64_t time_ns_ = 0;
  uint32_t overruns_ = 0;
  uint32_t first_faulted_ = PA_NONE;
  std::atomic<Stage> stage_ = Stage::running;
};

}  // namespace polyaxis
