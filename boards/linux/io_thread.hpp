// The thread that makes every system call for the ports.
#pragma once

#include <thread>
#include <vector>

#include "boards/linux/link.hpp"

namespace polyaxis::outside {

class IoThread {
 public:
  // The links are open, and outlive it.
  explicit IoThread(std::vector<Link*> links);
  IoThread(const IoThread&) = delete;
  IoThread& operator=(const IoThread&) = delete;
  // Sends what is queued first, for as long as any of it gets out.
  ~IoThread();

  // Has it look at the rings now. One system call that never waits.
  void wake() const;
  [[nodiscard]] pthread_t handle() { return thread_.native_handle(); }

 private:
  // Returns the time.
  int64_t serve_once();
  void drain();

  std::vector<Link*> links_;
  std::vector<pollfd> awaited_;
  Descriptor bell_;
  std::atomic<bool> ends_ = false;
  std::thread thread_;
};

}  // namespace polyaxis::outside
