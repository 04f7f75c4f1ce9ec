#include "tools/polyaxis/prompt.hpp"

#include <fmt/format.h>
#include <histedit.h>
#include <poll.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <clocale>
#include <cwchar>
#include <deque>
#include <exception>
#include <filesystem>
#include <iostream>
#include <memory>

#include "core/host/interruption.hpp"
#include "core/host/printable.hpp"
#include "tools/polyaxis/completion.hpp"

namespace polyaxis::cli {
namespace {

constexpr const char* kHelp =
    R"(enable AXES, disable AXES, reset AXES   AXES is a list of names, or all
home AXES                               homes and waits
tune x                                  measures a servo, and prints gains to paste
move x=100 y=20                         moves in a straight line and waits
start x=100, start home x               the same without waiting
step x=-1                               moves by that many steps or counts
jog x=20                                runs at that speed
velocity x=20, torque x=0.1             a servo's other two modes
point x 12.5, 30, 10 ms                 streams a position, its velocity and its time
engage AXES, disengage AXES             works their gears
stop AXES, abort AXES                   brakes normally or hard, also while a command waits
wait AXES, wait 0.5 s                   until at rest, or for that long
get NAME, set NAME VALUE                Tab completes the names
expect NAME VALUE [within TOLERANCE]
changes, save                           lists the changed settings; stores them
history                                 the faults and warnings, oldest first
record NAMES, record off, play          the recorder
quit, Ctrl-D or Ctrl-C                  brakes, switches off and leaves
)";

constexpr int kHistoryLength = 1000;

// Empty if there is nowhere to keep it.
std::string history_path() {
  const char* const state = std::getenv("XDG_STATE_HOME");  // NOLINT(concurrency-mt-unsafe)
  const char* const home = std::getenv("HOME");             // NOLINT(concurrency-mt-unsafe)
  if (state == nullptr && home == nullptr) {
    return "";
  }
  const std::filesystem::path directory = state != nullptr
                                              ? fmt::format("{}/polyaxis", state)
                                              : fmt::format("{}/.local/state/polyaxis", home);
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  return error ? "" : directory / "history";
}

bool input_waits(int timeout_ms) {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  return poll(&input, 1, timeout_ms) > 0;
}

class Prompt {
 public:
  Prompt(const Machine& machine, const Interpreter& interpreter, Run& run,
         const std::function<bool()>& take_stop)
      : machine_(machine), interpreter_(interpreter), run_(run), take_stop_(take_stop) {
    // With its results piped away, the editor still needs the terminal.
    editor_.reset(el_init("polyaxis", stdin, isatty(STDOUT_FILENO) != 0 ? stdout : stderr, stderr));
    EditLine* const editor = editor_.get();
    history(history_.get(), &event_, H_SETSIZE, kHistoryLength);
    history(history_.get(), &event_, H_SETUNIQUE, 1);
    history(history_.get(), &event_, H_LOAD, history_path_.c_str());
    el_set(editor, EL_CLIENTDATA, this);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_HIST, history, history_.get());
    el_set(
        editor, EL_PROMPT, +[](EditLine* /*editor*/) { return "polyaxis> "; });
    el_set(
        editor, EL_GETCFN, +[](EditLine* from, wchar_t* key) { return of(from).read_key(*key); });
    el_set(
        editor, EL_ADDFN, "complete", "Complete a word",
        +[](EditLine* from, int /*key*/) { return of(from).complete_word(); });
    el_set(editor, EL_BIND, "^I", "complete", nullptr);
  }

  void run() {
    std::cerr << "Type help for the commands. Tab completes; Ctrl-C brakes and leaves.\n";
    while (const std::optional<std::string> typed = next_line()) {
      const std::string line(internal::trimmed(tidy_line(typed->substr(0, typed->find('\n')))));
      if (internal::choice_index("quit|exit", line) >= 0) {
        return;
      }
      if (internal::same_word(line, "help")) {
        std::cerr << kHelp;
      } else if (!line.empty()) {
        history(history_.get(), &event_, H_ENTER, line.c_str());
        history(history_.get(), &event_, H_SAVE, history_path_.c_str());
        carry_out(line);
      }
    }
    std::cerr << '\n';
  }

 private:
  static Prompt& of(EditLine* editor) {
    Prompt* prompt = nullptr;
    el_get(editor, EL_CLIENTDATA, &prompt);
    return *prompt;
  }

  std::optional<std::string> next_line() {
    if (Interruption::happened()) {
      return std::nullopt;
    }
    if (take_stop_()) {
      drop_typed_ahead();
    }
    if (!typed_ahead_.empty()) {
      std::string line = std::move(typed_ahead_.front());
      typed_ahead_.pop_front();
      return line;
    }
    el_push(editor_.get(), std::exchange(partial_line_, "").c_str());
    int length = 0;
    const char* const line = el_gets(editor_.get(), &length);
    take_stop_();  // One that came while this was typed is no reason to stop it.
    if (failure_) {
      std::rethrow_exception(failure_);
    }
    // A line that a signal or a hang-up cut short was never entered.
    const bool entered =
        line != nullptr && length > 0 && line[length - 1] == '\n' && !Interruption::happened();
    return entered ? std::optional<std::string>(line) : std::nullopt;
  }

  // The background's work goes on while libedit waits. In simulated time, the machine waits too.
  int read_key(wchar_t& key) {
    std::mbstate_t state{};
    for (char byte = 0; !Interruption::happened() && !failure_;) {
      if (input_waits(run_.in_real_time() ? 2 : 50)) {
        if (read(STDIN_FILENO, &byte, 1) != 1) {
          return 0;
        }
        // NOLINTNEXTLINE(concurrency-mt-unsafe): it is safe with a state of its own
        const size_t length = std::mbrtowc(&key, &byte, 1, &state);
        if (length <= 1) {
          return 1;
        }
        state = length == static_cast<size_t>(-2) ? state : std::mbstate_t{};
      } else if (run_.in_real_time()) {
        work_in_background();
      }
    }
    return 0;
  }

  void work_in_background() {
    try {
      run_.tick();
      if (const size_t known = run_.fault_count(); run_.collect_faults() > known) {
        el_set(editor_.get(), EL_REFRESH);
      }
    } catch (...) {
      failure_ = std::current_exception();  // It cannot pass through libedit's C.
    }
  }

  unsigned char complete_word() {
    const LineInfo* const line = el_line(editor_.get());
    const Completion completion = complete(
        {line->buffer, line->cursor}, fmt::format("{}|help|quit", interpreter_.verbs()), machine_);
    if (!completion.insertion.empty()) {
      el_insertstr(editor_.get(), completion.insertion.c_str());
      return CC_REFRESH;
    }
    if (completion.candidates.empty()) {
      return CC_REFRESH_BEEP;
    }
    std::cerr << fmt::format("\n{}\n", fmt::join(completion.candidates, " "));
    return CC_REDISPLAY;
  }

  void carry_out(const std::string& line) {
    pa_line_status status = interpreter_.begin(line);
    for (size_t ticks = 1; status.state == PA_LINE_RUNNING && !Interruption::happened(); ++ticks) {
      run_.tick();
      if (take_stop_() && interpreter_.overtake("stop all")) {
        drop_typed_ahead();
      }
      status = interpreter_.progress();
      run_.collect_faults();
      if (status.state == PA_LINE_RUNNING && *status.text != '\0') {
        std::cout << status.text << std::endl;
      }
      if (status.state == PA_LINE_RUNNING && (run_.in_real_time() || ticks % 4096 == 0)) {
        take_typed_ahead();
      }
    }
    if (status.state == PA_LINE_DONE && *status.text != '\0') {
      std::cout << status.text << std::endl;
    } else if (status.state != PA_LINE_DONE && status.state != PA_LINE_RUNNING) {
      spdlog::log(status.tried != 0 ? spdlog::level::warn : spdlog::level::err, "{}",
                  printable(status.text));
      if (status.tried == 0) {
        drop_typed_ahead();
      }
    }
  }

  // While a command waits, a stop takes effect at once, and other lines wait their turn.
  void take_typed_ahead() {
    for (char byte = 0; input_waits(0) && read(STDIN_FILENO, &byte, 1) == 1;) {
      if (byte != '\n' && byte != '\r') {
        partial_line_ += byte;
      } else if (std::string line = std::exchange(partial_line_, "");
                 interpreter_.overtake(tidy_line(line))) {
        drop_typed_ahead();
      } else if (!line.empty()) {
        spdlog::info("that waits for the running command; stop, abort and Ctrl-C do not");
        typed_ahead_.push_back(std::move(line));
      }
    }
  }

  void drop_typed_ahead() {
    for (const std::string& line : std::exchange(typed_ahead_, {})) {
      spdlog::warn("not run: {}", printable(line));
    }
  }

  const Machine& machine_;
  const Interpreter& interpreter_;
  Run& run_;
  const std::function<bool()>& take_stop_;
  std::string history_path_ = history_path();
  std::unique_ptr<History, void (*)(History*)> history_{history_init(), history_end};
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor_{nullptr, el_end};
  HistEvent event_{};
  std::deque<std::string> typed_ahead_;
  std::string partial_line_;
  std::exception_ptr failure_;
};

}  // namespace

void run_prompt(const Machine& machine, const Interpreter& interpreter, Run& run,
                const std::function<bool()>& take_stop) {
  static_cast<void>(
      std::setlocale(LC_CTYPE, ""));  // NOLINT(concurrency-mt-unsafe): the cycle has no text
  Prompt(machine, interpreter, run, take_stop).run();
}

}  // namespace polyaxis::cli
