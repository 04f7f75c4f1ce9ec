#include "boards/linux/fake_kernel.hpp"

#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/can.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <net/if.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstring>
#include <optional>
#include <span>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
extern "C" {
int __real_open(const char* path, int flags, ...);
int __real_access(const char* path, int mode);
int __real_ioctl(int file, unsigned long request, ...);
int __real_socket(int family, int type, int protocol);
int __real_bind(int file, const sockaddr* address, socklen_t size);
}

namespace polyaxis::test {
namespace {

constexpr std::string_view kGpioClass = "/sys/bus/gpio/devices/";
constexpr int kInterfaceIndex = 7;

using Answer = std::optional<int>;

FakeKernel& kernel() {
  static auto* const kShared = new (mmap(nullptr, sizeof(FakeKernel), PROT_READ | PROT_WRITE,
                                         MAP_SHARED | MAP_ANONYMOUS, -1, 0)) FakeKernel{};
  return *kShared;
}

int fail_with(int error) {
  errno = error;
  return -1;
}

Answer answer_as_uart(int file, unsigned long request, void* argument) {
  auto& uart = kernel().uart;
  if (request == TCSETSW2) {
    termios2 mode = *static_cast<termios2*>(argument);
    uart.control_flags = mode.c_cflag;
    if (uart.highest_baud != 0) {
      mode.c_ispeed = mode.c_ospeed = std::min(mode.c_ospeed, uart.highest_baud.load());
    }
    return __real_ioctl(file, request, &mode);
  }
  if (request == TIOCGICOUNT) {
    static_cast<serial_icounter_struct*>(argument)->frame = uart.framing_errors;
    return 0;
  }
  if (uart.has_rs485 && (request == TIOCGRS485 || request == TIOCSRS485)) {
    uint32_t& flags = static_cast<serial_rs485*>(argument)->flags;
    flags = uart.rs485_flags = request == TIOCSRS485 ? flags : uart.rs485_flags.load();
    return 0;
  }
  return std::nullopt;
}

Answer answer_as_network(unsigned long request, void* argument) {
  if (request != SIOCGIFINDEX && request != SIOCGIFFLAGS) {
    return std::nullopt;
  }
  ifreq& asked = *static_cast<ifreq*>(argument);
  if (kernel().unplugged || asked.ifr_name != FakeKernel::interface_name()) {
    return fail_with(ENODEV);
  }
  if (request == SIOCGIFINDEX) {
    asked.ifr_ifindex = kInterfaceIndex;
  } else {
    asked.ifr_flags = kernel().can.down ? 0 : IFF_UP | IFF_RUNNING;
  }
  return 0;
}

Answer answer_as_spi(unsigned long request, void* argument) {
  auto& spi = kernel().spi;
  if (_IOC_TYPE(request) != SPI_IOC_MAGIC || !spi.present) {
    return std::nullopt;
  }
  if (kernel().unplugged) {
    return fail_with(ESHUTDOWN);
  }
  if (request == SPI_IOC_RD_MODE) {
    *static_cast<uint8_t*>(argument) = static_cast<uint8_t>(spi.mode);
  } else if (request == SPI_IOC_WR_MODE) {
    spi.mode = *static_cast<uint8_t*>(argument);
  } else if (request == SPI_IOC_MESSAGE(1)) {
    const auto& transfer = *static_cast<spi_ioc_transfer*>(argument);
    spi.speed_hz = transfer.speed_hz;
    for (uint32_t index = 0; index < transfer.len; ++index) {
      // NOLINTBEGIN(performance-no-int-to-ptr)
      reinterpret_cast<uint8_t*>(transfer.rx_buf)[index] =
          ~reinterpret_cast<const uint8_t*>(transfer.tx_buf)[index];
      // NOLINTEND(performance-no-int-to-ptr)
    }
    return static_cast<int>(transfer.len);
  }
  return 0;
}

bool is_active_low(const FakeKernel::Line& line) {
  return (line.flags & GPIOHANDLE_REQUEST_ACTIVE_LOW) != 0;
}

int hand_out_line(gpiohandle_request& request) {
  FakeKernel::Line& line = kernel().lines.at(request.lineoffsets[0]);
  if (line.taken) {
    return fail_with(EBUSY);
  }
  request.fd = eventfd(0, EFD_CLOEXEC);
  for (FakeKernel::Line& other : kernel().lines) {
    other.handle = other.handle == request.fd ? -1 : other.handle.load();
  }
  line.handle = request.fd;
  line.flags = request.flags;
  if ((request.flags & GPIOHANDLE_REQUEST_OUTPUT) != 0) {
    line.high = (request.default_values[0] != 0) != is_active_low(line);
  }
  return 0;
}

Answer answer_as_gpio(int file, unsigned long request, void* argument) {
  if (_IOC_TYPE(request) != _IOC_TYPE(GPIO_GET_CHIPINFO_IOCTL)) {
    return std::nullopt;
  }
  while (kernel().gpio_hangs) {
    usleep(1000);
  }
  if (kernel().unplugged) {
    return fail_with(ENODEV);
  }
  if (request == GPIO_GET_CHIPINFO_IOCTL) {
    *static_cast<gpiochip_info*>(argument) = {"fake", "fake", 8};
  } else if (request == GPIO_GET_LINEINFO_IOCTL) {
    auto& info = *static_cast<gpioline_info*>(argument);
    info = kernel().lines.at(info.line_offset).taken
               ? gpioline_info{info.line_offset, GPIOLINE_FLAG_KERNEL, "", "heater"}
               : gpioline_info{info.line_offset, 0, "", ""};
  } else if (request == GPIO_GET_LINEHANDLE_IOCTL) {
    return hand_out_line(*static_cast<gpiohandle_request*>(argument));
  }
  for (FakeKernel::Line& line : kernel().lines) {
    uint8_t& value = static_cast<gpiohandle_data*>(argument)->values[0];
    if (line.handle == file && request == GPIOHANDLE_GET_LINE_VALUES_IOCTL) {
      value = line.high != is_active_low(line) ? 1 : 0;
    } else if (line.handle == file && request == GPIOHANDLE_SET_LINE_VALUES_IOCTL) {
      line.high = (value != 0) != is_active_low(line);
    }
  }
  return 0;
}

// libgpiod compares a chip's device number with this file of its class.
int open_chip_number() {
  const dev_t chip = kernel().gpio_chip;
  const std::string text = std::to_string(major(chip)) + ':' + std::to_string(minor(chip)) + '\n';
  const int file = memfd_create("dev", MFD_CLOEXEC);
  return pwrite(file, text.data(), text.size(), 0) < 0 ? -1 : file;
}

}  // namespace

FakeKernel& FakeKernel::fresh() {
  if (kernel().can.far_end >= 0) {
    close(kernel().can.far_end);
  }
  return *new (&kernel()) FakeKernel{};
}

std::string FakeKernel::interface_name() { return "fake" + std::to_string(getpid()); }

extern "C" int __wrap_open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (std::string_view(path).ends_with(FakeKernel::kForbidden)) {
    return fail_with(EACCES);
  }
  return std::string_view(path).starts_with(kGpioClass) ? open_chip_number()
                                                        : __real_open(path, flags, mode);
}

extern "C" int __wrap_access(const char* path, int mode) {
  return std::string_view(path).starts_with(kGpioClass) ? 0 : __real_access(path, mode);
}

extern "C" int __wrap_ioctl(int file, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  for (const Answer answer :
       {answer_as_uart(file, request, argument), answer_as_network(request, argument),
        answer_as_spi(request, argument), answer_as_gpio(file, request, argument)}) {
    if (answer) {
      return *answer;
    }
  }
  return __real_ioctl(file, request, argument);
}

extern "C" int __wrap_socket(int family, int type, int protocol) {
  if (family != PF_CAN) {
    return __real_socket(family, type, protocol);
  }
  std::array<int, 2> ends{};
  if (kernel().can.unsupported || protocol != CAN_RAW ||
      socketpair(AF_UNIX, SOCK_SEQPACKET | (type & ~SOCK_RAW), 0, ends.data()) != 0) {
    return fail_with(EAFNOSUPPORT);
  }
  if (const int earlier = kernel().can.far_end.exchange(ends[1]); earlier >= 0) {
    close(earlier);
  }
  return ends[0];
}

extern "C" int __wrap_bind(int file, const sockaddr* address, socklen_t size) {
  if (address->sa_family != AF_CAN) {
    return __real_bind(file, address, size);
  }
  kernel().can.bound_index = reinterpret_cast<const sockaddr_can*>(address)->can_ifindex;
  return 0;
}

extern "C" int __wrap_mlockall(int /*flags*/) {
  kernel().memory_locked = kernel().permits_real_time.load();
  return kernel().memory_locked ? 0 : fail_with(ENOMEM);
}

extern "C" int __wrap_pthread_setschedparam(pthread_t /*thread*/, int policy,
                                            const sched_param* parameters) {
  if (!kernel().permits_real_time || policy != SCHED_FIFO) {
    return EPERM;
  }
  kernel().priority_sum += parameters->sched_priority;
  return 0;
}

}  // namespace polyaxis::test
// NOLINTEND(bugprone-reserved-identifier)
