#include "errand.hpp"

#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

using Round = Errand::Round;
using enum Errand::Whom;

template <Code (*kJob)(const Module&)>
constexpr Round round_of(Errand::Whom whom) {
  return {whom, [](const Module& module, Errand& /*errand*/) { return kJob(module); }};
}

// A new deceleration counts for a stop. Whatever else is refused, the stop is not.
Code stop(const Module& module) {
  module.memory.homes_to_zero = false;
  apply_buffer(module);
  return module.command(module.is_open_loop() ? PA_VERB_DISABLE : PA_VERB_STOP);
}

Code abort_motion(const Module& module) {
  module.memory.homes_to_zero = false;
  const bool was_open = module.is_open_loop();
  const Code code = module.command(PA_VERB_ABORT);
  return was_open ? module.command(PA_VERB_DISABLE) : code;
}

Code apply_anyhow(const Module& module) {
  apply_buffer(module);
  return Code::accepted;
}

Code disable(const Module& module) {
  module.memory.amplifier_enabled = false;
  return switch_off(module);
}

Code reset_errors(const Module& module) {
  module.memory.warnings = 0;
  return module.command(PA_VERB_RESET);
}

Code apply_at_rest(const Module& module) {
  return module.memory.buffered_count > 0 && module.is_moving() ? Code::invalid_state
                                                                : apply_buffer(module);
}

Code save(const Module& module) {
  return module.bus.link.command(PA_VERB_SAVE, {}) == PA_OUTCOME_DONE ? Code::accepted
                                                                      : Code::execution_error;
}

Code restore(const Module& module) {
  const uint32_t outcome = module.bus.link.command(PA_VERB_RESTORE, {});
  if (outcome == PA_OUTCOME_DONE) {
    return Code::accepted;
  }
  return outcome == PA_OUTCOME_REFUSED ? Code::invalid_state : Code::execution_error;
}

Code drop_buffer(const Module& module) {
  module.memory.is_buffered = {};
  module.memory.buffered_count = 0;
  return Code::accepted;
}

template <int kDirection>
Code jog_toward(const Module& module) {
  return jog(module, kDirection);
}

template <bool kEvenIfBraking>
Code await_off_as(const Module& module) {
  return await_off(module, kEvenIfBraking);
}

bool halts(const Request& request) {
  return request.deed == Deed::call &&
         (request.id == id_of("OFF") || request.id == id_of("DISABLE") ||
          request.id == id_of("STOP") || request.id == id_of("ABORT"));
}

}  // namespace

std::span<const Round> Errand::rounds_of_command() const {
  static constexpr auto kGo = std::to_array<Round>(
      {round_of<prepare_to_go>(addressed),
       Round{anyone,
             [](const Module& module, Errand& errand) { return errand.release_streams(module); }},
       round_of<go>(addressed)});
  static constexpr auto kForward = std::to_array<Round>({round_of<jog_toward<1>>(addressed)});
  static constexpr auto kBackward = std::to_array<Round>({round_of<jog_toward<-1>>(addressed)});
  static constexpr auto kReset =
      std::to_array<Round>({round_of<disable>(all), round_of<await_off_as<true>>(all),
                            round_of<restore>(anyone), round_of<start_afresh>(all)});
  static constexpr auto kOn =
      std::to_array<Round>({round_of<switch_on>(addressed), round_of<await_on>(addressed)});
  static constexpr auto kOff = std::to_array<Round>(
      {round_of<switch_off>(addressed), round_of<await_off_as<false>>(addressed)});
  static constexpr auto kEnable =
      std::to_array<Round>({round_of<enable>(addressed), round_of<await_on>(addressed)});
  static constexpr auto kDisable = std::to_array<Round>(
      {round_of<disable>(addressed), round_of<await_off_as<false>>(addressed)});
  static constexpr auto kStop = std::to_array<Round>({round_of<stop>(addressed)});
  static constexpr auto kAbort =
      std::to_array<Round>({round_of<abort_motion>(addressed), round_of<apply_anyhow>(addressed)});
  static constexpr auto kHome = std::to_array<Round>({round_of<home>(addressed)});
  static constexpr auto kAlign = std::to_array<Round>({round_of<align>(addressed)});
  static constexpr auto kSave =
      std::to_array<Round>({round_of<apply_at_rest>(all), round_of<save>(anyone)});
  static constexpr auto kRestore =
      std::to_array<Round>({round_of<restore>(anyone), round_of<drop_buffer>(all)});
  static constexpr auto kResetErrors = std::to_array<Round>({round_of<reset_errors>(addressed)});
  static constexpr auto kCommands = std::to_array<std::pair<uint8_t, std::span<const Round>>>({
      {id_of("GO"), kGo},
      {id_of("FWD"), kForward},
      {id_of("REV"), kBackward},
      {id_of("RESET"), kReset},
      {id_of("ON"), kOn},
      {id_of("OFF"), kOff},
      {id_of("ENABLE"), kEnable},
      {id_of("DISABLE"), kDisable},
      {id_of("STOP"), kStop},
      {id_of("ABORT"), kAbort},
      {id_of("HOME"), kHome},
      {id_of("ALIGN"), kAlign},
      {id_of("SAVE"), kSave},
      {id_of("RESTORE"), kRestore},
      {id_of("ERESET"), kResetErrors},
  });
  static_assert(std::ssize(kCommands) ==
                std::count_if(kParameters.begin(), kParameters.end(), [](const Parameter& each) {
                  return each.access == Access::command;
                }));
  return std::find_if(kCommands.begin(), kCommands.end(),
                      [this](const auto& each) { return each.first == request_.id; })
      ->second;
}

std::span<const Round> Errand::rounds() const {
  using Self = Errand&;
  using Its = const Module&;
  static constexpr auto kRead = std::to_array<Round>(
      {Round{replier, [](Its module, Self self) { return self.read_items(module); }}});
  static constexpr auto kWrite = std::to_array<Round>(
      {Round{addressed, [](Its module, Self self) {
               return write_parameter(module, self.request_.id, self.request_.value);
             }}});
  static constexpr auto kBeginStream = std::to_array<Round>({Round{
      addressed, [](Its module, Self self) { return begin_stream(module, self.request_.value); }}});
  static constexpr auto kAddPoints = std::to_array<Round>({Round{
      addressed, [](Its module, Self self) { return add_points(module, self.request_.bytes); }}});
  static constexpr auto kPlay = std::to_array<Round>(
      {Round{replier, [](Its module, Self self) { return self.begin_playing(module); }},
       Round{replier, [](Its module, Self self) { return self.read_cells(module); }}});
  static constexpr auto kWatch =
      std::to_array<Round>({Round{addressed, [](Its module, Self /*self*/) {
                                    watch(module);
                                    return Code::accepted;
                                  }}});
  switch (request_.deed) {
    case Deed::call:
      return rounds_of_command();
    case Deed::set:
      return kWrite;
    case Deed::begin_stream:
      return kBeginStream;
    case Deed::add_points:
      return kAddPoints;
    case Deed::play:
      return kPlay;
    case Deed::watch:
      return kWatch;
    default:
      return kRead;
  }
}

void Errand::begin(const Request& request, uint32_t its_replier) {
  request_ = request;
  replier_ = its_replier;
  is_running_ = true;
  round_ = axis_ = next_cell_ = 0;
  code_ = Code::accepted;
  bus_.link.begin_job(request_.deed != Deed::watch);
}

bool Errand::concerns(Whom whom, uint32_t axis) const {
  switch (whom) {
    case addressed:
      return roster_[axis].is_addressed;
    case replier:
      return axis == replier_;
    default:
      return whom == all || axis == 0;
  }
}

void Errand::advance() {
  const std::span<const Round> all_rounds = rounds();
  Link& link = bus_.link;
  // One module's refusal must not leave the others running.
  while (round_ < all_rounds.size() && (!failed(code_) || halts(request_))) {
    if (const Round& round = all_rounds[round_]; concerns(round.whom, axis_)) {
      if (!link.begin_run()) {
        return;
      }
      Memory draft = roster_[axis_].memory;
      const Code code = round.job({bus_, axis_, draft}, *this);
      if (!link.end_run()) {
        return;
      }
      roster_[axis_].memory = draft;
      code_ = failed(code_) ? code_ : code;
      link.begin_job(request_.deed != Deed::watch);
      if (request_.deed == Deed::play && round_ > 0 && put_cells()) {
        return;
      }
    }
    axis_ = (axis_ + 1) % roster_.size();
    round_ += axis_ == 0 ? 1 : 0;
  }
  finish();
}

// In one cycle, as far as one command can name them.
Code Errand::release_streams(const Module& module) {
  std::array<Assignment, PA_MAX_SET_OPERANDS> starts{};
  size_t count = 0;
  for (uint32_t axis = 0; axis < roster_.size(); ++axis) {
    if (!roster_[axis].is_addressed || !roster_[axis].memory.starts_stream) {
      continue;
    }
    if (count == starts.size()) {
      return Code::buffer_overflow;
    }
    starts[count++] = module.choice(module.other(axis).entry("trajectory.start"), "now");
  }
  return module.assign(std::span(starts).first(count));
}

Code Errand::read_items(const Module& module) {
  if (request_.deed == Deed::report) {
    for (uint32_t bit = 0; bit < kReportBytes.size(); ++bit) {
      values_[bit] = (request_.value >> bit & 1) != 0 ? report_item(module, bit) : 0;
    }
    return Code::accepted;
  }
  const Reading reading =
      read_parameter(module, request_.deed == Deed::get ? request_.id : id_of("TYPE"));
  values_[0] = reading.value;
  return reading.code;
}

uint32_t Errand::cells_in_row() const {
  return request_.value == kPlayAllChannels ? kTraceChannels : 1;
}

// A packet has no length, so it always has TBSIZE rows, the last of them repeated.
Code Errand::begin_playing(const Module& module) {
  const Reading rows = count_rows(module);
  const int64_t capacity = read_parameter(module, id_of("TBSIZE")).value;
  recorded_rows_ = static_cast<uint32_t>(rows.value);
  cell_count_ = static_cast<uint32_t>(reply_.is_text() ? rows.value : capacity) * cells_in_row();
  return rows.code;
}

Code Errand::read_cells(const Module& module) {
  for (uint32_t index = 0; index < std::min(kCellsAtOnce, cell_count_ - next_cell_); ++index) {
    const uint32_t cell = next_cell_ + index;
    const auto channel =
        static_cast<uint32_t>(cells_in_row() > 1 ? cell : request_.value) % kTraceChannels;
    values_[index] =
        recorded_rows_ == 0
            ? 0
            : play_cell(module, std::min(cell / cells_in_row(), recorded_rows_ - 1), channel);
  }
  return Code::accepted;
}

// Returns whether more follow.
bool Errand::put_cells() {
  if (next_cell_ == 0) {
    reply_.begin(Code::accepted);
  }
  const bool is_wide = reply_.is_text() || (request_.value & kPlayWide) != 0;
  for (const int64_t value :
       std::span(values_).first(std::min(kCellsAtOnce, cell_count_ - next_cell_))) {
    if (next_cell_ > 0) {
      reply_.put_text(next_cell_ % cells_in_row() == 0 ? "\r\n" : ",");
    }
    reply_.put_number(is_wide ? value : std::clamp<int64_t>(value, INT16_MIN, INT16_MAX),
                      is_wide ? 4 : 2);
    ++next_cell_;
  }
  return next_cell_ < cell_count_;
}

void Errand::finish() {
  is_running_ = false;
  const Deed deed = failed(code_) ? Deed::prompt : request_.deed;
  if (deed != Deed::play) {
    reply_.begin(code_);
  }
  if (deed == Deed::get) {
    const Parameter& parameter = kParameters[request_.id];
    const uint32_t digits = parameter.range.max > UINT16_MAX ? 8 : 4;
    reply_.put_number(values_[0], parameter.bytes, parameter.has(kHexadecimal) ? digits : 0);
  }
  for (uint32_t index = 0; deed == Deed::identify && index < kModuleData.size(); ++index) {
    reply_.put_number(index == 1 ? values_[0] : kModuleData[index], 1);
  }
  for (uint32_t bit = 0; deed == Deed::report && bit < kReportBytes.size(); ++bit) {
    reply_.put_number(values_[bit], (request_.value >> bit & 1) != 0 ? kReportBytes[bit] : 0);
  }
  reply_.end();
}

}  // namespace polyaxis::rzt1_serial
