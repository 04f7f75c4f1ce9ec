#include "boards/linux/link.hpp"

namespace polyaxis::outside {
namespace {

constexpr int64_t kRetryIntervalNs = 100'000'000;

}  // namespace

void Link::publish(Dictionary& dictionary, const Scope& scope) {
  static constexpr std::array<Computed<Link>, 4> kSignals{{
      {{.key = "connected",
        .type = Type::boolean,
        .help = "The device is open, or a program has the pseudo-terminal open."},
       [](const Link& link) { return link.connected_.load(); }},
      {{.key = "disconnections", .type = Type::integer, .help = "How often that ended."},
       [](const Link& link) { return link.disconnections_.load(); }},
      {{.key = "errors",
        .type = Type::integer,
        .help = "Failures of the device, and damaged characters or frames."},
       [](const Link& link) { return link.errors_.load(); }},
      {{.key = "dropped",
        .type = Type::integer,
        .help = "Bytes, frames or transfers that had nowhere to go."},
       [](const Link& link) { return link.dropped_.load(); }},
  }};
  dictionary.add_all<Link>(scope, kSignals, *this);
}

void Link::open(Teller teller) {
  teller_ = std::move(teller);
  try {
    try_to_connect();
  } catch (const DeviceError&) {
    disconnect();
    if (!binding_.may_come_later) {
      throw;
    }
  }
}

void Link::close() {
  if (connected_.exchange(false)) {
    disconnect();
  }
  release();
}

// Whatever was written while nobody was there is out of date, and could start a motor.
void Link::try_to_connect() {
  discard();
  if (connect()) {
    discard();
    connected_ = true;
  }
}

void Link::service(int64_t now_ns) {
  try {
    if (!connected_ && now_ns >= retry_at_ns_) {
      try_to_connect();
      if (connected_) {
        last_problem_.clear();
        tell(false, "is connected");
      }
    }
    if (!connected_) {
      discard();
    } else if (!exchange(now_ns)) {
      lose();
      tell(false, "was closed at its far end");
    }
  } catch (const DeviceError& error) {
    errors_ += connected_ ? 1 : 0;
    lose();
    retry_at_ns_ = now_ns + kRetryIntervalNs;
    if (std::exchange(last_problem_, error.what()) != error.what()) {
      warn(last_problem_ + ". It is reopened as soon as it works");
    }
  }
}

void Link::lose() {
  disconnections_ += connected_.exchange(false) ? 1 : 0;
  disconnect();
  discard();
}

void Link::tell(bool is_warning, const std::string& text) const {
  teller_(is_warning, std::string("port ") + binding_.name + ": " + binding_.target + ' ' + text);
}

}  // namespace polyaxis::outside
