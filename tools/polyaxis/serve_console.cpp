#include "tools/polyaxis/serve_console.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "core/host/bad_input.hpp"
#include "core/host/entries.hpp"
#include "core/host/printable.hpp"
#include "core/host/script.hpp"
#include "core/host/setting_value.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis::cli {
namespace {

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

}  // namespace

void print_entry(const Entry& entry) {
  std::cout << entry.name << " = " << value_text(entry) << std::endl;
}

ServeConsole::ServeConsole(const Dictionary& dictionary) : dictionary_(dictionary) {
  // A job in the background of a shell would be stopped for reading.
  static_cast<void>(std::signal(SIGTTIN, SIG_IGN));
}

void ServeConsole::poll() {
  if (const std::optional<std::string> line = next_line()) {
    try {
      obey(dictionary_, internal::trimmed(tidy_line(*line)));
    } catch (const BadInput& problem) {
      spdlog::error("{}: {}", printable(line->substr(0, 80)), problem.what());
      understood_all_ = false;
    }
  }
}

std::optional<std::string> ServeConsole::next_line() {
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

void ServeConsole::read_more() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  if (has_ended_ || ::poll(&input, 1, 0) <= 0) {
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

}  // namespace polyaxis::cli
