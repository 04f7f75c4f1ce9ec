// One port that leads outside. Its users touch only rings and atomics; the I/O thread moves the
// data, notices when the device goes, and opens it again.
#pragma once

#include <poll.h>

#include <atomic>
#include <functional>
#include <string>

#include "boards/linux/settings.hpp"
#include "boards/linux/system.hpp"
#include "core/engine/setup_context.hpp"

namespace polyaxis::outside {

// What a [port.NAME] table says.
struct Binding {
  enum class Way : uint8_t { device, pty, interface };

  const char* name = "";
  Table table;
  const char* key = "";  // The one that gives the target.
  const char* target = "";
  Way way = Way::device;
  bool may_come_later = false;
};

class Link {
 public:
  // Takes a line for the log.
  using Teller = std::function<void(bool is_warning, const std::string& text)>;

  explicit Link(const Binding& binding) : binding_(binding) {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  virtual ~Link() = default;

  // At set-up, which opens nothing.
  virtual const void* add_user() = 0;
  void publish(Dictionary& dictionary, const Scope& scope);
  // It would stay on after the program's death, and opening it switches it off.
  [[nodiscard]] virtual bool needs_guard() const { return false; }

  // In the cycle. Returns why no axis may be on, or null.
  virtual const char* watch() { return nullptr; }
  // After the last cycle.
  virtual void switch_off() {}

  // Before the I/O thread starts, and after it has ended. Throws DeviceError.
  void open(Teller teller);
  void close();

  // On the I/O thread.
  void service(int64_t now_ns);
  [[nodiscard]] pollfd awaited() const { return connected_ ? wakes_on() : pollfd{-1, 0, 0}; }
  // Falls to 0 as what has been written gets out.
  [[nodiscard]] size_t unsent() { return connected_ ? backlog() : 0; }

  [[nodiscard]] const Binding& binding() const { return binding_; }
  [[nodiscard]] bool connected() const { return connected_; }

 protected:
  // Both throw DeviceError, and return whether anyone is at the far end.
  virtual bool connect() = 0;
  virtual bool exchange(int64_t now_ns) = 0;
  virtual void disconnect() = 0;
  // Drops what waits to be sent, and counts it.
  virtual void discard() {}
  // Undoes what outlasts a connection.
  virtual void release() {}
  [[nodiscard]] virtual pollfd wakes_on() const { return {-1, 0, 0}; }
  virtual size_t backlog() { return 0; }

  void warn(const std::string& text) const { tell(true, text); }

  std::atomic<uint32_t> errors_ = 0;
  std::atomic<uint32_t> dropped_ = 0;

 private:
  void try_to_connect();
  void lose();
  void tell(bool is_warning, const std::string& text) const;

  const Binding& binding_;
  Teller teller_;
  std::atomic<bool> connected_ = false;
  std::atomic<uint32_t> disconnections_ = 0;
  int64_t retry_at_ns_ = 0;
  std::string last_problem_;
};

}  // namespace polyaxis::outside
