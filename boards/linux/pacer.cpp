#include "boards/linux/pacer.hpp"

#include <cerrno>
#include <ctime>

namespace polyaxis {
namespace {

constexpr int64_t kSecondNs = 1'000'000'000;

}  // namespace

int64_t MonotonicClock::now_ns() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * kSecondNs + now.tv_nsec;
}

void MonotonicClock::sleep_until(int64_t time_ns) {
  const timespec until{time_ns / kSecondNs, time_ns % kSecondNs};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, nullptr) == EINTR) {
  }
}

int64_t Pacer::wait() {
  due_ns_ += interval_ns_;
  clock_.sleep_until(due_ns_);
  latency_ns_ = clock_.now_ns() - due_ns_;
  if (latency_ns_ < interval_ns_) {
    return 0;
  }
  due_ns_ += latency_ns_;
  return latency_ns_;
}

}  // namespace polyaxis
