// The command language: single lines, whole scripts, bytes on the serial console, and Tab.
#include "core/host/script.hpp"

#include <cmath>

#include "bench.hpp"
#include "core/host/text_file.hpp"
#include "plugins/fieldbus/commands/parser.hpp"
#include "tools/polyaxis/completion.hpp"

namespace polyaxis::fuzz::script {
namespace {

enum Way : char { kLine, kScript, kConsole, kTab, kWayCount };

constexpr const char* kEveryVerb = R"(enable all
set x.limits.velocity=20 cm/s, x.limits.acceleration=1000
step z=-1
point z 0.001, 0, 10 ms
wait 1 ms
try torque x=0.1 Nm
velocity x=1
stop x, z
record x.position, z.command
start x=0.001 z=0.001 in
abort all
expect x.state ready
expect x.position 0 within 1 mm
get x.unit
record off
play
history
changes
try engage z
try tune x
try start home x
jog x=-1
reset x
save
disable all
)";

void check_statement(const commands::Statement& statement, const Machine& machine) {
  const pa_command& command = statement.command;
  const std::span entries = machine.dictionary().entries();
  const bool names_entries =
      command.verb == PA_VERB_GET || command.verb == PA_VERB_SET || command.verb == PA_VERB_RECORD;
  for (const auto& [value, subject] : std::span(command.operands, command.operand_count)) {
    require(command.verb == PA_VERB_SLEEP ||
                subject < (names_entries ? entries.size() : machine.axes().size()),
            "an operand names what exists");
    // Under `try`, it is for the engine to refuse.
    require(statement.tried || std::isfinite(value), "an operand is finite");
    require(statement.tried || command.verb != PA_VERB_SET ||
                (entries[subject]->writable() && is_in_range(*entries[subject]->setting, value)),
            "a value to set is in range");
  }
}

// Lists only its first few names. Searching all for the nearest would take most of the time.
class TerseChannel : public MachineChannel {
 public:
  explicit TerseChannel(MachineChannel whole) : MachineChannel(whole) {
    static const pa_machine_v1& whole_table = table();
    static pa_machine_v1 terse = table();
    static uint32_t found = PA_NONE;
    terse.find_entry = [](void* self, const char* name, uint32_t length) {
      return found = whole_table.find_entry(self, name, length);
    };
    terse.describe_entry = [](void* self, uint32_t entry, pa_entry_info* info) {
      return entry < 3 || entry == found ? whole_table.describe_entry(self, entry, info) : 0;
    };
    MachineChannel::operator=(MachineChannel(&terse));
  }
};

void parse_line(std::string_view line) {
  static Bench bench(kServoAndStepper);
  static const TerseChannel kChannel(bench.machine.open_channel());
  std::vector<pa_operand> room(kChannel.axis_count() + PA_MAX_SET_OPERANDS);
  std::array<char, 256> buffer{};
  internal::TextWriter problem(buffer);
  commands::Parser parser(kChannel, room, problem);
  if (const std::optional<commands::Statement> statement = parser.parse(line)) {
    check_statement(*statement, bench.machine);
  } else {
    require(!problem.view().empty(), "a line that is refused is explained");
    require(parser.column() >= 1 && parser.column() <= line.size() + 1, "a mistake is in its line");
  }
}

void complete_line(std::string_view line) {
  static const Bench kBench(kServoAndStepper);
  const cli::Completion found = cli::complete(line, commands::kVerbs, kBench.machine);
  const std::string word = std::string(line.substr(line.find_last_of(" \t") + 1)) + found.insertion;
  for (const std::string& candidate : found.candidates) {
    require(candidate.starts_with(word), "Tab inserts only what all candidates share", candidate);
  }
}

// No axis takes points here, so `follow` opens no file.
void check_script(std::string_view bytes) {
  static Bench bench(shipped("/cell.toml").at(0));
  static const Interpreter kInterpreter(bench.machine, catalog());
  is_accepted([&] {
    const Script script(decode_text(bytes), "s.job", kInterpreter);
    for (const Script::Line& line : script.lines()) {
      require(kInterpreter.check(line.text).state == PA_LINE_DONE && line.number >= 1 &&
                  line.number <= script.line_count(),
              "each line of a script that was accepted is sound", line.text);
    }
  });
}

// Whatever was typed, the console can be brought back to answer.
void type_at_console(std::string_view typed) {
  Bench bench(kServoAndStepper, {"fieldbus.console={plugin='commands', port='tty'}"});
  sim::OpenEnd& end = bench.simulator.open_end("tty");
  std::string said;
  const auto type = [&](std::string_view text, std::string_view awaited, int most_cycles) {
    end.inward.push_some({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
    said.clear();
    for (; most_cycles > 0 && said.find(awaited) == std::string::npos; --most_cycles) {
      bench.cycle();
      for (uint8_t byte = 0; end.outward.pop(byte);) {
        said += static_cast<char>(byte);
      }
    }
    return most_cycles > 0;
  };
  for (const std::string& line : split(typed, '\n')) {
    type(line + '\n', "\n", 40);
  }
  bench.check_numbers();
  bool has_answered = false;
  for (int tries = 0; tries < 200 && !has_answered; ++tries) {
    type("abort all\n", "ok\r\n", 50);
    has_answered = type("get z.travel_per_rev\n", "z.travel_per_rev = 8\r\n", 50);
  }
  require(has_answered, "the console answers after an abort", said);
  bench.check_numbers();
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  std::array{parse_line, check_script, type_at_console, complete_line}[way](input.rest());
}

bool is_slow(Input input) { return input.below(kWayCount) != kLine; }

Texts seeds() {
  Texts all{
      seed(kConsole, kEveryVerb), seed(kScript, "wait 1 ms\nfollow x \"a b.csv\" # c\n"),
      seed(kConsole, "wait 9 s\nenable x\b\bz\r\n" + std::string(1100, 'x') + "\nstop all\n")};
  for (const std::string& job : shipped(".job")) {
    all.push_back(seed(kScript, job));
  }
  for (const std::string& line : split(kEveryVerb, '\n')) {
    all.push_back(seed(kLine, line));
    all.push_back(seed(kTab, line));
    all.push_back(seed(kConsole, "enable all\n" + line));
  }
  return all;
}

Texts words() {
  Texts all =
      split(commands::kVerbs + std::string("|follow|all|within|nan|inf|1e300|-1e-300| x=| z="
                                           "| mm/s| rpm|true|\ntry |\nset |\u3000"),
            '|');
  const Bench bench(kServoAndStepper);
  for (const Entry* const entry : bench.machine.dictionary().entries()) {
    all.push_back((entry->writable() ? "\nset " : " ") + std::string(entry->name) + ' ');
  }
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::script

const polyaxis::fuzz::Target polyaxis::fuzz::kScriptTarget{
    "script", script::run, script::seeds, script::words, 1500, script::is_slow};
