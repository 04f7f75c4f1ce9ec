#include "boards/linux/terminal.hpp"

// termios2, which takes any baud rate, cannot be included together with <termios.h>.
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <cmath>
#include <cstdlib>

#include "boards/linux/pty_link.hpp"

namespace polyaxis::outside {
namespace {

constexpr int kTerminalFlags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
constexpr double kBaudTolerance = 0.02;

// Every byte passes unchanged, except that a damaged one is left out.
termios2 raw_mode(const pa_serial_format& format) {
  termios2 mode{};
  mode.c_iflag = IGNBRK | IGNPAR | INPCK;
  mode.c_cflag = BOTHER | CS8 | CREAD | CLOCAL;
  mode.c_cflag |= format.stop_bits == 2 ? CSTOPB : 0;
  mode.c_cflag |= format.parity != PA_PARITY_NONE ? PARENB : 0;
  mode.c_cflag |= format.parity == PA_PARITY_ODD ? PARODD : 0;
  mode.c_ispeed = mode.c_ospeed = format.baud;
  mode.c_cc[VMIN] = 1;
  return mode;
}

class SerialDevice final : public Terminal {
 public:
  explicit SerialDevice(const Binding& binding)
      : path_(binding.target), rs485_(static_cast<Rs485>(binding.table.integer(kRs485))) {}

  bool connect(const pa_serial_format& format) override {
    if (PtyLink::is_stale(path_)) {
      throw DeviceError("was left by a program that has ended; start that one again");
    }
    Descriptor file(open(path_.c_str(), kTerminalFlags));
    if (!file || flock(*file, LOCK_EX | LOCK_NB) != 0) {
      throw DeviceError::from_opening("dialout");
    }
    if (termios2 mode{}; ioctl(*file, TCGETS2, &mode) != 0) {
      throw DeviceError("is no serial port; give a path such as /dev/ttyUSB0");
    }
    file_ = std::move(file);
    keep_others_out();
    set_format(format);
    set_rs485();
    ask_for_low_latency();
    ioctl(*file_, TCFLSH, TCIOFLUSH);
    new_errors();
    return true;
  }

  void disconnect() override {
    if (file_) {
      // Closing would wait for these. On a pseudo-terminal there are none, and the flush would take
      // back bytes that count as delivered.
      if (unsent() > 0) {
        ioctl(*file_, TCFLSH, TCOFLUSH);
      }
      ioctl(*file_, TIOCNXCL, 0);
    }
    file_ = {};
  }

  bool change_format(const pa_serial_format& format) override {
    if (unsent() > 0) {
      return false;
    }
    set_format(format);
    return true;
  }

  std::optional<size_t> read(std::span<uint8_t> bytes) override {
    const ssize_t count = ::read(*file_, bytes.data(), bytes.size());
    if (count == 0 || (count < 0 && errno != EAGAIN)) {
      throw count == 0 || errno == EIO ? DeviceError("was unplugged") : DeviceError::from_use();
    }
    return count < 0 ? 0 : static_cast<size_t>(count);
  }

  size_t unsent() override {
    int count = 0;
    return ioctl(*file_, TIOCOUTQ, &count) == 0 ? static_cast<size_t>(count) : 0;
  }

  uint32_t new_errors() override {
    serial_icounter_struct counts{};
    if (ioctl(*file_, TIOCGICOUNT, &counts) != 0) {
      return 0;
    }
    const auto total =
        static_cast<uint32_t>(counts.frame + counts.parity + counts.overrun + counts.buf_overrun);
    return total - std::exchange(known_errors_, total);
  }

 private:
  // Against programs that take no lock. A pseudo-terminal would stay shut after this one is killed.
  void keep_others_out() {
    if (struct stat status{};
        fstat(*file_, &status) == 0 && major(status.st_rdev) != UNIX98_PTY_SLAVE_MAJOR) {
      ioctl(*file_, TIOCEXCL, 0);
    }
  }

  // A driver that cannot make a rate picks another, and says so only when asked.
  void set_format(const pa_serial_format& format) {
    termios2 mode = raw_mode(format);
    const std::string wanted = "cannot run at " + std::to_string(format.baud) + " baud";
    if (ioctl(*file_, TCSETSW2, &mode) != 0 || ioctl(*file_, TCGETS2, &mode) != 0) {
      throw DeviceError(wanted + ": " + error_text() + "; choose another speed or adapter");
    }
    if (std::abs(static_cast<double>(mode.c_ospeed) / format.baud - 1) > kBaudTolerance) {
      throw DeviceError(wanted + ", and offers " + std::to_string(mode.c_ospeed) +
                        "; choose another speed or adapter");
    }
  }

  // The delays and the termination stay as the system has set them.
  void set_rs485() {
    if (rs485_ == Rs485::unchanged) {
      return;
    }
    constexpr uint32_t kOurs = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND |
                               SER_RS485_RTS_AFTER_SEND | SER_RS485_RX_DURING_TX;
    const uint32_t level =
        rs485_ == Rs485::rts_high ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND;
    const uint32_t wanted = rs485_ == Rs485::off ? 0 : SER_RS485_ENABLED | level;
    serial_rs485 mode{};
    ioctl(*file_, TIOCGRS485, &mode);
    mode.flags = (mode.flags & ~kOurs) | wanted;
    if (ioctl(*file_, TIOCSRS485, &mode) != 0 || (mode.flags & wanted) != wanted) {
      throw DeviceError(
          "has no such RS-485 mode; remove rs485 if the adapter turns the line round by itself");
    }
  }

  // Some USB adapters otherwise hold a reply back for 16 ms.
  void ask_for_low_latency() {
    if (serial_struct port{}; ioctl(*file_, TIOCGSERIAL, &port) == 0) {
      port.flags |= static_cast<int>(ASYNC_LOW_LATENCY);
      ioctl(*file_, TIOCSSERIAL, &port);
    }
  }

  std::string path_;
  Rs485 rs485_;
  uint32_t known_errors_ = 0;
};

// We hold the master. It reports a hang-up for as long as nobody has the slave open.
class PseudoTerminal final : public Terminal {
 public:
  explicit PseudoTerminal(const Binding& binding) : path_(binding.target) {}

  bool connect(const pa_serial_format& format) override {
    if (!link_) {
      create(format);
    }
    // A program may have written and left already, as echo does.
    const int events = events_of(file_);
    return (events & POLLHUP) == 0 || (events & POLLIN) != 0;
  }

  // The next program must not read what the last one left, nor find the terminal shut by it.
  void disconnect() override {
    if (const Descriptor slave = open_slave()) {
      ioctl(*slave, TCFLSH, TCIFLUSH);
    } else {
      release();
    }
  }

  void release() override {
    link_.reset();
    file_ = {};
  }

  std::optional<size_t> read(std::span<uint8_t> bytes) override {
    const ssize_t count = ::read(*file_, bytes.data(), bytes.size());
    if (count < 0 && errno == EAGAIN) {
      return 0;
    }
    return count > 0 ? std::optional(static_cast<size_t>(count)) : std::nullopt;
  }

  // Closing the master would destroy what the other program has not read yet.
  size_t unsent() override {
    const Descriptor slave = open_slave();
    int count = 0;
    return (events_of(slave) & POLLIN) != 0 && ioctl(*slave, FIONREAD, &count) == 0
               ? static_cast<size_t>(count)
               : 0;
  }

 private:
  static int events_of(const Descriptor& file) {
    pollfd state{*file, POLLIN, 0};
    poll(&state, 1, 0);
    return state.revents;
  }

  [[nodiscard]] Descriptor open_slave() const {
    return Descriptor(ioctl(*file_, TIOCGPTPEER, kTerminalFlags));
  }

  void create(const pa_serial_format& format) {
    file_ = Descriptor(posix_openpt(kTerminalFlags));
    std::array<char, 64> name{};
    const termios2 mode = raw_mode(format);
    if (!file_ || unlockpt(*file_) != 0 || ptsname_r(*file_, name.data(), name.size()) != 0 ||
        ioctl(*open_slave(), TCSETS2, &mode) != 0) {
      throw DeviceError("cannot have a pseudo-terminal: " + error_text() +
                        "; check that /dev/pts is mounted");
    }
    link_.emplace(path_, name.data());
  }

  std::string path_;
  std::optional<PtyLink> link_;
};

}  // namespace

std::unique_ptr<Terminal> Terminal::make(const Binding& binding) {
  if (binding.way == Binding::Way::pty) {
    return std::make_unique<PseudoTerminal>(binding);
  }
  return std::make_unique<SerialDevice>(binding);
}

size_t Terminal::write(std::span<const uint8_t> bytes) {
  const ssize_t count = bytes.empty() ? 0 : ::write(*file_, bytes.data(), bytes.size());
  if (count < 0 && errno != EAGAIN) {
    throw errno == EIO ? DeviceError("was unplugged") : DeviceError::from_use();
  }
  return count < 0 ? 0 : static_cast<size_t>(count);
}

}  // namespace polyaxis::outside
