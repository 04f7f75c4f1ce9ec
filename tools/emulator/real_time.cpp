#include "tools/emulator/real_time.hpp"

#include <poll.h>
#include <unistd.h>

#include "core/host/bad_input.hpp"
#include "tools/emulator/job.hpp"
#include "tools/polyaxis/host_boards.hpp"

namespace polyaxis::emulator {
namespace {

// Adds what has come, without waiting. Returns false at the end, with the last line ended.
bool read_input(std::string& text) {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  if (poll(&input, 1, 0) <= 0) {
    return true;
  }
  std::array<char, 4096> buffer{};
  const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
  text += count > 0 ? std::string_view(buffer.data(), static_cast<size_t>(count)) : "\n";
  return count > 0;
}

}  // namespace

RealTime::RealTime(World& world)
    : world_(world), pacer_(Pacer::for_simulation(clock_, world.wiring().period_ns())) {
  world.open_outside();
  world.after_each_period = [this] { keep_pace(); };
}

void RealTime::keep_pace() {
  if (++periods_ % pacer_.cycles_per_beat() != 0) {
    return;
  }
  if (!runs_freely_ && Interruption::happened()) {
    throw std::runtime_error("the script was interrupted");
  }
  world_.buses().outside.wake();
  pacer_.wait();
  cli::log_news(world_.buses().outside);
}

bool RealTime::run_freely(Processor& processor, bool takes_lines, std::ostream& out) {
  constexpr int64_t kSlicePs = 1000 * kMicrosecondPs;
  constexpr int kMostSlicesWithoutCycle = 500;
  runs_freely_ = true;
  std::string text;
  size_t line_number = 0;
  int idle_slices = 0;
  for (bool goes_on = true; goes_on && !Interruption::happened();) {
    const uint64_t cycles = processor.figures().cycles;
    processor.run_for(kSlicePs);
    idle_slices = processor.figures().cycles == cycles ? idle_slices + 1 : 0;
    require(idle_slices < kMostSlicesWithoutCycle,
            "the firmware hangs: for 0.5 s, no cycle has run");

    goes_on = !takes_lines || read_input(text);
    for (size_t end = 0; (end = text.find('\n')) != std::string::npos; text.erase(0, end + 1)) {
      if (!Job::answer_alone(world_, fmt::format("<stdin>:{}", ++line_number),
                             tidy_line(text.substr(0, end)), out)) {
        return false;
      }
    }
    if (text.size() > Interpreter::kLongestLine) {
      throw BadInput(fmt::format("<stdin>:{}: is too long for a line", line_number + 1));
    }
  }
  return true;
}

}  // namespace polyaxis::emulator
