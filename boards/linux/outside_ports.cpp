#include "boards/linux/outside_ports.hpp"

#include <net/if.h>

#include <filesystem>

#include "boards/linux/can_port.hpp"
#include "boards/linux/esc_port.hpp"
#include "boards/linux/gpio_port.hpp"
#include "boards/linux/serial_port.hpp"
#include "boards/linux/spi_port.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/internal/values.hpp"

namespace polyaxis::outside {
namespace {

using Way = Binding::Way;

// By Way.
constexpr std::array<const Setting*, 3> kWays{&kDevice, &kPty, &kInterface};

struct Kind {
  std::string_view type;
  const char* what;
  std::array<const char*, 3>
      keys;  // By Way: those that it takes, or null if it cannot go that way.
  const char* advice;
};

constexpr auto kKinds = std::to_array<Kind>({
    {PA_BYTE_STREAM, "a serial port", {"device|rs485", "pty"}, "device or pty"},
    {PA_SHARED_LINE, "a serial port", {"device|rs485", "pty"}, "device or pty"},
    {PA_CAN,
     "a CAN port",
     {"device|adapter_baud", "pty", "interface|timeout"},
     "interface, device or pty"},
    {PA_ESC, "an EtherCAT port", {nullptr, nullptr, "interface"}, "interface"},
    {PA_SPI, "an SPI port", {"device"}, "device"},
    {PA_INPUT, "an input", {"device|line|active_low|bias|timeout"}, "device and line"},
    {PA_DIGITAL_OUTPUT, "an output", {"device|line|active_low|timeout"}, "device and line"},
});

constexpr const char* kKindsOfPort = "serial, CAN, EtherCAT and SPI ports, inputs and outputs";

const Kind* kind_of(std::string_view type) {
  const auto* const kind = std::find_if(kKinds.begin(), kKinds.end(),
                                        [type](const Kind& each) { return each.type == type; });
  return kind == kKinds.end() ? nullptr : kind;
}

bool is_gpio(std::string_view type) { return type == PA_INPUT || type == PA_DIGITAL_OUTPUT; }

// The same for two bindings of one thing.
std::string identity_of(const Binding& binding) {
  namespace fs = std::filesystem;
  if (binding.way == Way::interface) {
    return binding.target;
  }
  std::error_code error;
  const fs::path given = fs::absolute(binding.target, error).lexically_normal();
  // A pseudo-terminal's stale link may lead anywhere.
  const fs::path real = binding.way == Way::pty
                            ? fs::weakly_canonical(given.parent_path(), error) / given.filename()
                            : fs::weakly_canonical(given, error);
  return (error ? given : real).string() + '\n' + std::to_string(binding.table.number(kLine));
}

}  // namespace

void explain_unbound(const PortRequest& request, internal::TextWriter& problem) {
  const std::string_view type = request.type;
  if (kind_of(type) == nullptr) {
    problem << "Linux has no port of type " << type << "; it has " << kKindsOfPort;
    return;
  }
  problem << "the port " << request.name << " is not bound; add [port." << request.name
          << "] with ";
  if (is_gpio(type)) {
    problem << R"(device = "/dev/gpiochip0" and line = N)";
  } else if (type == PA_CAN) {
    problem << R"(interface = "can0", or with the device of an slcan adapter)";
  } else if (type == PA_ESC) {
    problem << R"(interface = "eth1")";
  } else {
    problem << (type == PA_SPI ? R"(device = "/dev/spidev0.0")" : R"(device = "/dev/ttyUSB0")");
  }
}

void OutsidePorts::read(SetupContext& context, const char* board_name) {
  context_ = &context;
  for (const char* const path : {"port", context.arena.dotted(board_name, "port")}) {
    for (size_t index = 0; const char* const name = context.source.table_name(path, index);
         ++index) {
      read_port(Scope{path, "port"}.child(context.arena, name), name);
    }
  }
}

void OutsidePorts::read_port(const Scope& scope, const char* name) {
  Binding binding{name, Table(context_->arena, scope, kBinding)};
  const bool is_sound = binding.table.read(context_->source) && choose_way(binding);
  if (find(name) != nullptr) {
    complain(binding, "", std::string("is bound in [port.") + name + "] too; keep one of the two");
  } else {
    ports_.push_back({binding, is_sound && is_bound_once(binding)});
  }
}

bool OutsidePorts::choose_way(Binding& binding) {
  const auto is_given = [&](const Setting* setting) { return binding.table.given(*setting); };
  if (const auto count = std::count_if(kWays.begin(), kWays.end(), is_given); count != 1) {
    complain(binding, "",
             std::string(count == 0 ? "leads nowhere" : "is bound several times") +
                 "; give exactly one of device, pty and interface");
    return false;
  }
  const auto* const way = std::find_if(kWays.begin(), kWays.end(), is_given);
  binding.way = static_cast<Way>(way - kWays.begin());
  binding.key = (*way)->key;
  binding.target = binding.table.text(**way);
  const size_t length = std::string_view(binding.target).size();
  if (length == 0 || (binding.way == Way::interface && length >= IFNAMSIZ)) {
    complain(binding, binding.key,
             binding.way == Way::interface ? "is no interface's name; give one such as can0"
                                           : "is empty; give a path");
    return false;
  }
  return true;
}

bool OutsidePorts::is_bound_once(const Binding& binding) {
  const std::string identity = identity_of(binding);
  const auto twin = std::find_if(ports_.begin(), ports_.end(), [&](const Port& other) {
    return other.is_sound && identity_of(other.binding) == identity;
  });
  if (twin != ports_.end()) {
    complain(binding, binding.table.given(kLine) ? kLine.key : binding.key,
             std::string("is already bound to the port ") + twin->binding.name +
                 "; give each port its own, or have both users name one port");
  }
  return twin == ports_.end();
}

OutsidePorts::Port* OutsidePorts::find(std::string_view name) {
  const auto found = std::find_if(ports_.begin(), ports_.end(),
                                  [name](const Port& port) { return port.binding.name == name; });
  return found == ports_.end() ? nullptr : &*found;
}

const void* OutsidePorts::add_user(Port& port, const char* type, internal::TextWriter& problem) {
  Binding& binding = port.binding;
  const Kind* const kind = kind_of(type);
  if (kind == nullptr) {
    problem << "a port of type " << type << " cannot lead outside; only " << kKindsOfPort << " can";
    return nullptr;
  }
  if (!port.is_sound) {
    problem << "cannot be used; see the error for " << binding.table.scope().path;
    return nullptr;
  }
  const char* const keys = kind->keys[static_cast<size_t>(binding.way)];
  if (keys == nullptr || (is_gpio(type) && !binding.table.given(kLine))) {
    problem << binding.name << " is " << kind->what << "; give " << kind->advice << " in ["
            << binding.table.scope().path << ']';
    return nullptr;
  }
  if (!std::exchange(port.is_used, true)) {
    for (const pa_setting& setting : kBinding) {
      if (binding.table.find(setting.key)->given != 0 &&
          internal::choice_index(keys, setting.key) < 0) {
        complain(binding, setting.key,
                 std::string("is not for ") + kind->what + " with " + binding.key + "; remove it");
      }
    }
    port.link = make_link(binding, type);
    port.link->publish(context_->dictionary, binding.table.scope());
    binding.table.publish(context_->dictionary);
  }
  return port.link->add_user();
}

std::unique_ptr<Link> OutsidePorts::make_link(Binding& binding, std::string_view type) {
  if (type == PA_INPUT) {
    return std::make_unique<GpioInput>(binding, *context_);
  }
  if (type == PA_DIGITAL_OUTPUT) {
    return std::make_unique<GpioOutput>(binding, *context_);
  }
  if (type == PA_SPI) {
    return std::make_unique<SpiPort>(binding);
  }
  if (type == PA_ESC) {
    return make_esc_port(binding);
  }
  if (binding.way == Way::interface) {
    return make_socket_can(binding, context_->arena);
  }
  if (end_ == End::far) {
    binding.may_come_later = binding.way == Way::pty;
    binding.way = binding.way == Way::pty ? Way::device : Way::pty;
  }
  if (type == PA_CAN) {
    return make_slcan(binding, context_->arena);
  }
  return type == PA_SHARED_LINE ? std::make_unique<SharedSerialPort>(binding, context_->arena)
                                : std::make_unique<SerialPort>(binding, context_->arena);
}

void OutsidePorts::suggest(std::string_view name, internal::TextWriter& problem) const {
  internal::NearestWord nearest(name);
  for (const Port& port : ports_) {
    if (!port.is_used) {
      nearest.consider(port.binding.name);
    }
  }
  if (!nearest.best().empty()) {
    problem << ". Or did you mean the port " << nearest.best() << '?';
  }
}

void OutsidePorts::refuse_unused() {
  for (const Port& port : ports_) {
    if (!port.is_used) {
      complain(port.binding, "",
               "is used by nothing; name it as a port, an input or an output, or remove it");
    }
  }
}

void OutsidePorts::open(const std::function<bool(const Port&)>& is_wanted) {
  if (ports_.empty()) {
    return;
  }
  const size_t problems_before = context_->source.problem_count();
  news_.emplace(context_->arena, 64);
  const auto note = [this](bool is_warning, const std::string& text) {
    News news{is_warning, {}};
    text.copy(news.text.data(), news.text.size() - 1);
    news_->push(news);
  };
  for (const Port& port : ports_) {
    if (!is_wanted || is_wanted(port)) {
      open_links_.push_back(port.link.get());
    }
  }
  start_guard();
  for (Link* const link : open_links_) {
    try {
      link->open(note);
    } catch (const DeviceError& error) {
      complain(*link, error);
    }
  }
  if (context_->source.problem_count() == problems_before) {
    thread_.emplace(open_links_);
  }
}

void OutsidePorts::start_guard() {
  std::vector<Link*> outputs = open_links_;
  std::erase_if(outputs, [](const Link* link) { return !link->needs_guard(); });
  try {
    if (!outputs.empty()) {
      guard_.emplace(outputs);
    }
  } catch (const DeviceError& error) {
    complain(*outputs.front(), error);
  }
}

void OutsidePorts::close() {
  for (Link* const link : open_links_) {
    link->switch_off();
  }
  thread_.reset();
  for (Link* const link : std::exchange(open_links_, {})) {
    link->close();
  }
  guard_.reset();
}

const char* OutsidePorts::watch() {
  const char* first = nullptr;
  for (Link* const link : open_links_) {
    const char* const failure = link->watch();
    first = first == nullptr ? failure : first;
  }
  return first;
}

void OutsidePorts::wake() const {
  if (thread_) {
    thread_->wake();
  }
}

void OutsidePorts::tell_news(const Link::Teller& teller) {
  for (News news{}; news_ && news_->pop(news);) {
    teller(news.is_warning, news.text.data());
  }
}

std::optional<pthread_t> OutsidePorts::thread() {
  return thread_ ? std::optional(thread_->handle()) : std::nullopt;
}

void OutsidePorts::complain(const Binding& binding, const char* key, const std::string& problem) {
  context_->source.complain(binding.table.scope().path, key, problem);
}

void OutsidePorts::complain(const Link& link, const DeviceError& error) {
  const Binding& binding = link.binding();
  complain(binding, binding.key, binding.target + (' ' + std::string(error.what())));
}

}  // namespace polyaxis::outside
