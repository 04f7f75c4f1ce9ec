#include "parser.hpp"

#include <array>
#include <cmath>

#include "polyaxis/internal/units.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis::commands {
namespace {

using internal::after;
using internal::first;
using internal::NearestWord;
using internal::same_word;
using internal::TextWriter;
using internal::trimmed;

constexpr size_t kLongestQuote = 48;
constexpr std::string_view kSeparators = " \t,";

struct AxisVerb {
  std::string_view word;
  uint32_t verb;
  bool wait;
};

constexpr auto kAxisVerbs = std::to_array<AxisVerb>({
    {"enable", PA_VERB_ENABLE, true},
    {"disable", PA_VERB_DISABLE, true},
    {"reset", PA_VERB_RESET, true},
    {"home", PA_VERB_HOME, true},
    {"stop", PA_VERB_STOP, false},
    {"abort", PA_VERB_ABORT, false},
    {"wait", PA_VERB_WAIT, true},
    {"engage", PA_VERB_ENGAGE, false},
    {"disengage", PA_VERB_DISENGAGE, false},
});

const char* unit_of(uint32_t verb) {
  switch (verb) {
    case PA_VERB_MOVE:
      return "unit";
    case PA_VERB_STEP:
      return "";
    case PA_VERB_TORQUE:
      return "Nm";
    default:
      return "unit/s";
  }
}

std::string_view unquoted(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? first(after(text, 1), text.size() - 2) : text;
}

}  // namespace

std::optional<Statement> Parser::parse(std::string_view line) {
  line_ = line;
  rest_ = trimmed(first(line, line.find('#')));
  statement_.command.operands = room_.data();
  if (rest_.empty()) {
    return statement_;
  }
  std::string_view verb = take_word();
  if (same_word(verb, "try")) {
    statement_.tried = true;
    verb = take_word();
  }
  return parse_verb(verb) ? std::optional(statement_) : std::nullopt;
}

uint32_t Parser::column() const {
  const std::string_view before = first(line_, static_cast<size_t>(blamed_.data() - line_.data()));
  const auto starts_character = [](char c) { return (static_cast<uint8_t>(c) & 0xC0U) != 0x80; };
  return 1 + static_cast<uint32_t>(std::count_if(before.begin(), before.end(), starts_character));
}

bool Parser::parse_verb(std::string_view verb) {
  if (same_word(verb, "wait") && rest_.find_first_of("0123456789.+-") == 0) {
    return parse_sleep();
  }
  for (const AxisVerb& known : kAxisVerbs) {
    if (same_word(verb, known.word)) {
      return parse_axes(known.verb, known.wait);
    }
  }
  if (same_word(verb, "start") &&
      same_word(first(rest_, rest_.find_first_of(kSeparators)), "home")) {
    take_word();
    return parse_axes(PA_VERB_HOME, false);
  }
  if (same_word(verb, "move") || same_word(verb, "start")) {
    return parse_assignments(PA_VERB_MOVE, same_word(verb, "move"));
  }
  if (same_word(verb, "step")) {
    return parse_assignments(PA_VERB_STEP, true);
  }
  if (const int mode = internal::choice_index("jog|velocity|torque", verb); mode >= 0) {
    return parse_assignments(PA_VERB_JOG + static_cast<uint32_t>(mode), false);
  }
  if (const int bare = internal::choice_index("save|history|play|changes", verb); bare >= 0) {
    statement_.lists_changes = bare == 3;
    return parse_bare(std::array<uint32_t, 4>{PA_VERB_SAVE, PA_VERB_HISTORY, PA_VERB_PLAY,
                                              PA_VERB_GET}[static_cast<size_t>(bare)]);
  }
  if (same_word(verb, "point")) {
    return parse_point();
  }
  if (same_word(verb, "tune")) {
    return parse_tune();
  }
  if (same_word(verb, "record")) {
    return parse_record();
  }
  if (same_word(verb, "set")) {
    return parse_settings();
  }
  if (same_word(verb, "expect")) {
    return parse_entry(PA_VERB_GET) && parse_expect();
  }
  if (same_word(verb, "get")) {
    return parse_get();
  }
  NearestWord nearest(verb);
  for (std::string_view verbs = kVerbs; !verbs.empty() && !same_word(verb, "try");) {
    nearest.consider(internal::take_choice(verbs));
  }
  complain(verb) << (verb.empty() ? "a command is missing" : "is not a command here");
  suggest(nearest);
  if (nearest.best().empty()) {
    (problem_ << "; use one of ").list(kVerbs);
  }
  return false;
}

bool Parser::parse_get() {
  const bool found = parse_entry(PA_VERB_GET);
  if (found && !rest_.empty()) {
    complain(rest_) << "is one word too many; get takes one name";
  }
  return found && rest_.empty();
}

bool Parser::parse_axes(uint32_t verb, bool wait) {
  statement_.command.verb = verb;
  statement_.command.wait = wait ? 1 : 0;
  if (rest_.empty()) {
    complain(rest_) << "the axes are missing; name them, or say all";
    return false;
  }
  if (same_word(rest_, "all")) {
    add_all_axes();
    return true;
  }
  while (!rest_.empty()) {
    if (!add_axis(take_word())) {
      return false;
    }
  }
  return true;
}

bool Parser::parse_assignments(uint32_t verb, bool wait) {
  statement_.command.verb = verb;
  statement_.command.wait = wait ? 1 : 0;
  do {
    const size_t equals = rest_.find('=');
    if (equals == std::string_view::npos || equals == 0) {
      complain(rest_) << (rest_.empty() ? "the axes are missing" : "is not an axis and a number")
                      << "; write AXIS=NUMBER, as in " << machine_.axis_name(0) << "=10";
      return false;
    }
    if (!add_axis(trimmed(first(rest_, equals)))) {
      return false;
    }
    rest_ = trimmed(after(rest_, equals + 1));
    const std::string_view text = take_value();
    pa_operand& operand = room_[statement_.command.operand_count - 1];
    pa_entry_info axis{};
    machine_.describe_entry(axis_entry(operand.subject, "position"), axis);
    const auto value = quantity(text, unit_of(verb), axis.axis_unit);
    if (!value) {
      return false;
    }
    operand.value = *value;
  } while (!rest_.empty());
  return true;
}

bool Parser::parse_sleep() {
  const std::optional<double> seconds = quantity(rest_, "s", "");
  if (!seconds) {
    return false;
  }
  if (!(*seconds >= 0 && *seconds <= 1e9)) {
    complain(rest_) << "is no time to wait; give 0 to 1e9 s";
    return false;
  }
  room_[0] = {*seconds, PA_NONE};
  statement_.command = {PA_VERB_SLEEP, 1, 1, room_.data()};
  return true;
}

bool Parser::parse_entry(uint32_t verb) {
  const std::string_view name = first(rest_, rest_.find_first_of(" \t=,"));
  rest_ = trimmed(after(rest_, name.size()));
  rest_ = trimmed(after(rest_, rest_.starts_with('=') ? 1 : 0));
  const uint32_t count = statement_.command.operand_count;
  if (count == PA_MAX_SET_OPERANDS) {
    complain(name) << "is one too many; name at most " << double{PA_MAX_SET_OPERANDS};
    return false;
  }
  room_[count] = {0, machine_.find_entry(name)};
  statement_.command = {verb, 1, count + 1, room_.data()};
  if (machine_.describe_entry(room_[count].subject, statement_.entry)) {
    return true;
  }
  NearestWord nearest(name);
  pa_entry_info known{};
  for (uint32_t entry = 0; machine_.describe_entry(entry, known); ++entry) {
    nearest.consider(known.name);
  }
  complain(name) << (name.empty() ? "a name is missing" : "is not a name in this machine");
  suggest(nearest);
  if (nearest.best().empty()) {
    problem_ << "; names look like " << machine_.axis_name(0) << ".position";
  }
  return false;
}

// What is sure to be refused is a mistake in the script, unless the script says `try`.
bool Parser::parse_set(std::string_view text) {
  const pa_entry_info& entry = statement_.entry;
  const bool textual = internal::is_textual(entry.setting);
  if ((entry.setting.flags & PA_SETTING_LIVE) == 0 && !statement_.tried) {
    blamed_ = text;
    problem_ << entry.name << " cannot be set while the machine runs; "
             << "it is measured, or belongs in the machine file";
    return false;
  }
  const std::optional<double> value = textual ? 0 : entry_value(text);
  if (!value) {
    return false;
  }
  if (!statement_.tried && !internal::accepts(entry.setting, *value)) {
    complain(text) << "is out of range for " << entry.name << "; give ";
    internal::describe_range(entry.setting, entry.axis_unit, problem_);
    return false;
  }
  room_[statement_.command.operand_count - 1].value = *value;
  return true;
}

bool Parser::parse_settings() {
  do {
    if (!parse_entry(PA_VERB_SET) || !parse_set(take_value())) {
      return false;
    }
  } while (!rest_.empty());
  return true;
}

bool Parser::parse_point() {
  statement_.command = {PA_VERB_POINT, 1, 0, room_.data()};
  if (!add_axis(take_word())) {
    return false;
  }
  const uint32_t axis = room_[0].subject;
  pa_entry_info position{};
  machine_.describe_entry(axis_entry(axis, "position"), position);
  statement_.command.operand_count = 0;
  constexpr std::array<std::string_view, 3> kUnits{"unit", "unit/s", "s"};
  while (statement_.command.operand_count < kUnits.size()) {
    const std::string_view unit = kUnits[statement_.command.operand_count];
    const std::string_view text = unit == "s" ? rest_ : first(rest_, rest_.find(','));
    const std::optional<double> value = quantity(trimmed(text), unit, position.axis_unit);
    if (!value) {
      problem_ << ". A point is: point AXIS POSITION, VELOCITY, TIME";
      return false;
    }
    room_[statement_.command.operand_count++] = {*value, axis};
    rest_ = after(rest_, text.size() + 1);
  }
  return true;
}

bool Parser::parse_record() {
  if (same_word(rest_, "off")) {
    rest_ = after(rest_, rest_.size());
    return parse_bare(PA_VERB_RECORD);
  }
  do {
    if (!parse_entry(PA_VERB_RECORD)) {
      return false;
    }
    rest_ = after(rest_, rest_.find_first_not_of(kSeparators));
  } while (!rest_.empty());
  return true;
}

// One axis at a time, since each would shake the others.
[[gnu::cold]] bool Parser::parse_tune() {
  statement_.command = {PA_VERB_TUNE, 1, 0, room_.data()};
  if (!add_axis(take_word())) {
    return false;
  }
  machine_.describe_entry(axis_entry(room_[0].subject, "tuning.proposal"), statement_.entry);
  if (!rest_.empty()) {
    complain(rest_) << "is one word too many; set AXIS.tuning's keys first";
  }
  return rest_.empty();
}

bool Parser::parse_bare(uint32_t verb) {
  statement_.command = {verb, 1, 0, room_.data()};
  if (!rest_.empty()) {
    complain(rest_) << "is one word too many; this command takes none";
  }
  return rest_.empty();
}

bool Parser::parse_expect() {
  const pa_entry_info& entry = statement_.entry;
  Expectation& expectation = statement_.expectation.emplace();
  if (internal::is_textual(entry.setting) && !rest_.empty()) {
    expectation.text_matches = unquoted(rest_) == entry.text;
    return true;
  }
  std::string_view text = rest_;
  while (!rest_.empty() && internal::words_of(entry.setting).empty()) {
    if (const std::string_view word = take_word(); same_word(word, "within")) {
      text = trimmed(first(text, static_cast<size_t>(word.data() - text.data())));
      expectation.tolerance = entry_value(rest_);
      if (!expectation.tolerance) {
        return false;
      }
      if (*expectation.tolerance < 0) {
        complain(rest_) << "is negative; give a tolerance of 0 or more";
        return false;
      }
      break;
    }
  }
  const std::optional<double> value = entry_value(text);
  expectation.value = value.value_or(0);
  return value.has_value();
}

std::string_view Parser::take_word() {
  const std::string_view word = first(rest_, rest_.find_first_of(kSeparators));
  rest_ = after(rest_, rest_.find_first_not_of(kSeparators, word.size()));
  return word;
}

// A value runs up to the name before the next equals sign, so that it can have a unit.
std::string_view Parser::take_value() {
  size_t length = rest_.find('=');
  if (length != std::string_view::npos) {
    length = trimmed(first(rest_, length)).find_last_of(kSeparators) + 1;
  }
  std::string_view text = trimmed(first(rest_, length));
  rest_ = after(rest_, length);
  text.remove_suffix(!rest_.empty() && text.ends_with(',') ? 1 : 0);
  return text;
}

void Parser::add_all_axes() {
  for (uint32_t axis = 0; axis < machine_.axis_count(); ++axis) {
    const uint32_t verb = statement_.command.verb;
    const char* const needed =
        verb == PA_VERB_HOME
            ? "homing.plugin"
            : (verb == PA_VERB_ENGAGE || verb == PA_VERB_DISENGAGE ? "gear.leader" : "position");
    if (axis_entry(axis, needed) != PA_NONE) {
      room_[statement_.command.operand_count++] = {0, axis};
    }
  }
}

bool Parser::add_axis(std::string_view name) {
  for (const pa_operand& earlier : room_.first(statement_.command.operand_count)) {
    if (machine_.axis_name(earlier.subject) == name) {
      complain(name) << "is named twice; name each axis once";
      return false;
    }
  }
  for (uint32_t axis = 0; axis < machine_.axis_count(); ++axis) {
    if (machine_.axis_name(axis) == name) {
      room_[statement_.command.operand_count++] = {0, axis};
      return true;
    }
  }
  constexpr uint32_t kMostListed = 8;
  complain(name) << "is not an axis; the axes are ";
  for (uint32_t axis = 0; axis < std::min(machine_.axis_count(), kMostListed); ++axis) {
    problem_ << (axis > 0 ? ", " : "") << machine_.axis_name(axis);
  }
  problem_ << (machine_.axis_count() > kMostListed ? " and more" : "");
  return false;
}

std::optional<double> Parser::quantity(std::string_view text, std::string_view unit,
                                       std::string_view axis_unit) {
  if (text.empty()) {
    complain(text) << "a value is missing; add one here";
    return std::nullopt;
  }
  blamed_ = text;
  const auto value = internal::parse_quantity(unquoted(text), unit, axis_unit, problem_);
  if (value && !std::isfinite(*value) && !statement_.tried) {
    complain(text) << "is not finite; give an ordinary number";
    return std::nullopt;
  }
  return value;
}

std::optional<double> Parser::entry_value(std::string_view text) {
  const pa_entry_info& entry = statement_.entry;
  const std::string_view words = internal::words_of(entry.setting);
  if (words.empty() || text.empty()) {
    return quantity(text, entry.setting.unit, entry.axis_unit);
  }
  const int index = internal::choice_index(words, unquoted(text));
  if (index < 0) {
    (complain(text) << "is no value of " << entry.name << "; give one of ").list(words);
    return std::nullopt;
  }
  return index;
}

uint32_t Parser::axis_entry(uint32_t axis, std::string_view key) const {
  std::array<char, 128> buffer{};
  TextWriter name(buffer);
  name << machine_.axis_name(axis) << '.' << key;
  return machine_.find_entry(name.view());
}

TextWriter& Parser::complain(std::string_view about) {
  blamed_ = about;
  if (!about.empty()) {
    problem_ << '"' << first(about, kLongestQuote)
             << (about.size() > kLongestQuote ? "...\" " : "\" ");
  }
  return problem_;
}

void Parser::suggest(const NearestWord& nearest) {
  if (!nearest.best().empty()) {
    problem_ << "; did you mean " << nearest.best() << '?';
  }
}

}  // namespace polyaxis::commands
