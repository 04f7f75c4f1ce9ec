#include "core/engine/interlocks.hpp"

#include <cmath>

namespace polyaxis {

constexpr std::array<InterlockSpec, kInterlockCount> kInterlocks{{
    {Fault::following_error, Reaction::off, nullptr, "limits.following_error.",
     "it is {value} {unit} from its command, over {limit} {unit}; check for a jam, then the load, "
     "the supply, the encoder's cable and the limits"},
    {Fault::limit_switch, Reaction::abort, nullptr, "limits.min_switch and limits.max_switch.",
     "it ran onto a limit switch at {value} {unit}; reset and enable it, then move it away"},
    {Fault::over_current, Reaction::off, "A",
     "Of any phase. Default: 1.5 times motor.peak_current.",
     "a phase carries {value} A, over {limit} A; check the wiring and the motor's data"},
    {Fault::motor_overheat, Reaction::abort, "A^2*s",
     "The integral of the current's square over the rated one's. Default: 3 s of "
     "motor.peak_current.",
     "the motor has taken {value} A^2 s beyond its rating, over {limit}; let it cool, and check "
     "for drag and the duty"},
    {Fault::overload, Reaction::warn, "A",
     "An early warning. Default: 1.2 times motor.rated_current.",
     "the motor carries {value} A, over {limit} A; check for drag and the load", 1},
    {Fault::over_speed, Reaction::off, "unit/s",
     "Default, on a servo: 115 % of limits.velocity, plus the estimate's noise.",
     "it runs at {value} {unit}/s, over {limit} {unit}/s; check for a load that pulls it, and the "
     "phasing"},
    {Fault::velocity_error, Reaction::stop, "unit/s",
     "From the velocity that it is told. Default: none.",
     "its velocity is {value} {unit}/s off, over {limit} {unit}/s; check for drag, the supply and "
     "the current limit",
     5},
    {Fault::position_range, Reaction::off, "unit",
     "How far it may be found past a soft limit. Default: limits.following_error.",
     "it is {value} {unit} past a soft limit, over {limit} {unit}; check for a load that pushes "
     "it, then move it back"},
    {Fault::under_voltage, Reaction::abort, "V", "Default: half of machine.bus_voltage.",
     "the bus has {value} V, under {limit} V; check the supply"},
    {Fault::over_voltage, Reaction::off, "V", "Default: 125 % of machine.bus_voltage.",
     "the bus has {value} V, over {limit} V; check the supply and its braking resistor, or brake "
     "more gently"},
    {Fault::bridge_overheat, Reaction::stop, "degC", "Where the bridge has a sensor. Default: 100.",
     "the bridge is at {value} degC, over {limit} degC; check its cooling and the duty"},
    {Fault::amplifier_input, Reaction::off, nullptr,
     "The amplifier's fault line; several are separated by commas.",
     "the amplifier signals a fault on input {value} of its list; check its supply and its lights"},
    {Fault::inhibit, Reaction::off, nullptr,
     "Inputs that forbid the axis to be on, such as a door's; separated by commas.",
     "input {value} of interlocks.inhibit.inputs is on; check that door or guard"},
    {Fault::buffer_empty, Reaction::stop, nullptr, "A stream of points that runs dry at speed.",
     "its stream of points ran dry at {value} {unit}/s; send points sooner, and end with one at "
     "rest"},
    {Fault::runaway, Reaction::off, nullptr,
     "Speed that grows against the full torque. The phasing is then void.",
     "it speeds up against its full torque, at {value} {unit}/s; check the encoder's coupling, the "
     "phases and the load, then phase it again"},
    {Fault::lost_host, Reaction::stop, "s",
     "How long a jog, velocity or torque lasts without any command from its sender. Default: for "
     "ever.",
     "its host has been silent for {value} s, over {limit} s; check the link, then send the "
     "command again"},
    {Fault::emergency_stop, Reaction::abort, nullptr,
     "machine.emergency_stop. It cannot be made to warn, or be ignored.",
     "the emergency stop is pressed; release it, then reset"},
}};

namespace {

enum InterlockValue : size_t { kReactionValue, kTimeValue, kLimitValue };

constexpr auto kInterlockSettings = [] {
  std::array<std::array<pa_setting, 3>, kInterlockCount> all{};
  for (size_t index = 0; index < all.size(); ++index) {
    const InterlockSpec& spec = kInterlocks[index];
    const Setting inputs{
        .key = "inputs", .type = Type::text, .optional = true, .help = spec.limit_help};
    const Setting limit{.key = "limit",
                        .unit = spec.unit,
                        .min = 0,
                        .max = 1e15,
                        .optional = true,
                        .live = true,
                        .help = spec.limit_help};
    all[index] = declare(Setting{.key = "reaction",
                                 .type = Type::choice,
                                 .choices = "ignore|warn|hold|stop|abort|off",
                                 .fallback = static_cast<double>(spec.reaction),
                                 .live = true,
                                 .help = "What the axis then does."},
                         Setting{.key = "time",
                                 .unit = "s",
                                 .min = 0,
                                 .max = 3600,
                                 .fallback = spec.time_s,
                                 .live = true,
                                 .help = "How long the condition may hold first."},
                         spec.watches_inputs() ? inputs : limit);
  }
  return all;
}();

}  // namespace

std::span<const pa_setting> InterlockSpec::settings() const {
  return std::span(kInterlockSettings[static_cast<size_t>(fault) - 1])
      .first(unit != nullptr || watches_inputs() ? 3 : 2);
}

void Interlocks::read_tables(SetupContext& context, const Scope& axis,
                             std::span<Table, kInterlockCount> tables) {
  const Scope all = axis.child(context.arena, "interlocks");
  const bool has_any = context.source.has(all.path);
  for (size_t index = 0; index < tables.size(); ++index) {
    const InterlockSpec& spec = kInterlocks[index];
    tables[index] =
        Table(context.arena, all.child(context.arena, fault_name(spec.fault)), spec.settings());
    if (has_any) {
      tables[index].read(context.source);
    }
  }
}

void Interlocks::set_up(SetupContext& context, std::span<Table, kInterlockCount> tables,
                        double units_per_turn, InterlockListener& listener) {
  listener_ = &listener;
  watches_ = context.arena.make_array<Watch>(kInterlockCount);
  for (size_t index = 0; index < tables.size(); ++index) {
    Watch& watch = watches_[index];
    watch.limit = &limits_[index];
    watch.spec = &kInterlocks[index];
    watch.values = tables[index].values().data();
    watch.period_s = context.period_ns / 1e9;
    const bool is_length =
        watch.spec->fault == Fault::following_error ||
        (watch.spec->unit != nullptr && std::string_view(watch.spec->unit).starts_with("unit"));
    watch.scale = is_length ? units_per_turn : (watch.spec->fault == Fault::under_voltage ? -1 : 1);
    watch.derive(kNotANumber);
    if (const Reason refusal = watch.retune(); refusal.text != nullptr) {
      context.complain(tables[index].scope(), "reaction", refusal);
    }
    tables[index].publish(context.dictionary, &watch);
  }
}

void Interlocks::Watch::derive(double derived) {
  if (spec->unit != nullptr) {
    pa_value& value = values[kLimitValue];
    derived = value.number = value.given != 0 ? value.number : derived;
  }
  *limit = static_cast<float>(derived / scale);
}

Reason Interlocks::Watch::retune() {
  const auto wanted = static_cast<Reaction>(values[kReactionValue].number);
  if (spec->fault == Fault::emergency_stop && wanted <= Reaction::hold) {
    return {"an emergency stop must stop the axis; give stop, abort or off"};
  }
  reaction = wanted;
  patience_cycles = static_cast<uint32_t>(rounded(values[kTimeValue].number / period_s));
  if (spec->unit != nullptr) {
    derive(values[kLimitValue].number);
  }
  return {};
}

[[gnu::noinline]] void Interlocks::exceed(Fault fault, float value, const char* text) {
  Watch& passed = watch(fault);
  if (std::exchange(passed.last_cycle, cycle_) + 1 != cycle_) {
    passed.cycles_over = 0;
  }
  if (passed.cycles_over <= passed.patience_cycles) {
    ++passed.cycles_over;
  }
  if (passed.cycles_over > passed.patience_cycles && passed.reaction != Reaction::ignore) {
    listener_->react(
        {fault,
         {text != nullptr ? text : passed.spec->text, static_cast<double>(value) * passed.scale,
          static_cast<double>(*passed.limit) * passed.scale}},
        passed.reaction);
  }
}

Fault Interlocks::warning() const {
  for (const Watch& each : watches_) {
    const bool warns = each.reaction == Reaction::warn || each.reaction == Reaction::hold;
    if (warns && each.last_cycle + 1 >= cycle_ && each.cycles_over > each.patience_cycles) {
      return each.spec->fault;
    }
  }
  return Fault::none;
}

}  // namespace polyaxis
