#include "boards/linux/spi_port.hpp"

#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include "polyaxis/kinds.hpp"

namespace polyaxis::outside {

SpiPort::SpiPort(const Binding& binding)
    : Link(binding),
      port_{sizeof(pa_spi_v1), this,
            [](void* self, uint32_t max_hz, uint32_t mode) -> uint32_t {
              instance<SpiPort>(self).max_hz_ = max_hz;
              instance<SpiPort>(self).mode_ = static_cast<uint8_t>(mode);
              return max_hz > 0 && mode <= 3 ? 1 : 0;
            },
            [](void* self, uint8_t* bytes, uint32_t count) -> uint32_t {
              auto& port = instance<SpiPort>(self);
              if (port.busy_) {
                return 0;
              }
              port.bytes_ = {bytes, count};
              port.busy_ = true;
              return 1;
            },
            [](void* self) -> uint32_t { return instance<SpiPort>(self).busy_ ? 1 : 0; }} {}

bool SpiPort::connect() {
  file_ = Descriptor(::open(binding().target, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!file_ || flock(*file_, LOCK_EX | LOCK_NB) != 0) {
    throw DeviceError::from_opening("spi");
  }
  uint8_t mode = 0;
  if (ioctl(*file_, SPI_IOC_RD_MODE, &mode) != 0) {
    throw DeviceError("is no SPI device; give a path such as /dev/spidev0.0");
  }
  // The level of the select line is the system's business.
  mode = static_cast<uint8_t>((mode & SPI_CS_HIGH) | mode_);
  if (ioctl(*file_, SPI_IOC_WR_MODE, &mode) != 0 ||
      ioctl(*file_, SPI_IOC_WR_MAX_SPEED_HZ, &max_hz_) != 0) {
    throw DeviceError("cannot do mode " + std::to_string(mode_) + " at " + std::to_string(max_hz_) +
                      " Hz; use another SPI controller");
  }
  return true;
}

bool SpiPort::exchange(int64_t /*now_ns*/) {
  if (busy_) {
    spi_ioc_transfer transfer{};
    transfer.tx_buf = transfer.rx_buf = reinterpret_cast<uintptr_t>(bytes_.data());
    transfer.len = static_cast<uint32_t>(bytes_.size());
    transfer.speed_hz = max_hz_;
    transfer.bits_per_word = 8;
    if (ioctl(*file_, SPI_IOC_MESSAGE(1), &transfer) < 0) {
      throw DeviceError::from_use();
    }
    busy_ = false;
  }
  return true;
}

// As from a line that nothing drives.
void SpiPort::discard() {
  if (busy_) {
    std::fill(bytes_.begin(), bytes_.end(), 0xFF);
    ++dropped_;
    busy_ = false;
  }
}

}  // namespace polyaxis::outside
