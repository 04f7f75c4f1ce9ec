// verify FILE [KEY=VALUE...]: the far side of `polyaxis plugins --verify`. Only its children load
// the file, so no plugin can take it down.
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <iostream>
#include <sstream>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "tools/polyaxis/lone_plugin.hpp"
#include "tools/polyaxis/options.hpp"
#include "tools/verify/checks.hpp"

namespace polyaxis::verify {
namespace {

constexpr unsigned kPatienceS = 10;

using Task = std::function<Finding(const PluginCatalog& catalog)>;

[[noreturn]] void be_child(const std::filesystem::path& file, const Task& task, int report) {
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  alarm(kPatienceS);
  // A sanitizer's handlers would hide the signal.
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE}) {
    static_cast<void>(std::signal(number, SIG_DFL));
  }
  PluginCatalog catalog;
  Finding finding;
  try {
    catalog.load_file(file);
    finding = task(catalog);
  } catch (const BadInput& problem) {
    finding = {Finding::failed, problem.what()};
  } catch (...) {
    finding = {Finding::failed, "it throws an exception; the firmware has none"};
  }
  const std::string message = static_cast<char>(finding.verdict) + finding.text;
  _exit(write(report, message.data(), message.size()) > 0 ? 0 : 1);
}

Finding isolated(const std::filesystem::path& file, const Task& task) {
  std::array<int, 2> ends{};
  std::cout.flush();
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0) {
    throw std::system_error(errno, std::generic_category(), "no process could be started");
  }
  if (child == 0) {
    be_child(file, task, ends[1]);
  }
  close(ends[1]);
  std::string message;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = read(ends[0], buffer.data(), buffer.size())) > 0;) {
    message.append(buffer.data(), static_cast<size_t>(size));
  }
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM) {
    return {Finding::failed, fmt::format("it hangs for over {} s; no call may wait", kPatienceS)};
  }
  if (WIFSIGNALED(status)) {
    return {Finding::failed,
            fmt::format("it crashes with SIG{}; build it with -g, and run this under a debugger",
                        sigabbrev_np(WTERMSIG(status)))};
  }
  if (message.empty()) {
    return {Finding::failed, "it ends the program; refuse, or return a fault"};
  }
  return {static_cast<Finding::Verdict>(message.front()), message.substr(1)};
}

bool declares(const pa_plugin_v1& plugin, std::string_view assignment) {
  const std::string_view key = assignment.substr(0, assignment.find('='));
  return std::any_of(plugin.settings, plugin.settings + plugin.setting_count,
                     [key](const pa_setting& setting) { return setting.key == key; });
}

// Each assignment goes to the plugins that have its key; one that none has, to the first.
cli::LoneSettings settings_for(const PluginCatalog& catalog, size_t index,
                               std::vector<std::string> assignments) {
  const std::vector<PluginCatalog::Item> items = catalog.sorted();
  std::erase_if(assignments, [&](const std::string& assignment) {
    const auto takes = [&](const PluginCatalog::Item& item) {
      return declares(*item.plugin, assignment);
    };
    return !takes(items[index]) && (index > 0 || std::any_of(items.begin(), items.end(), takes));
  });
  return {*items[index].plugin, assignments, catalog, false};
}

Finding list_names(const PluginCatalog& catalog) {
  Finding names;
  for (const PluginCatalog::Item& item : catalog.sorted()) {
    names.text += fmt::format("{} {}\n", kind_name(item.plugin->kind), item.plugin->name);
  }
  return names.text.empty()
             ? Finding{Finding::failed, "it has no plugin; name the classes in POLYAXIS_PLUGINS"}
             : names;
}

int verify_file(const std::filesystem::path& file, const std::vector<std::string>& assignments) {
  bool all_passed = true;
  const auto print = [&all_passed](std::string_view subject, std::string_view check,
                                   const Finding& finding) {
    all_passed = all_passed && finding.verdict != Finding::failed;
    const char* const word = finding.verdict == Finding::failed ? "FAILED" : "untried";
    std::cout << fmt::format("{}: {}: {}\n", printable(subject), check,
                             finding.verdict == Finding::passed
                                 ? "ok"
                                 : fmt::format("{}: {}", word, printable(finding.text)));
  };
  const Finding names = isolated(file, list_names);
  std::vector<std::string> subjects;
  std::istringstream lines(names.verdict == Finding::passed ? names.text : "");
  for (std::string line; std::getline(lines, line);) {
    const Finding given = isolated(file, [&](const PluginCatalog& catalog) {
      settings_for(catalog, subjects.size(), assignments);
      return Finding{};
    });
    if (given.verdict != Finding::passed) {
      std::cerr << given.text << '\n';
      return cli::kBadInput;
    }
    subjects.push_back(line);
  }
  print(file.filename().string(), "ABI", names);
  for (size_t index = 0; index < subjects.size(); ++index) {
    for (const Check& check : kChecks) {
      print(subjects[index], check.name, isolated(file, [&](const PluginCatalog& catalog) {
              const cli::LoneSettings settings = settings_for(catalog, index, assignments);
              return check.run({file, *catalog.sorted()[index].plugin, settings.values});
            }));
    }
  }
  return all_passed && std::cout.flush() ? cli::kDone : cli::kFailed;
}

}  // namespace
}  // namespace polyaxis::verify

int main(int argc, char** argv) try {
  if (argc < 2) {
    throw std::runtime_error("run this as polyaxis plugins --verify FILE");
  }
  return polyaxis::verify::verify_file(argv[1], {argv + 2, argv + argc});
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return polyaxis::cli::kFailed;
}
