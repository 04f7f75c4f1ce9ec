#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/setting_value.hpp"
#include "core/host/text_file.hpp"
#include "tools/polyaxis/interruption.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/served_model.hpp"

namespace polyaxis::cli {
namespace {

// Whole lines of standard input, as they come.
class ArrivingLines {
 public:
  // A job in the background of a shell would be stopped for reading.
  ArrivingLines() { static_cast<void>(std::signal(SIGTTIN, SIG_IGN)); }

  std::optional<std::string> next() {
    if (text_.find('\n') == std::string::npos) {
      read_more();
    }
    const size_t end = text_.find('\n');
    if (end == std::string::npos) {
      return std::nullopt;
    }
    std::string line = text_.substr(0, end);
    text_.erase(0, end + 1);
    return line;
  }

 private:
  void read_more() {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (has_ended_ || poll(&input, 1, 0) <= 0) {
      return;
    }
    std::array<char, 1024> buffer{};
    const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
    text_.append(buffer.data(), count > 0 ? static_cast<size_t>(count) : 0);
    has_ended_ = count == 0 || (count < 0 && errno != EIO && errno != EAGAIN);
    if (has_ended_ || text_.size() > Interpreter::kLongestLine) {
      text_ += '\n';
    }
  }

  std::string text_;
  bool has_ended_ = false;
};

std::string_view take_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line = internal::trimmed(line.substr(word.size()));
  return word;
}

// The drivers' entries are there too, but mean nothing, since no driver runs.
bool is_served(std::string_view name) {
  return name.starts_with("sim.") || name.starts_with("port.");
}

const Entry& served_entry(const Dictionary& dictionary, std::string_view name) {
  internal::NearestWord nearest(name);
  for (const Entry* const entry : dictionary.entries()) {
    if (is_served(entry->name)) {
      if (entry->name == name) {
        return *entry;
      }
      nearest.consider(entry->name);
    }
  }
  throw BadInput(
      nearest.best().empty()
          ? "nothing served has that name; list shows all"
          : fmt::format("nothing served has that name; did you mean {}?", nearest.best()));
}

void set_entry(const Entry& entry, std::string_view text) {
  Node root;
  override_key(root, fmt::format("value={}", text));
  pa_value value{};
  if (const std::string problem =
          read_value(root.children.at("value"), *entry.setting, entry.axis_unit, value);
      !problem.empty()) {
    throw BadInput(problem);
  }
  if (const Verdict verdict = entry.write(value.number); !verdict.accepted()) {
    std::array<char, 384> buffer{};
    internal::TextWriter reason(buffer);
    explain(verdict.reason, "the axis", entry.axis_unit, reason);
    throw BadInput(std::string(reason.view()));
  }
}

void print_entry(const Entry& entry) {
  std::cout << entry.name << " = " << value_text(entry) << std::endl;
}

// Throws BadInput.
void obey(const Dictionary& dictionary, std::string_view line) {
  const std::string_view verb = take_word(line);
  const std::string_view name = take_word(line);
  if (internal::same_word(verb, "get") && !name.empty() && line.empty()) {
    print_entry(served_entry(dictionary, name));
  } else if (internal::same_word(verb, "set") && !line.empty()) {
    set_entry(served_entry(dictionary, name), line);
  } else if (internal::same_word(verb, "list") && name.empty()) {
    for (const Entry* const entry : dictionary.entries()) {
      if (is_served(entry->name)) {
        print_entry(*entry);
      }
    }
  } else if (!verb.empty()) {
    throw BadInput("is no command of serve; give get NAME, set NAME VALUE or list");
  }
}

void announce(const ServingBoard& board) {
  std::vector<std::string> targets;
  for (const auto& port : board.ports.all()) {
    if (board.serves(port.binding.name)) {
      targets.push_back(printable(port.binding.target));
    } else {
      spdlog::info("port {}: is not served, since no simulated device is on its wire",
                   port.binding.name);
    }
  }
  std::cout << fmt::format("ready on {}", fmt::join(targets, ", ")) << std::endl;
}

ExitStatus keep_serving(ServingBoard& board) {
  const SetupContext& context = board.context();
  ArrivingLines lines;
  bool understood_all = true;
  MonotonicClock clock;
  Pacer pacer = Pacer::for_simulation(clock, context.period_ns);
  announce(board);
  while (!Interruption::happened()) {
    pacer.wait();
    for (uint32_t count = 0; count < pacer.cycles_per_beat(); ++count) {
      board.begin_cycle();
    }
    board.ports.wake();
    log_news(board.ports);
    if (const std::optional<std::string> line = lines.next()) {
      try {
        obey(context.dictionary, internal::trimmed(tidy_line(*line)));
      } catch (const BadInput& problem) {
        spdlog::error("{}: {}", printable(line->substr(0, 80)), problem.what());
        understood_all = false;
      }
    }
  }
  for (const AxisTables& axis : board.axes()) {
    print_entry(*context.dictionary.find(fmt::format("sim.{}.position", axis.scope.name)));
  }
  return understood_all ? kDone : kFailed;
}

ExitStatus serve_machine(const Options& options, const PluginCatalog& catalog) {
  std::vector<std::string> overrides = options.overrides;
  overrides.emplace_back("machine.board=sim");
  ServingBoard board(outside::OutsidePorts::End::far);
  outside::LinuxBoard computer;
  rzt1::PaperBoard chip;
  // The other two are there so that their tables are passed over.
  const std::array<Board*, 3> boards{&board, &computer, &chip};
  Controller controller(read_text_file(options.machine, "a machine file", MachineFile::kMaxBytes),
                        options.machine, overrides, catalog, boards);
  board.ports.refuse_unused();
  controller.conclude();
  const auto& ports = board.ports.all();
  if (std::none_of(ports.begin(), ports.end(),
                   [&](const auto& port) { return board.serves(port.binding.name); })) {
    throw BadInput(fmt::format(
        "{}: has nothing to serve; bind the serial or CAN port of an encoder, a pulse chip or a "
        "drive, as in [linux.port.NAME] device = \"/tmp/NAME\"",
        options.machine));
  }
  board.open();
  controller.conclude();
  return keep_serving(board);
}

}  // namespace

ExitStatus serve_devices(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  const bool is_model = catalog.find(PA_KIND_MODEL, options.machine) != nullptr;
  std::error_code ignored;
  const bool is_file = std::filesystem::is_regular_file(options.machine, ignored);
  if (options.pty ? is_file && !is_model : is_model && !is_file) {
    throw BadInput(
        fmt::format("{}: {}", options.machine,
                    is_model ? "is a model; add --pty PATH, where its pseudo-terminal shall appear"
                             : "is a machine file, which binds its own ports; leave out --pty"));
  }
  const Interruption interruption;
  if (!options.pty) {
    return serve_machine(options, catalog);
  }
  ServedModel model(options, catalog);
  model.board.open();
  model.conclude();
  return keep_serving(model.board);
}

}  // namespace polyaxis::cli
