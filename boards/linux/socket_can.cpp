// CAN through a network interface of the kernel.
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstring>

#include "boards/linux/can_port.hpp"

namespace polyaxis::outside {
namespace {

class SocketCan final : public CanPort {
 public:
  SocketCan(const Binding& binding, Arena& arena)
      : CanPort(binding, arena),
        name_(binding.target),
        timeout_ns_(static_cast<int64_t>(binding.table.number(kTimeout) * 1e9)) {}

 private:
  static constexpr int kMostFramesAtOnce = 256;

  bool connect() override {
    socket_ = Descriptor(socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW));
    if (!socket_) {
      throw DeviceError("needs a CAN socket: " + error_text() +
                        "; run sudo modprobe can_raw, or give an slcan adapter as the device");
    }
    ifreq request{};
    name_.copy(request.ifr_name, IFNAMSIZ - 1);
    if (ioctl(*socket_, SIOCGIFINDEX, &request) != 0) {
      throw DeviceError("does not exist; plug the adapter in, or see ip link show type can");
    }
    sockaddr_can address{};
    address.can_family = AF_CAN;
    address.can_ifindex = request.ifr_ifindex;
    if (bind(*socket_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
      throw DeviceError("is no CAN interface; see ip link show type can");
    }
    if (ioctl(*socket_, SIOCGIFFLAGS, &request) != 0 || (request.ifr_flags & IFF_UP) == 0) {
      throw DeviceError("is down; run sudo ip link set " + name_ + " up type can bitrate " +
                        std::to_string(bit_rate()) + " restart-ms 100");
    }
    if ((request.ifr_flags & IFF_RUNNING) == 0) {
      throw bus_off();
    }
    const can_err_mask_t all_errors = CAN_ERR_MASK & ~CAN_ERR_LOSTARB;
    setsockopt(*socket_, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &all_errors, sizeof(all_errors));
    // Frames that the kernel has taken cannot be called back, so it gets the fewest it will hold.
    const int smallest = 0;
    setsockopt(*socket_, SOL_SOCKET, SO_SNDBUF, &smallest, sizeof(smallest));
    announce();
    blocked_since_ns_.reset();
    return true;
  }

  // A bus is there to be shared, so this only warns. An abstract name ends with its program.
  void announce() {
    if (presence_) {
      return;
    }
    presence_ = Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_un address{AF_UNIX, {}};
    ("polyaxis/" + name_).copy(address.sun_path + 1, sizeof(address.sun_path) - 1);
    if (bind(*presence_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 &&
        errno == EADDRINUSE) {
      warn("is also used by another polyaxis; make sure that no device has two masters");
    }
  }

  bool exchange(int64_t now_ns) override {
    for (int count = 0; count < kMostFramesAtOnce && receive(); ++count) {
    }
    if (send_queued() || backlog() == 0) {
      blocked_since_ns_.reset();
    } else if (!blocked_since_ns_) {
      blocked_since_ns_ = now_ns;
    } else if (now_ns - *blocked_since_ns_ > timeout_ns_) {
      throw DeviceError("takes no frames; check the cable, its termination and the bit rate");
    }
    return true;
  }

  bool receive() {
    can_frame raw{};
    const ssize_t size = read(*socket_, &raw, sizeof(raw));
    if (size < 0 && errno == EAGAIN) {
      return false;
    }
    if (size <= 0) {
      throw size == 0 ? DeviceError("was unplugged") : DeviceError::from_use();
    }
    if (size != sizeof(raw) || (raw.can_id & CAN_ERR_FLAG) != 0 || raw.len > CAN_MAX_DLEN) {
      if ((raw.can_id & CAN_ERR_FLAG) != 0 && (raw.can_id & CAN_ERR_BUSOFF) != 0) {
        throw bus_off();
      }
      ++errors_;
      return true;
    }
    const int flags = ((raw.can_id & CAN_EFF_FLAG) != 0 ? PA_CAN_EXTENDED : 0) |
                      ((raw.can_id & CAN_RTR_FLAG) != 0 ? PA_CAN_REMOTE : 0);
    pa_can_frame frame{raw.can_id & CAN_EFF_MASK, static_cast<uint16_t>(flags), raw.len, {}};
    std::memcpy(frame.data, raw.data, raw.len);
    deliver(frame);
    return true;
  }

  bool transmit(const pa_can_frame& frame) override {
    can_frame raw{};
    raw.can_id = frame.id | ((frame.flags & PA_CAN_EXTENDED) != 0 ? CAN_EFF_FLAG : 0) |
                 ((frame.flags & PA_CAN_REMOTE) != 0 ? CAN_RTR_FLAG : 0);
    raw.len = static_cast<uint8_t>(frame.length);
    std::memcpy(raw.data, frame.data, frame.length);
    const bool went = write(*socket_, &raw, sizeof(raw)) >= 0;
    if (!went && errno != EAGAIN && errno != ENOBUFS) {
      throw DeviceError::from_use();
    }
    return went;
  }

  void disconnect() override { socket_ = {}; }
  void release() override { presence_ = {}; }
  [[nodiscard]] pollfd wakes_on() const override { return {*socket_, POLLIN, 0}; }

  [[nodiscard]] DeviceError bus_off() const {
    return DeviceError{"is bus-off; check the cable and the bit rate, and run sudo ip link set " +
                       name_ + " type can restart"};
  }

  std::string name_;
  int64_t timeout_ns_;
  Descriptor socket_;
  Descriptor presence_;
  std::optional<int64_t> blocked_since_ns_;
};

}  // namespace

std::unique_ptr<CanPort> make_socket_can(const Binding& binding, Arena& arena) {
  return std::make_unique<SocketCan>(binding, arena);
}

}  // namespace polyaxis::outside
