// How the plugin comes by its ESC.
#pragma once

#include <optional>

#include "ec1.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/plugin.hpp"

namespace polyaxis::ethercat {

class EscLink {
 public:
  static constexpr Setting kPort{
      .key = "port", .type = Type::port, .help = "The ESC, or the SPI port of an EC-1."};
  static constexpr Setting kController{.key = "controller",
                                       .type = Type::choice,
                                       .choices = "direct|ec1",
                                       .fallback = 0,
                                       .help = "Whether the port is the ESC, or leads to an EC-1."};
  static constexpr Setting kSpiClock{.key = "spi_clock",
                                     .type = Type::integer,
                                     .unit = "Hz",
                                     .min = 1e5,
                                     .max = 18.75e6,
                                     .fallback = 12.5e6,
                                     .help = "For an EC-1: at most this."};
  static constexpr auto kSettings = declare(kPort, kController, kSpiClock);

  explicit EscLink(Setup& setup) {
    if (setup.integer(kController) != 0) {
      open_ec1(setup);
      return;
    }
    port_ = setup.open<Opened>(kPort).table;
    if (setup.given(kSpiClock)) {
      setup.refuse(kSpiClock, R"(is only for an EC-1; remove it, or add controller = "ec1")");
    }
  }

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

  void open_ec1(Setup& setup) {
    const Spi spi = setup.open<Spi>(kPort);
    if (!spi.configure(static_cast<uint32_t>(setup.integer(kSpiClock)), Ec1::kSpiMode)) {
      setup.refuse(kSpiClock, "is too slow for this port; raise it");
    }
    ec1_.emplace(spi, setup.period_ns()).publish(setup);
    port_ = spi ? &ec1_->port : nullptr;
    configuration_[2] = 0x2710;  // Its SYNC pulses last 100 us.
  }

  std::optional<Ec1> ec1_;
  const pa_esc_v1* port_ = nullptr;
  std::array<uint16_t, 4> configuration_{0x0E80, 0xEE42, 0x0010, 0};
};

}  // namespace polyaxis::ethercat
