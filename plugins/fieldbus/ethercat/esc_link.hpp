// How the plugin comes by its ESC.
#pragma once

#include "polyaxis/abi/esc.h"
#include "polyaxis/plugin.hpp"

namespace polyaxis::ethercat {

class EscLink {
 public:
  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The ESC."};
  static constexpr auto kSettings = declare(kPort);

  explicit EscLink(Setup& setup) : port_(setup.open<Opened>(kPort).table) {}

  // Null if the machine has been refused.
  [[nodiscard]] const pa_esc_v1* port() const { return port_; }

  // The first words of the SII, from which the ESC configures itself: an on-chip bus, with SYNC0
  // among its events.
  [[nodiscard]] std::array<uint16_t, 4> configuration() const { return configuration_; }

 private:
  struct Opened {
    static constexpr const char* kType = PA_ESC;
    using Table = pa_esc_v1;
    explicit Opened(const Table* opened) : table(opened) {}
    const Table* table;
  };

  const pa_esc_v1* port_;
  std::array<uint16_t, 4> configuration_{0x0E80, 0xEE42, 0x0010, 0};
};

}  // namespace polyaxis::ethercat
