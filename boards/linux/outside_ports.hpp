// The ports that a machine file binds to the outside: reading and checking their tables, and then,
// only for a run, opening them.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "boards/linux/io_thread.hpp"
#include "boards/linux/output_guard.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::outside {

// Says which table would bind the port, or that none can.
void explain_unbound(const PortRequest& request, internal::TextWriter& problem);

class OutsidePorts {
 public:
  // At the far end, a device is a pseudo-terminal to be made, and the reverse.
  enum class End : uint8_t { near, far };

  struct Port {
    Binding binding;
    bool is_sound = false;
    bool is_used = false;
    std::unique_ptr<Link> link;
  };

  explicit OutsidePorts(End end = End::near) : end_(end) {}
  OutsidePorts(const OutsidePorts&) = delete;
  OutsidePorts& operator=(const OutsidePorts&) = delete;
  ~OutsidePorts() { close(); }

  // Takes [port.NAME] and [BOARD.port.NAME].
  void read(SetupContext& context, const char* board_name);
  [[nodiscard]] Port* find(std::string_view name);
  // As Board::open_port.
  const void* add_user(Port& port, const char* type, internal::TextWriter& problem);
  // Adds to a problem, if an unused port has a name like this one.
  void suggest(std::string_view name, internal::TextWriter& problem) const;

  // After a set-up with no problems. Both complain to the machine's source.
  void refuse_unused();
  void open(const std::function<bool(const Port&)>& is_wanted = {});
  // Outputs go off, and what is queued is sent. The machine's memory must still be there.
  void close();

  // In the cycle. Returns why no axis may be on, or null.
  const char* watch();
  // Between cycles.
  void wake() const;
  // In the background: hands on what has happened to the devices.
  void tell_news(const Link::Teller& teller);

  [[nodiscard]] const std::deque<Port>& all() const { return ports_; }
  [[nodiscard]] std::optional<pthread_t> thread();

 private:
  // The log may block, so the I/O thread does not write to it.
  struct News {
    bool is_warning;
    std::array<char, 511> text;
  };

  void read_port(const Scope& scope, const char* name);
  bool choose_way(Binding& binding);
  bool is_bound_once(const Binding& binding);
  std::unique_ptr<Link> make_link(Binding& binding, std::string_view type);
  void start_guard();
  void complain(const Binding& binding, const char* key, const std::string& problem);
  void complain(const Link& link, const DeviceError& error);

  End end_;
  SetupContext* context_ = nullptr;
  std::deque<Port> ports_;
  std::vector<Link*> open_links_;
  std::optional<Ring<News>> news_;
  std::optional<OutputGuard> guard_;
  std::optional<IoThread> thread_;
};

}  // namespace polyaxis::outside
