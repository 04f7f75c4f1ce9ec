// The parameters of the interlocks that are more than a limit.
#include "jobs.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::rzt1_serial {
namespace {

constexpr const char* kHeatLimit = "interlocks.motor_overheat.limit";

// PA_NONE for a fault that has no choice.
uint32_t reaction_entry(const Module& module, size_t bit) {
  std::array<char, 64> key;  // NOLINT(*-member-init): the writer ends what it writes
  return module.entry((internal::TextWriter(key) << "interlocks." << kErrorBits[bit].fault).view(),
                      ".reaction");
}

uint32_t read_error_mask(const Module& module) {
  uint32_t mask = 0;
  for (size_t bit = 0; bit < kErrorBits.size(); ++bit) {
    const std::string_view reaction = module.word(reaction_entry(module, bit));
    mask |= reaction == "ignore" || reaction == "warn" ? 1U << bit : 0;
  }
  return mask;
}

// One that is unmasked gets its default reaction, or stops if that is only to warn.
Code write_error_mask(const Module& module, uint32_t mask) {
  const uint32_t changes = mask ^ read_error_mask(module);
  std::array<Assignment, kErrorBits.size()> assignments{};
  size_t count = 0;
  for (size_t bit = 0; bit < kErrorBits.size(); ++bit) {
    const uint32_t entry = reaction_entry(module, bit);
    if ((changes >> bit & 1U) == 0) {
      continue;
    }
    if (entry == PA_NONE) {
      return Code::out_of_range;
    }
    const double armed =
        std::max(module.describe(entry).setting.fallback, module.choice(entry, "stop").value);
    assignments[count++] =
        (mask >> bit & 1U) != 0 ? module.choice(entry, "warn") : Assignment{entry, armed};
  }
  return mask >> kErrorBits.size() != 0 ? Code::out_of_range
                                        : module.assign(std::span(assignments).first(count));
}

// What the peak current adds to the heat in a millisecond, as the interlock's default reckons it.
double heat_per_ms(const Module& module, double rated_a) {
  const double peak_a = module.get("motor.peak_current");
  return std::max(peak_a * peak_a - rated_a * rated_a, rated_a * rated_a) / 1000;
}

double bearable_ms(const Module& module) {
  return module.get(kHeatLimit) / heat_per_ms(module, module.get("motor.rated_current"));
}

Code write_heat(const Module& module, double rated_a, double time_ms) {
  return module.assign({{module.entry("motor.rated_current"), rated_a},
                        {module.entry(kHeatLimit), time_ms * heat_per_ms(module, rated_a)}});
}

// Bits past the kit's four inputs stay as they are.
Code write_input_mask(const Module& module, uint8_t id, int64_t value) {
  const std::optional<uint32_t> bits = module.own_input_bits(value);
  const int64_t others = read_mapped(module, id) & ~int64_t{0xF};
  return bits ? write_mapped(module, id, static_cast<double>(others | *bits)) : Code::out_of_range;
}

}  // namespace

std::optional<Reading> read_protection(const Module& module, uint8_t id) {
  switch (id) {
    case id_of("ASTOP"):
      return module.says(kParameters[id].key, "stop|abort|off") ? 1 : 0;
    case id_of("INVERT"):
    case id_of("EMASK"):
      return (read_mapped(module, id) & 0xF) << module.input_shift();
    case id_of("PTIME"):
      return module.to_protocol(bearable_ms(module), {});
    case id_of("ERRMASK"):
      return read_error_mask(module);
    default:
      return std::nullopt;
  }
}

std::optional<Code> write_protection(const Module& module, uint8_t id, int64_t value) {
  const auto number = static_cast<double>(value);
  const bool is_servo = module.has("motor.rated_current");
  switch (id) {
    case id_of("MAX"):
      return write_mapped(module, id, std::max(number, 0.49));
    case id_of("ASTOP"):
      return module.assign(
          {module.choice(module.entry(kParameters[id].key), value == 0 ? "hold" : "off")});
    case id_of("INVERT"):
    case id_of("EMASK"):
      return write_input_mask(module, id, value);
    case id_of("PLIMIT"):
      return write_heat(module, number * module.unit_of(kCurrentCounts), bearable_ms(module));
    case id_of("PTIME"):
      return is_servo ? write_heat(module, module.get("motor.rated_current"), number)
                      : Code::invalid_state;
    case id_of("ERRMASK"):
      return write_error_mask(module, static_cast<uint32_t>(value));
    default:
      return std::nullopt;
  }
}

}  // namespace polyaxis::rzt1_serial
