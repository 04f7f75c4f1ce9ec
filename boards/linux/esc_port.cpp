#include "boards/linux/esc_port.hpp"

#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <mutex>
#include <thread>

#include "boards/linux/pacer.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/internal/soft_esc/soft_esc.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::outside {
namespace {

using internal::soft_esc::SoftEsc;

// Neither side makes a system call to hand it over, and the cycle only ever tries.
class TurnFlag {
 public:
  bool try_lock() { return !is_taken_.test_and_set(std::memory_order_acquire); }
  void lock() {
    while (!try_lock()) {
      std::this_thread::yield();
    }
  }
  void unlock() { is_taken_.clear(std::memory_order_release); }

 private:
  std::atomic_flag is_taken_;
};

// Masters allow 2 ms for a frame, so the I/O thread answers them without waiting for a cycle.
class EscPort final : public Link {
 public:
  explicit EscPort(const Binding& binding) : Link(binding), name_(binding.target) {}

  const void* add_user() override { return &port_; }

 private:
  static constexpr uint16_t kEtherType = 0x88A4;
  static constexpr int kMostFramesAtOnce = 64;
  static constexpr int64_t kCarrierIntervalNs = 10'000'000;

  bool connect() override {
    if (!socket_) {
      open_socket();
    }
    if (!has_carrier()) {
      return false;
    }
    // Frames that came before the cable went are out of date.
    while (recv(*socket_, frame_.data(), frame_.size(), 0) >= 0 || errno == ENETDOWN) {
    }
    const std::lock_guard turn(turn_);
    esc_.set_link(true);
    return true;
  }

  void open_socket() {
    sockaddr_ll address{AF_PACKET, htons(kEtherType),
                        static_cast<int>(if_nametoindex(name_.c_str()))};
    if (address.sll_ifindex == 0) {
      throw DeviceError("does not exist; plug the adapter in, or see ip link show");
    }
    // With no protocol yet, it hears nothing of other interfaces.
    socket_ = Descriptor(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket_) {
      throw DeviceError("needs a raw socket: " + error_text() +
                        "; run sudo setcap cap_net_raw+ep on polyaxis, or run it as root");
    }
    if (ask(SIOCGIFHWADDR).ifr_hwaddr.sa_family != ARPHRD_ETHER) {
      throw DeviceError("is no Ethernet interface; see ip link show");
    }
    claim();
    // An ESC takes frames whatever their destination.
    const packet_mreq all{address.sll_ifindex, PACKET_MR_PROMISC};
    if (bind(*socket_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 ||
        setsockopt(*socket_, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof(all)) != 0) {
      throw DeviceError::from_use();
    }
  }

  // Two devices would both answer each frame. An abstract name ends with its program.
  void claim() {
    claim_ = Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_un address{AF_UNIX, {}};
    ("polyaxis/" + name_).copy(address.sun_path + 1, sizeof(address.sun_path) - 1);
    if (bind(*claim_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 &&
        errno == EADDRINUSE) {
      throw DeviceError("is in use by another polyaxis; end that one, or name another interface");
    }
  }

  [[nodiscard]] ifreq ask(unsigned long question) const {  // NOLINT(google-runtime-int)
    ifreq request{};
    name_.copy(request.ifr_name, IFNAMSIZ - 1);
    if (ioctl(*socket_, question, &request) != 0) {
      throw DeviceError::from_use();
    }
    return request;
  }

  [[nodiscard]] bool has_carrier() const {
    const auto flags = ask(SIOCGIFFLAGS).ifr_flags;
    if ((flags & IFF_UP) == 0) {
      throw DeviceError("is down; run sudo ip link set " + name_ + " up");
    }
    return (flags & IFF_RUNNING) != 0;
  }

  bool exchange(int64_t now_ns) override {
    for (int count = 0; count < kMostFramesAtOnce && answer(); ++count) {
    }
    pass_time();
    if (now_ns < carrier_due_ns_) {
      return true;
    }
    carrier_due_ns_ = now_ns + kCarrierIntervalNs;
    return has_carrier();
  }

  // Returns false if no frame was waiting.
  bool answer() {
    const ssize_t size = recv(*socket_, frame_.data(), frame_.size(), 0);
    if (size < 0) {
      if (errno != EAGAIN) {
        throw DeviceError::from_use();
      }
      return false;
    }
    const std::span<uint8_t> frame = std::span(frame_).first(static_cast<size_t>(size));
    if (!process(frame)) {
      ++errors_;
    } else if (send(*socket_, frame.data(), frame.size(), 0) != size) {
      ++dropped_;
    }
    return true;
  }

  bool process(std::span<uint8_t> frame) {
    pass_time();
    const std::lock_guard turn(turn_);
    return esc_.process(frame);
  }

  void pass_time() {
    const int64_t now_ns = MonotonicClock().now_ns();
    const std::lock_guard turn(turn_);
    esc_.advance(now_ns);
  }

  // The watchdog runs on while there is no cable.
  void discard() override { pass_time(); }

  void disconnect() override {
    socket_ = {};
    claim_ = {};
    const std::lock_guard turn(turn_);
    esc_.set_link(false);
  }

  void release() override { disconnect(); }
  [[nodiscard]] pollfd wakes_on() const override { return {*socket_, POLLIN, 0}; }

  template <class Access>
  uint32_t try_in_cycle(Access access) {
    const std::unique_lock turn(turn_, std::try_to_lock);
    if (turn) {
      access(esc_);
    }
    return turn ? PA_ESC_DONE : PA_ESC_BUSY;
  }

  std::string name_;
  Descriptor socket_;
  Descriptor claim_;
  int64_t carrier_due_ns_ = 0;
  // A byte longer than any frame, so that one that was cut to fit is seen to be too long.
  std::array<uint8_t, SoftEsc::kLongestFrame + 1> frame_{};
  TurnFlag turn_;
  SoftEsc esc_;
  pa_esc_v1 port_{sizeof(pa_esc_v1),
                  1,
                  this,
                  [](void* self, const uint8_t* image, uint32_t size) {
                    instance<EscPort>(self).esc_.load_sii({image, size});
                  },
                  [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
                    return instance<EscPort>(self).try_in_cycle([=](SoftEsc& esc) {
                      esc.read(address, {bytes, count});
                    });
                  },
                  [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
                    return instance<EscPort>(self).try_in_cycle([=](SoftEsc& esc) {
                      esc.write(address, {bytes, count});
                    });
                  }};
};

}  // namespace

std::unique_ptr<Link> make_esc_port(const Binding& binding) {
  return std::make_unique<EscPort>(binding);
}

}  // namespace polyaxis::outside
