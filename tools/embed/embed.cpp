#include "polyaxis/embed.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <deque>
#include <future>
#include <mutex>
#include <thread>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "tools/embed/exit_guard.hpp"
#include "tools/embed/session.hpp"

namespace polyaxis::embed {
namespace {

// A handler of the program's must not run on a thread that the machine needs in order to stop.
// The threads that this one starts take after it.
void leave_signals_to_the_program() {
  sigset_t blocked{};
  sigfillset(&blocked);
  for (const int crash : {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV}) {
    sigdelset(&blocked, crash);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
}

template <class Result>
Result await_result(std::future<Result> result) {
  try {
    return result.get();
  } catch (const polyaxis::BadInput& problems) {
    throw BadInput(problems.what());
  } catch (const std::future_error&) {  // Its job was dropped.
    throw Failure(kClosed);
  }
}

}  // namespace

// The session lives on this thread, and callers only wait for it. So buses are served between
// calls, and the machine can switch off whatever a caller is stuck in.
class Machine::Worker {
 public:
  Worker(const std::string& file, const Options& options) : is_fast_(options.fast) {
    std::future<void> loading = loaded_.get_future();
    thread_ = std::jthread([this, file, options] { work(file, options); });
    await_result(std::move(loading));
  }

  // `job` is given the session.
  template <class Job>
  auto ask(Job job) {
    std::packaged_task<std::invoke_result_t<Job, Session&>(Session&)> task(std::move(job));
    auto result = task.get_future();
    {
      const std::lock_guard lock(mutex_);
      if (is_closed_) {
        throw Failure(kClosed);
      }
      jobs_.emplace_back(std::move(task));
    }
    changed_.notify_all();
    return await_result(std::move(result));
  }

  void close() {
    std::unique_lock lock(mutex_);
    must_close_ = true;
    changed_.notify_all();
    changed_.wait(lock, [this] { return is_closed_; });
  }

  std::atomic<uint64_t> stop_count = 0;

 private:
  using AnyJob = std::packaged_task<void(Session&)>;

  [[nodiscard]] bool is_closing() const {
    return must_close_ || (!is_fast_ && ExitGuard::alarms() > 0);
  }

  void work(const std::string& file, const Options& options) {
    leave_signals_to_the_program();
    try {
      // Nothing is real in simulated time.
      const auto guard = is_fast_ ? nullptr : std::make_unique<ExitGuard>();
      Session session(file, options, [this] { return is_closing(); });
      loaded_.set_value();
      serve(session);
    } catch (...) {
      loaded_.set_exception(std::current_exception());
    }
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    jobs_.clear();
    changed_.notify_all();
  }

  void serve(Session& session) try {
    while (!is_closing()) {
      if (AnyJob job = take_job(); job.valid()) {
        job(session);
      } else {
        session.tick();
      }
    }
  } catch (const std::exception& error) {
    spdlog::error("{}; the machine is closing", error.what());
  }

  // In real time it does not wait for one.
  AnyJob take_job() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return !is_fast_ || must_close_ || !jobs_.empty(); });
    AnyJob job;
    if (!jobs_.empty() && !must_close_) {
      job = std::move(jobs_.front());
      jobs_.pop_front();
    }
    return job;
  }

  const bool is_fast_;
  std::promise<void> loaded_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<AnyJob> jobs_;
  std::atomic<bool> must_close_ = false;
  bool is_closed_ = false;
  std::jthread thread_;
};

Machine::Machine(const std::string& file, const Options& options)
    : worker_(std::make_unique<Worker>(file, options)) {}

Machine::~Machine() { close(); }

std::string Machine::run(std::string_view commands) {
  const auto is_stopped = [&count = worker_->stop_count, before = worker_->stop_count.load()] {
    return count != before;
  };
  return worker_->ask([&](Session& session) { return session.run(commands, is_stopped); });
}

std::string Machine::run(std::string_view verb, const std::vector<Operand>& operands) {
  std::string line(verb);
  for (const auto& [name, value] : operands) {
    // Such a name would be read as more than one word.
    if (name.find_first_of(" =,") != std::string::npos || tidy_line(printable(name)) != name) {
      throw BadInput(fmt::format(R"({}: "{}" is no name; give one axis or setting)",
                                 printable(verb), printable(name)));
    }
    line += fmt::format(" {}={}", name, value);
  }
  return run(line);
}

double Machine::number(std::string_view name) {
  return worker_->ask([name](Session& session) { return session.number(name); });
}

std::string Machine::text(std::string_view name) {
  return worker_->ask([name](Session& session) { return session.text(name); });
}

void Machine::stop() {
  ++worker_->stop_count;
  try {
    worker_->ask([](Session& session) { session.stop_all(); });
  } catch (const Failure&) {
    // It is closed, so it stands.
  }
}

void Machine::close() noexcept { worker_->close(); }

}  // namespace polyaxis::embed
