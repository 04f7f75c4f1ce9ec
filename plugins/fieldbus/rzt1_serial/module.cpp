#include "module.hpp"

#include <cmath>

#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {
namespace {

constexpr double kSampleStepS = 50e-6;

uint32_t find_joined(const Bus& bus, std::initializer_list<std::string_view> parts) {
  std::array<char, 256> name;  // NOLINT(*-member-init): the writer ends what it writes
  internal::TextWriter writer(name);
  for (const std::string_view part : parts) {
    writer << part;
  }
  return bus.link.machine().find_entry(writer.view());
}

}  // namespace

std::optional<uint32_t> Module::own_input_bits(int64_t mask) const {
  const std::string_view names = word("inputs");
  const auto count =
      names == "none" ? 0 : std::min<int64_t>(std::count(names.begin(), names.end(), ',') + 1, 4);
  const int64_t own = ((int64_t{1} << count) - 1) << input_shift();
  return (mask & ~own) == 0 ? std::optional(static_cast<uint32_t>(mask >> input_shift()))
                            : std::nullopt;
}

uint32_t Module::entry(std::string_view key, std::string_view tail) const {
  const std::string_view table = internal::first(key, key.find('.'));
  if (internal::choice_index("machine|recorder|store|output", table) >= 0) {
    return find_joined(bus, {key, tail});
  }
  return exists() ? find_joined(bus, {bus.link.machine().axis_name(axis), ".", key, tail})
                  : PA_NONE;
}

uint32_t Module::kept_entry(uint8_t id) const {
  return find_joined(bus,
                     {bus.name, bus.link.machine().axis_name(axis), ".", kParameters[id].kept.key});
}

int32_t Module::kept(uint8_t id) const {
  const double value = bus.link.read(kept_entry(id));
  return std::isnan(value) ? 0 : static_cast<int32_t>(value);
}

pa_entry_info Module::describe(uint32_t entry) const {
  pa_entry_info info{.setting = {.choices = ""}};
  bus.link.machine().describe_entry(entry, info);
  return info;
}

std::string_view Module::word(uint32_t entry) const {
  const pa_entry_info info = describe(entry);
  if (info.text != nullptr) {
    return info.text;
  }
  const double index = bus.link.read(entry);
  return index >= 0 ? internal::choice_name(info.setting.choices, static_cast<uint32_t>(index))
                    : "";
}

bool Module::says(std::string_view key, std::string_view words) const {
  return internal::choice_index(words, word(key)) >= 0;
}

Assignment Module::choice(uint32_t entry, std::string_view word) const {
  return {entry,
          static_cast<double>(internal::choice_index(describe(entry).setting.choices, word))};
}

// One that brakes for a fault is still on, but then the engine refuses what needs it off.
bool Module::is_off() const { return says("state", "disabled|fault"); }

bool Module::is_moving() const {
  const bool is_commanded = get("command_velocity") != 0;
  return says("state", "phasing|moving|homing|stopping|tuning") || is_commanded;
}

double Module::basis(Basis which) const {
  const auto count = [this] { return get("travel_per_rev") / get("counts_per_rev"); };
  const auto sample_s = [this] { return kept(id_of("DS")) * kSampleStepS; };
  const auto peak_a = [this] { return get("motor.peak_current"); };
  switch (which) {
    case Basis::count:
      return count();
    case Basis::count_per_sample:
      return count() / sample_s();
    case Basis::count_per_sample_squared:
      return count() / (sample_s() * sample_s());
    case Basis::sample:
      return sample_s();
    case Basis::cycles_per_second:
      return 1 / get("machine.period");
    case Basis::electrical_count:
      return kRadiansPerTurn * get("motor.pole_pairs") / get("counts_per_rev");
    case Basis::peak_torque:
      return peak_a() * get("motor.torque_constant");
    case Basis::peak_current:
      return peak_a();
    case Basis::peak_current_squared:
      return peak_a() * peak_a();
    case Basis::bus_voltage:
      return get("machine.bus_voltage");
    case Basis::phase_voltage:
      return get("bus_voltage") * (says("commutation.plugin", "dc") ? 1 : std::numbers::inv_sqrt3);
    case Basis::inertia:
      return get("motor.inertia");
    case Basis::inductance:
      return get("motor.inductance");
    case Basis::resistance:
      return get("motor.resistance");
    default:
      return 1;
  }
}

double Module::unit_of(Scale scale) const { return basis(scale.basis) * scale.times / scale.per; }

int64_t Module::to_protocol(double value, Scale scale) const {
  const double exact = limited(value / unit_of(scale), 0x1p62);
  if (std::isnan(exact)) {
    return 0;
  }
  // A whole number that rounding has left a hair short is still that number.
  const int64_t nearest = rounded(exact);
  const bool is_short = std::abs(exact) * (1 + 2e-7) < std::abs(static_cast<double>(nearest));
  return scale.per == kFixedOne && is_short ? nearest - (nearest > 0 ? 1 : -1) : nearest;
}

Code Module::assign(std::span<const Assignment> assignments) const {
  std::array<pa_operand, PA_MAX_SET_OPERANDS> operands{};
  size_t count = 0;
  for (const auto& [entry, value] :
       assignments.first(std::min(assignments.size(), operands.size()))) {
    const pa_setting setting = describe(entry).setting;
    if ((setting.flags & PA_SETTING_LIVE) == 0) {
      return Code::invalid_state;
    }
    const double whole = std::abs(value) < 0x1p50 ? static_cast<double>(rounded(value)) : 0;
    const bool means_whole = setting.type != PA_TYPE_NUMBER && std::abs(value - whole) < 1e-6;
    operands[count++] = {means_whole ? whole : value, entry};
  }
  switch (count == 0 ? uint32_t{PA_OUTCOME_DONE}
                     : bus.link.command(PA_VERB_SET, std::span(operands).first(count))) {
    case PA_OUTCOME_DONE:
      return Code::accepted;
    case PA_OUTCOME_INVALID:
      return Code::out_of_range;
    default:
      return Code::invalid_state;
  }
}

Code Module::command(uint32_t verb, double value) const {
  const pa_operand operand{value, axis};
  return command(verb, {&operand, 1});
}

Code Module::command(uint32_t verb, std::span<const pa_operand> operands) const {
  switch (bus.link.command(verb, operands)) {
    case PA_OUTCOME_DONE:
      return Code::accepted;
    case PA_OUTCOME_INVALID:
      return Code::out_of_range;
    case PA_OUTCOME_REFUSED:
      return refusal();
    default:
      return Code::execution_error;
  }
}

Code Module::refusal(Code otherwise) const {
  const std::string_view fault = word("fault");
  if (get("store.damaged") > 0) {
    return Code::controller_fault;
  }
  if (fault == "none") {
    return otherwise;
  }
  std::array<char, 64> key;  // NOLINT(*-member-init): the writer ends what it writes
  const bool is_interlock =
      has((internal::TextWriter(key) << "interlocks." << fault << ".reaction").view());
  return is_interlock ? Code::interlock_active : Code::controller_fault;
}

}  // namespace polyaxis::rzt1_serial
