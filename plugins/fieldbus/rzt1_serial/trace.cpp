// The data recorder, which is the engine's: there is one for all axes and all hosts.
#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

// The recorder's first signal is the one that its trigger watches. The channels follow.
constexpr uint32_t kFirstChannelColumn = 2;

struct Trigger {
  const char* start;
  const char* stop;
  const char* watched;  // Null for the first channel.
};

// By TRACE, from 1.
constexpr auto kTriggers = std::to_array<Trigger>({
    {"now", "rest", "command"},
    {"now", "full", "command"},
    {"motion", "rest", "command"},
    {"now", "change", "input_bits"},
    {"now", "rises", nullptr},
    {"now", "falls", nullptr},
    {"change", "full", "duty"},
    {"change", "full", "input_bits"},
    {"rises", "full", nullptr},
    {"falls", "full", nullptr},
});

constexpr std::array<uint8_t, 4> kTraceOfMode{0, 3, 2, 1};

// For a channel that is its signal's negative.
std::string_view turned_round(std::string_view event) {
  if (event == "rises") {
    return "falls";
  }
  return event == "falls" ? "rises" : event;
}

Code arm(const Module& module, const Trigger& trigger) {
  Memory& memory = module.memory;
  std::array<pa_operand, 1 + kTraceChannels> signals{};
  for (uint32_t channel = 0; channel < kTraceChannels; ++channel) {
    memory.traced[channel] = static_cast<uint8_t>(memory.written[id_of("CH1") + channel]);
    signals[1 + channel].subject =
        module.entry(find_mapping(kTraceMappings, memory.traced[channel])->key);
  }
  const bool has_level = trigger.watched == nullptr;
  signals[0].subject = has_level ? signals[1].subject : module.entry(trigger.watched);
  if (std::any_of(signals.begin(), signals.end(),
                  [](pa_operand each) { return each.subject == PA_NONE; })) {
    return Code::invalid_state;
  }
  const int32_t level = memory.written[id_of("TLEVEL")];
  const bool has_mask = !has_level && std::string_view(trigger.watched) == "input_bits";
  const std::optional<uint32_t> mask = module.own_input_bits(has_mask ? level : 0);
  if (!mask) {
    return Code::out_of_range;
  }
  const double unit =
      has_level ? module.unit_of(find_mapping(kTraceMappings, memory.traced[0])->scale) : 0;
  const auto event = [&](const char* key, std::string_view word) {
    return module.choice(module.entry(key), unit < 0 ? turned_round(word) : word);
  };
  const Code code = module.assign({event("recorder.start", trigger.start),
                                   event("recorder.stop", trigger.stop),
                                   {module.entry("recorder.level"), level * unit},
                                   {module.entry("recorder.mask"), static_cast<double>(*mask)},
                                   {module.entry("recorder.pretrigger"), 0}});
  memory.has_traced = true;
  return failed(code) ? code : module.command(PA_VERB_RECORD, signals);
}

Code trace(const Module& module, uint8_t code) {
  module.memory.written[id_of("TRACE")] = code;
  return code == 0 ? module.command(PA_VERB_RECORD, std::span<const pa_operand>())
                   : arm(module, kTriggers[code - 1U]);
}

}  // namespace

std::optional<Reading> read_trace(const Module& module, uint8_t id) {
  switch (id) {
    case id_of("TRACE"):
      return module.says("recorder.state", "armed|recording") ? module.memory.written[id] : 0;
    case id_of("TMODE"):
      if (const bool fills = module.says("recorder.stop", "full");
          module.says("recorder.state", "recording")) {
        return fills ? 2 : 3;
      }
      return module.says("recorder.state", "armed") ? 1 : 0;
    case id_of("PLAY"):
      return count_rows(module).value;
    default:
      return std::nullopt;
  }
}

std::optional<Code> write_trace(const Module& module, uint8_t id, int64_t value) {
  if (id >= id_of("CH1") && id <= id_of("CH4")) {
    return find_mapping(kTraceMappings, value) != nullptr ? Code::accepted : Code::out_of_range;
  }
  if (id == id_of("TRACE") || id == id_of("TMODE")) {
    return trace(module, id == id_of("TRACE") ? static_cast<uint8_t>(value)
                                              : kTraceOfMode[static_cast<size_t>(value)]);
  }
  return std::nullopt;
}

// Somebody else may have used the recorder since.
Reading count_rows(const Module& module) {
  const Memory& memory = module.memory;
  bool is_its_own = memory.has_traced;
  for (uint32_t channel = 0; channel < kTraceChannels; ++channel) {
    const double recorded = module.bus.link.read_recorded(PA_NONE, kFirstChannelColumn + channel);
    is_its_own =
        is_its_own &&
        recorded == module.entry(find_mapping(kTraceMappings, memory.traced[channel])->key);
  }
  const int64_t rows = std::min<int64_t>(module.get("recorder.rows", {}), kFull);
  return is_its_own ? Reading(rows) : Reading(Code::invalid_state);
}

int64_t play_cell(const Module& module, uint32_t row, uint32_t channel) {
  const uint8_t code = module.memory.traced[channel];
  const int64_t value =
      module.to_protocol(module.bus.link.read_recorded(row, kFirstChannelColumn + channel),
                         find_mapping(kTraceMappings, code)->scale);
  if (code == kTimeChannel) {
    return static_cast<int16_t>(value);
  }
  return code == 0 ? static_cast<int32_t>(value) : std::clamp<int64_t>(value, INT32_MIN, INT32_MAX);
}

}  // namespace polyaxis::rzt1_serial
