// An SPI master, on spidev.
#pragma once

#include <span>

#include "boards/linux/link.hpp"

namespace polyaxis::outside {

class SpiPort final : public Link {
 public:
  explicit SpiPort(const Binding& binding);

  const void* add_user() override { return &port_; }

 private:
  bool connect() override;
  bool exchange(int64_t now_ns) override;
  void disconnect() override { file_ = {}; }
  void discard() override;
  size_t backlog() override { return busy_ ? 1 : 0; }

  Descriptor file_;
  uint32_t max_hz_ = 1'000'000;
  uint8_t mode_ = 0;
  std::span<uint8_t> bytes_;  // The I/O thread's while it is busy.
  std::atomic<bool> busy_ = false;
  pa_spi_v1 port_;
};

}  // namespace polyaxis::outside
