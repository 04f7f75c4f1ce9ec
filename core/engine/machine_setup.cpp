#include <algorithm>
#include <array>
#include <cmath>

#include "core/engine/machine.hpp"

namespace polyaxis {
namespace {

using namespace schema;

constexpr size_t kMaxPaths = 256;

constexpr Scope kMachineScope{"machine", "machine"};

// An axis's name begins its entries and appears in commands and under [sim], so it must not be
// mistaken for anything else there.
constexpr std::string_view kReservedNames =
    "all|home|machine|sim|board|fieldbus|port|path|input|inputs|output|outputs|recorder|store|seed|"
    "bus_voltage|power_loss_after|none";

bool is_usable_axis_name(MachineSource& source, const char* name, std::span<Board* const> boards) {
  const auto is_role = [name](const RoleSpec& role) { return std::string_view(role.key) == name; };
  if (std::any_of(kRoles.begin(), kRoles.end(), is_role) ||
      internal::choice_index("motor|limits|brake|hall|gantry|gear|interlocks", name) >= 0) {
    source.complain("axis", name,
                    "is a table of one axis, and lacks its name; move it under [axis.NAME]");
    return false;
  }
  const auto is_board = [name](const Board* board) {
    return std::string_view(board->name()) == name;
  };
  if (internal::choice_index(kReservedNames, name) >= 0 ||
      std::any_of(boards.begin(), boards.end(), is_board)) {
    source.complain("axis", name, "is a reserved word; give the axis another name");
    return false;
  }
  return true;
}

size_t count_tables(SetupContext& context, const char* path, size_t most) {
  size_t count = 0;
  while (context.source.table_name(path, count) != nullptr) {
    ++count;
  }
  if (count > most) {
    context.complain({path}, "",
                     {"has {value} tables; the limit is {limit}", static_cast<double>(count),
                      static_cast<double>(most)});
    return 0;
  }
  return count;
}

class BusSurroundings final : public Surroundings {
 public:
  explicit BusSurroundings(const pa_machine_v1& machine) : machine_(machine) {}
  const void* service(std::string_view id) override {
    return id == PA_MACHINE ? &machine_ : nullptr;
  }

 private:
  const pa_machine_v1& machine_;
};

}  // namespace

Machine::Machine(Arena& arena, MachineSource& source, std::span<Board* const> boards)
    : context_(arena, source) {
  read_machine_table(boards);
  const bool has_period = context_.period_ns != 0;
  context_.period_ns = has_period ? context_.period_ns : 50'000;  // To check the rest.
  read_axes(boards);
  // What is simulated, or recorded for now, is no part of the machine.
  context_.dictionary.adds_saved = false;
  context_.board->set_up(context_, tables_);
  axes_ = arena.make_array<Axis>(tables_.size());
  allowance_.fit(axes_.size(), context_.period_ns);
  executor_ = &arena.make<Executor>(context_, axes_);
  context_.dictionary.adds_saved = true;

  paths_.create(context_, count_tables(context_, "path", kMaxPaths));
  if (table_.given(kEmergencyStop)) {
    context_.emergency_stop =
        context_.open_input(kMachineScope, kEmergencyStop.key, table_.text(kEmergencyStop));
  }
  if (has_period) {
    set_up_axes();
  }
  if (source.add_tunings != nullptr) {
    source.add_tunings(context_, tables_, axes_, executor_->gears);
  }
  set_up_inputs_and_outputs();
  set_up_fieldbuses();
  overrun_limit_s_ =
      table_.derive(kOverrunLimit, context_.board->overrun_limit_s(context_.period_ns));
  publish();
  if (const char* const name = context_.dictionary.seal()) {
    source.complain(name, "", "is the name of two things; rename the plugin's setting or signal");
  }
  if (source.problem_count() == 0) {
    paths_.connect(context_, axes_);
    executor_->capture.arm_from_file(context_);
    executor_->store.restore(context_);
  }
}

void Machine::publish() {
  static constexpr std::array<Computed<Machine>, 3> kSignals{{
      {{.key = "time", .unit = "s", .help = "Counted in cycles since the machine started."},
       [](const Machine& machine) { return static_cast<double>(machine.time_ns_) / 1e9; }},
      {{.key = "overruns", .type = Type::integer, .help = "Cycles that came too late."},
       [](const Machine& machine) { return machine.overruns_; }},
      {{.key = "fault",
        .type = Type::choice,
        .choices = kFaultNames,
        .help = "The first of the faults that stand."},
       [](const Machine& machine) {
         const Axis* const axis = machine.faulted_axis();
         return axis == nullptr ? Fault::none : axis->fault();
       }},
  }};
  context_.dictionary.add_all<Machine>(kMachineScope, kSignals, *this);

  size_t length = sizeof("none");
  for (const AxisTables& axis : tables_) {
    length += 1 + std::string_view(axis.scope.name).size();
  }
  const std::span<char> choices = context_.arena.make_array<char>(length);
  internal::TextWriter names(choices);
  names << "none";
  for (const AxisTables& axis : tables_) {
    names << '|' << axis.scope.name;
  }
  const Setting source{.key = "faulted_axis",
                       .type = Type::choice,
                       .choices = choices.data(),
                       .help = "The one that has machine.fault."};
  auto& entry = context_.arena.make<Computed<Machine>>(source, [](const Machine& machine) {
    const Axis* const axis = machine.faulted_axis();
    return axis == nullptr ? 0 : axis->tables().scope.axis + 1;
  });
  context_.dictionary.add_all<Machine>(kMachineScope, {&entry, 1}, *this);
}

void Machine::set_up_axes() {
  bool all_stand = true;
  for (size_t index = 0; index < axes_.size(); ++index) {
    all_stand =
        tables_[index].sound && axes_[index].set_up(context_, tables_[index], *this) && all_stand;
  }
  for (Axis& axis : all_stand ? axes_ : std::span<Axis>()) {
    if (Axis* const first = axis.tables().gantry.given(kGantryLeader)
                                ? Gantry::find_first(context_, axis, axes_)
                                : nullptr) {
      gantries_.add(context_.arena, *first, axis);
    }
  }
  for (Axis& axis : all_stand ? axes_ : std::span<Axis>()) {
    if (Axis* const leader = axis.tables().gear.given(kGearLeader)
                                 ? Gear::find_leader(context_, axis, axes_)
                                 : nullptr) {
      executor_->gears.add(context_.arena, context_, *leader, axis);
    }
  }
}

// Those that only commands use. An axis's brake is no such output, since nothing else may open it.
void Machine::set_up_inputs_and_outputs() {
  Arena& arena = context_.arena;
  for (size_t index = 0; const char* const name = context_.source.table_name("input", index);
       ++index) {
    context_.open_input({"input"}, name, name);
  }
  for (size_t index = 0; const char* const name = context_.source.table_name("output", index);
       ++index) {
    Table(arena, Scope{"output"}.child(arena, name), {}).read(context_.source);
    if (DigitalOutput* const output = context_.open_output({"output"}, name, name)) {
      const Setting declared{
          .key = name, .type = Type::boolean, .optional = true, .live = true, .help = "An output."};
      context_.dictionary.add_switch(
          {"output", "output"}, arena.make<pa_setting>(declared.declaration()), output,
          [](const void* self) {
            return static_cast<const DigitalOutput*>(self)->on() ? 1.0 : 0.0;
          },
          [](void* self, double on) { instance<DigitalOutput>(self).set(on != 0); });
    }
  }
}

Machine::~Machine() { context_.board->switch_off(); }

MachineChannel Machine::open_channel() { return MachineChannel{&add_channel().table()}; }

Bound<pa_interpreter_v1> Machine::open_interpreter(const pa_plugin_v1& plugin) {
  auto& slot = context_.arena.make<PluginSlot>();
  slot.assign(context_.arena, kMachineScope, plugin);
  return create_fieldbus(slot) ? slot.bound<pa_interpreter_v1>(PA_INTERPRETER)
                               : Bound<pa_interpreter_v1>();
}

Recorder& Machine::add_recorder(std::span<const Entry* const> entries, uint32_t divider,
                                size_t depth) {
  const std::span<const Entry*> kept = context_.arena.make_array<const Entry*>(entries.size());
  std::copy(entries.begin(), entries.end(), kept.begin());
  return recorders_.add(context_.arena, context_.arena, kept, divider, depth);
}

void Machine::read_machine_table(std::span<Board* const> boards) {
  Table& table = table_ = Table(context_.arena, kMachineScope, kMachine);
  table.read(context_.source);
  context_.bus_voltage_v = table.number(kBusVoltage);
  name_ = table.text(kName);

  if (table.given(kPeriod)) {
    const double period_ns = table.number(kPeriod) * 1e9;
    context_.period_ns = static_cast<uint32_t>(rounded(period_ns));
    if (std::abs(period_ns - context_.period_ns) > 1e-3) {
      context_.complain(kMachineScope, kPeriod.key,
                        {"is no whole number of nanoseconds; the nearest is \"{value} ns\"",
                         static_cast<double>(context_.period_ns)});
    }
  }

  const char*& name = table.find(kBoard.key)->text;
  name = name == nullptr ? boards.front()->name() : name;
  const auto named = std::find_if(boards.begin(), boards.end(), [name](const Board* board) {
    return std::string_view(board->name()) == name;
  });
  context_.board = named == boards.end() ? boards.front() : *named;
  if (named == boards.end()) {
    std::array<char, 128> buffer{};
    internal::TextWriter problem(buffer);
    problem << "is no board that this program runs; give one of";
    for (const Board* const board : boards) {
      problem << (board == boards.front() ? " " : ", ") << board->name();
    }
    context_.source.complain(kMachineScope.path, kBoard.key, problem.view());
  }
  for (const Board* const other : boards) {
    if (other != context_.board) {
      context_.source.skip(other->name());
    }
  }
  table.publish(context_.dictionary);
}

void Machine::read_axes(std::span<Board* const> boards) {
  MachineSource& source = context_.source;
  const size_t problems_before = source.problem_count();
  tables_ = context_.arena.make_array<AxisTables>(count_tables(context_, "axis", kMaxAxes));
  if (tables_.empty() && source.problem_count() == problems_before) {
    source.complain("axis", "", "the machine has no axis; add a table such as [axis.x]");
  }
  uint32_t count = 0;
  for (size_t index = 0; index < tables_.size(); ++index) {
    if (const char* const name = source.table_name("axis", index);
        is_usable_axis_name(source, name, boards)) {
      tables_[count].read(context_, name, count);
      ++count;
    }
  }
  tables_ = tables_.first(count);
  const auto is_servo = [](const AxisTables& axis) { return axis.has(commutation); };
  if (std::any_of(tables_.begin(), tables_.end(), is_servo) && !source.has("machine.bus_voltage")) {
    source.complain(kMachineScope.path, kBusVoltage.key,
                    "is missing; a servo axis needs it, as in \"48 V\"");
  }
}

void Machine::set_up_fieldbuses() {
  Arena& arena = context_.arena;
  // A fieldbus may ask about any axis, so it is only created when all of them stand.
  const bool axes_stand = context_.source.problem_count() == 0;
  const size_t count = count_tables(context_, "fieldbus", kMaxFieldbuses);
  for (size_t index = 0; index < count; ++index) {
    const Scope scope =
        Scope{"fieldbus", "fieldbus"}.child(arena, context_.source.table_name("fieldbus", index));
    PluginSlot& slot = fieldbuses_.add(arena);
    if (slot.read(context_, scope, PA_KIND_FIELDBUS, nullptr) && axes_stand) {
      create_fieldbus(slot);
    }
  }
}

Channel& Machine::add_channel() {
  return channels_.add(context_.arena, context_.arena, *executor_, context_.period_ns);
}

bool Machine::create_fieldbus(PluginSlot& slot) {
  BusSurroundings surroundings(add_channel().table());
  return slot.create(context_, surroundings);
}

}  // namespace polyaxis
