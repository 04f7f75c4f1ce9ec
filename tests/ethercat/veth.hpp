// A veth pair in a network namespace of the test's own, and the master's end of it.
#pragma once

#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>

#include <chrono>
#include <fstream>
#include <thread>

#include "boards/linux/system.hpp"
#include "ethercat/master.hpp"
#include "support/program.hpp"

namespace polyaxis::test::ecat {

// Runs a command line of the test's own, which must succeed, and returns its output.
inline std::string shell(const std::string& line) {
  Scratch scratch;
  scratch.program = "/bin/sh";
  scratch.variables = {"PATH=/usr/sbin:/usr/bin:/sbin:/bin"};
  const Outcome outcome = scratch.run({"-c", line});
  insist(outcome.status == 0, line + " failed: " + outcome.log);
  return outcome.out;
}

// The device's end is ecat0, and the master's ecat1.
class Veth {
 public:
  Veth() {
    enter_new_namespace();
    shell("ip link add name ecat0 type veth peer name ecat1 && ip link set ecat0 up");
    plug(true);
    socket_ = outside::Descriptor(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0));
    const sockaddr_ll address{AF_PACKET, htons(0x88A4), static_cast<int>(if_nametoindex("ecat1"))};
    insist(bind(*socket_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0,
           "no raw socket");
  }

  static void plug(bool is_in) { shell(is_in ? "ip link set ecat1 up" : "ip link set ecat1 down"); }

  Wire wire() {
    return {
        [this](Bytes& frame) { return exchange(frame, 60'000); },
        [](double time_s) { std::this_thread::sleep_for(std::chrono::duration<double>(time_s)); }};
  }

  void await_device() {
    Scratch::await([this] {
      Bytes frame = Master::frame(Master::datagram(kBrd, 0, 0, Bytes(2)));
      return exchange(frame, 20);
    });
  }

  // For a frame that gets no answer, and is not to be captured.
  void inject(const Bytes& frame) const {
    insist(send(*socket_, frame.data(), frame.size(), 0) > 0, "a frame did not go");
  }

  // All that went and came, as a pcap file.
  std::string capture = text_of(little(0xA1B2C3D4, 4) + little(0x0004'0002, 4) + Bytes(8) +
                                little(65535, 4) + little(1, 4));
  size_t frame_count = 0;

 private:
  static std::string text_of(const Bytes& bytes) { return {bytes.begin(), bytes.end()}; }

  // With a user namespace too, unless it has the right to do without.
  static void enter_new_namespace() {
    const std::string user = "0 " + std::to_string(getuid()) + " 1";
    const std::string group = "0 " + std::to_string(getgid()) + " 1";
    if (unshare(CLONE_NEWNET) != 0) {
      insist(unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0,
             "no network namespace; allow unprivileged user namespaces, or run this as root");
      std::ofstream("/proc/self/setgroups") << "deny";
      std::ofstream("/proc/self/uid_map") << user;
      std::ofstream("/proc/self/gid_map") << group;
    }
  }

  bool exchange(Bytes& frame, int patience_ms) {
    if (send(*socket_, frame.data(), frame.size(), 0) < 0) {
      return false;
    }
    record(frame);
    for (pollfd awaited{*socket_, POLLIN, 0}; poll(&awaited, 1, patience_ms) > 0;) {
      Bytes answer(1514);
      answer.resize(static_cast<size_t>(
          std::max<ssize_t>(recv(*socket_, answer.data(), answer.size(), 0), 0)));
      if (!answer.empty()) {
        record(answer);
      }
      if (answer.size() == frame.size() && part(answer, 16, 2) == part(frame, 16, 2)) {
        frame = answer;
        return true;
      }
    }
    return false;
  }

  void record(const Bytes& frame) {
    capture += text_of(little(++frame_count, 8) + little(frame.size(), 4) +
                       little(frame.size(), 4) + frame);
  }

  outside::Descriptor socket_;
};

}  // namespace polyaxis::test::ecat
