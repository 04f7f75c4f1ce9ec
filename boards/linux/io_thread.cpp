#include "boards/linux/io_thread.hpp"

#include <sys/eventfd.h>

#include "boards/linux/pacer.hpp"

namespace polyaxis::outside {
namespace {

constexpr int kLongestSleepMs = 2;
constexpr int64_t kDrainPatienceNs = 2'000'000'000;

}  // namespace

IoThread::IoThread(std::vector<Link*> links)
    : links_(std::move(links)),
      awaited_(links_.size() + 1),
      bell_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)),
      thread_([this] {
        while (!ends_) {
          serve_once();
        }
        drain();
      }) {}

IoThread::~IoThread() {
  ends_ = true;
  wake();
  thread_.join();
}

void IoThread::wake() const { eventfd_write(*bell_, 1); }

int64_t IoThread::serve_once() {
  for (size_t index = 0; index < links_.size(); ++index) {
    awaited_[index] = links_[index]->awaited();
  }
  awaited_.back() = {*bell_, POLLIN, 0};
  poll(awaited_.data(), awaited_.size(), kLongestSleepMs);
  if (eventfd_t rings = 0; awaited_.back().revents != 0) {
    eventfd_read(*bell_, &rings);
  }
  const int64_t now_ns = MonotonicClock().now_ns();
  for (Link* const link : links_) {
    link->service(now_ns);
  }
  return now_ns;
}

// The patience starts afresh with each new low.
void IoThread::drain() {
  size_t least = SIZE_MAX;
  for (int64_t deadline_ns = 0; least > 0;) {
    const int64_t now_ns = serve_once();
    size_t unsent = 0;
    for (Link* const link : links_) {
      unsent += link->unsent();
    }
    if (unsent < least) {
      least = unsent;
      deadline_ns = now_ns + kDrainPatienceNs;
    } else if (now_ns > deadline_ns) {
      break;
    }
  }
}

}  // namespace polyaxis::outside
