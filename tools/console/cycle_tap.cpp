#include "tools/console/cycle_tap.hpp"

#include <algorithm>
#include <thread>

#include "tools/console/rejection.hpp"

namespace polyaxis::console {
namespace {

constexpr auto kPatience = std::chrono::seconds(3);
constexpr auto kGlance = std::chrono::microseconds(300);
// One value is read for this much of the period.
constexpr uint32_t kPeriodPerReadNs = 3000;
constexpr size_t kSampleBacklog = 32'768;
constexpr int64_t kLoadWindowNs = 500'000'000;

constexpr uint8_t kNormalStop = 1;
constexpr uint8_t kHardStop = 2;

[[noreturn]] void give_up_on_cycle() {
  throw Rejection(Status::unavailable,
                  "the cycle does not answer; the program is ending, or the computer is stalled");
}

}  // namespace

CycleTap::CycleTap(Machine& machine)
    : machine_(machine),
      channel_(machine.open_channel()),
      wanted_stops_(machine.axes().size()),
      samples_(arena_, kSampleBacklog),
      jogs_(machine.axes().size()) {}

void CycleTap::stop(std::span<const uint32_t> axes, Braking braking) {
  for (const uint32_t axis : axes) {
    wanted_stops_[axis] |= braking == Braking::hard ? kHardStop : kNormalStop;
  }
  stop_is_wanted_ = true;
}

void CycleTap::await_cycle() const {
  const Clock::time_point deadline = Clock::now() + kPatience;
  // The first to end may have begun already.
  for (const uint64_t wanted = cycles_ + 2; cycles_ < wanted && !is_closed_;) {
    if (Clock::now() > deadline) {
      give_up_on_cycle();
    }
    std::this_thread::sleep_for(kGlance);
  }
}

CycleTap::Jog CycleTap::jog(uint32_t axis, double velocity) {
  Jog result{};
  orders_.send(is_closed_, [&, asked = Clock::now()] {
    const pa_operand operand{velocity, axis};
    result.reply = channel_.execute({PA_VERB_JOG, 0, 1, &operand});
    if (result.reply.outcome == PA_OUTCOME_DONE) {
      result.hold = ++last_jog_id_;
      jogs_[axis] = {result.hold, asked + kHoldTime};
      may_be_jogging_ = true;
    }
    return true;
  });
  return result;
}

bool CycleTap::hold(uint32_t id) {
  bool held = false;
  orders_.send(is_closed_, [&, asked = Clock::now()] {
    const auto found = std::ranges::find(jogs_, id, &HeldJog::id);
    held = id != 0 && found != jogs_.end();
    if (held) {
      found->ends = asked + kHoldTime;
      // Any command tells the lost_host interlock that the sender is still there.
      const pa_operand first_entry{};
      static_cast<void>(channel_.execute({PA_VERB_GET, 0, 1, &first_entry}));
    }
    return true;
  });
  return held;
}

std::vector<double> CycleTap::read(std::span<const Entry* const> entries) {
  std::vector<double> values(entries.size());
  const size_t each_cycle = 1 + machine_.period_ns() / kPeriodPerReadNs;
  size_t next = 0;
  readings_.send(is_closed_, [&] {
    for (const size_t end = std::min(next + each_cycle, values.size()); next < end; ++next) {
      values[next] = entries[next]->read();
    }
    return next == values.size();
  });
  return values;
}

void CycleTap::select(uint32_t selection, std::span<const Entry* const> entries) {
  orders_.send(is_closed_, [&] {
    selection_ = selection;
    selected_count_ = std::min(entries.size(), kMostSampled);
    std::copy_n(entries.begin(), selected_count_, selected_.begin());
    return true;
  });
}

void CycleTap::Mailbox::send(const std::atomic<bool>& is_closed, const Errand& errand) {
  const Clock::time_point deadline = Clock::now() + kPatience;
  // Not a timed mutex, since GCC 12's ThreadSanitizer does not see one being locked.
  std::unique_lock turn(turn_, std::defer_lock);
  while (!turn.try_lock()) {
    if (Clock::now() > deadline) {
      give_up_on_cycle();
    }
    std::this_thread::sleep_for(kGlance);
  }
  is_done_ = false;
  errand_ = &errand;
  while (!is_done_) {
    // It lives on this stack, so we may leave only once we have it back.
    if ((is_closed || Clock::now() > deadline) && errand_.exchange(nullptr) != nullptr) {
      give_up_on_cycle();
    }
    std::this_thread::sleep_for(kGlance);
  }
}

void CycleTap::Mailbox::serve() {
  if (const Errand* const errand = errand_ != nullptr ? errand_.exchange(nullptr) : nullptr) {
    if ((*errand)()) {
      is_done_ = true;
    } else {
      errand_ = errand;
    }
  }
}

void CycleTap::before_cycle() {
  cycle_began_ = Clock::now();
  orders_.serve();
  readings_.serve();
  // After the orders, so that a stop wins over a jog that came with it.
  if (may_be_jogging_) {
    end_lapsed_jogs();
  }
  if (stop_is_wanted_ && stop_is_wanted_.exchange(false)) {
    stop_wanted_axes();
  }
}

void CycleTap::end_lapsed_jogs() {
  may_be_jogging_ = false;
  for (uint32_t axis = 0; axis < jogs_.size(); ++axis) {
    if (jogs_[axis].id != 0 && cycle_began_ > jogs_[axis].ends) {
      stop_now(axis, PA_VERB_STOP);
    }
    may_be_jogging_ = may_be_jogging_ || jogs_[axis].id != 0;
  }
}

void CycleTap::stop_wanted_axes() {
  for (uint32_t axis = 0; axis < wanted_stops_.size(); ++axis) {
    if (const uint8_t wanted = wanted_stops_[axis].exchange(0); wanted != 0) {
      stop_now(axis, (wanted & kHardStop) != 0 ? PA_VERB_ABORT : PA_VERB_STOP);
    }
  }
}

void CycleTap::stop_now(uint32_t axis, uint32_t verb) {
  jogs_[axis].id = 0;
  const pa_operand operand{0, axis};
  static_cast<void>(channel_.execute({verb, 0, 1, &operand}));  // A stop is never refused.
}

void CycleTap::after_cycle() {
  if (selected_count_ > 0 && samples_.room() > 0) {
    Sample& sample = samples_.staged(0);
    sample.selection = selection_;
    sample.cycle = machine_.time_ns() / machine_.period_ns();
    for (size_t index = 0; index < selected_count_; ++index) {
      sample.values[index] = selected_[index]->read();
    }
    samples_.publish(1);
  }
  measure_load();
  ++cycles_;
}

void CycleTap::measure_load() {
  const int64_t taken_ns = std::chrono::nanoseconds(Clock::now() - cycle_began_).count();
  busy_ns_ += taken_ns;
  longest_ns_ = std::max(longest_ns_, taken_ns);
  measured_ns_ += machine_.period_ns();
  if (measured_ns_ >= kLoadWindowNs) {
    mean_load_ = static_cast<double>(busy_ns_) / static_cast<double>(measured_ns_);
    peak_load_ = static_cast<double>(longest_ns_) / machine_.period_ns();
    measured_ns_ = busy_ns_ = longest_ns_ = 0;
  }
}

}  // namespace polyaxis::console
