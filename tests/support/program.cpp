#include "support/program.hpp"

#include <fcntl.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <sstream>
#include <thread>

namespace polyaxis::test {

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "polyaxis-XXXXXX";
  REQUIRE(mkdtemp(pattern.data()) != nullptr);
  directory_ = pattern;
  write("cell.toml", cell_file());
  write("cell.job", cell_job());
}

Scratch::~Scratch() {
  if (child_ > 0) {
    send_signal(SIGKILL);
    waitpid(child_, nullptr, 0);
  }
  std::error_code ignored;
  std::filesystem::remove_all(directory_, ignored);
}

void Scratch::write(const std::string& name, const std::string& bytes) const {
  std::filesystem::create_directories(path(name).parent_path());
  std::ofstream(path(name), std::ios::binary) << bytes;
}

Outcome Scratch::run(const Arguments& arguments, const std::string& input) {
  start(arguments, input);
  return finish();
}

void Scratch::start(const Arguments& arguments, const std::string& input) {
  write("in", input);
  write("out", "");
  write("log", "");
  child_ = fork();
  if (child_ == 0) {
    dup2(open(path("in").c_str(), O_RDONLY), STDIN_FILENO);
    dup2(open(path("out").c_str(), O_WRONLY), STDOUT_FILENO);
    dup2(open(path("log").c_str(), O_WRONLY), STDERR_FILENO);
    become_program(arguments);
  }
}

void Scratch::start_on_terminal(const Arguments& arguments) {
  winsize size{24, 200, 0, 0};
  screen_.clear();
  child_ = forkpty(&terminal_, nullptr, nullptr, &size);
  if (child_ == 0) {
    become_program(arguments);
  }
  fcntl(terminal_, F_SETFL, O_NONBLOCK);
}

void Scratch::become_program(const Arguments& arguments) const {
  std::vector<const char*> words{program.c_str()};
  for (const std::string& argument : arguments) {
    words.push_back(argument.c_str());
  }
  words.push_back(nullptr);
  const std::string home = "HOME=" + directory_.string();
  std::vector<const char*> environment = variables;
  environment.insert(environment.end(), {home.c_str(), "TERM=xterm", "LANG=C.UTF-8", nullptr});
  if (chdir(directory_.c_str()) == 0) {
    execve(words[0], const_cast<char**>(words.data()), const_cast<char**>(environment.data()));
  }
  _exit(127);
}

void Scratch::type(const std::string& keys) const {
  REQUIRE(::write(terminal_, keys.data(), keys.size()) == static_cast<ssize_t>(keys.size()));
}

std::string Scratch::await_screen(const std::string& text) {
  INFO("awaiting \"", text, "\" in: ", screen_);
  await([&] {
    for (char byte = 0;
         screen_.find(text) == std::string::npos && ::read(terminal_, &byte, 1) == 1;) {
      screen_ += byte;
    }
    return screen_.find(text) != std::string::npos;
  });
  return std::exchange(screen_, {});
}

void Scratch::await(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    REQUIRE(std::chrono::steady_clock::now() < deadline);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void Scratch::send_signal(int number) const { kill(child_, number); }

Outcome Scratch::finish() {
  int status = 0;
  await([&] { return waitpid(child_, &status, WNOHANG) == child_; });
  child_ = 0;
  if (terminal_ >= 0) {
    close(std::exchange(terminal_, -1));
  }
  Outcome outcome{WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read("out"),
                  read("log")};
  // A sanitizer's exit status could pass for one of ours.
  CHECK_FALSE(outcome.log == Has{"Sanitizer"});
  CHECK_FALSE(outcome.log == Has{"runtime error"});
  return outcome;
}

std::vector<double> column_of(const std::string& csv, const std::string& name) {
  std::istringstream lines(csv);
  std::string line;
  std::getline(lines, line);
  const size_t at = ("," + line + ",").find("," + name + ",");
  REQUIRE(at != std::string::npos);
  const auto index = std::count(line.begin(), line.begin() + static_cast<ptrdiff_t>(at), ',');
  std::vector<double> values;
  while (std::getline(lines, line)) {
    size_t start = 0;
    for (ptrdiff_t skipped = 0; skipped < index; ++skipped) {
      start = line.find(',', start) + 1;
    }
    values.push_back(std::stod(line.substr(start)));
  }
  return values;
}

}  // namespace polyaxis::test
