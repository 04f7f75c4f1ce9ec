// One message of the mailbox, and the desk over which the cycle and the background pass them.
#pragma once

#include <atomic>

#include "layout.hpp"

namespace polyaxis::ethercat {

enum class Protocol : uint8_t { error = 0, coe = 3 };
enum class Service : uint8_t { emergency = 1, request = 2, response = 3, information = 8 };

struct Letter {
  static constexpr uint32_t kHeaderBytes = 6;
  static constexpr uint32_t kMostBodyBytes = kMailboxBytes - kHeaderBytes;

  // As its header has it, which may be more than the mailbox holds.
  [[nodiscard]] uint32_t length() const { return little_endian(std::span(bytes).first(2)); }
  [[nodiscard]] uint32_t channel() const { return bytes[4] & 0x3FU; }
  [[nodiscard]] Protocol protocol() const { return static_cast<Protocol>(bytes[5] & 0x0FU); }
  [[nodiscard]] uint8_t counter() const { return bytes[5] >> 4U & 7U; }
  [[nodiscard]] std::span<const uint8_t> body() const {
    return std::span(bytes).subspan(kHeaderBytes, std::min(length(), kMostBodyBytes));
  }
  [[nodiscard]] uint32_t room() const { return kMostBodyBytes - length(); }

  Letter& begin(Protocol protocol) {
    std::fill_n(bytes.begin(), kHeaderBytes, 0);
    bytes[5] = static_cast<uint8_t>(protocol);
    return *this;
  }
  Letter& begin(Service service) {
    return begin(Protocol::coe).add(static_cast<uint32_t>(service) << 12U, 2);
  }

  // Both drop what does not fit.
  [[gnu::noinline]] Letter& add(uint32_t value, uint32_t size) {
    put_little_endian(value, extend(size));
    return *this;
  }
  [[gnu::noinline]] Letter& add(std::span<const uint8_t> data) {
    const std::span<uint8_t> place = extend(static_cast<uint32_t>(data.size()));
    std::copy_n(data.begin(), place.size(), place.begin());
    return *this;
  }

  std::array<uint8_t, kMailboxBytes> bytes{};

 private:
  std::span<uint8_t> extend(uint32_t size) {
    const auto place = std::span(bytes).subspan(kHeaderBytes + length(), std::min(size, room()));
    put_little_endian(length() + static_cast<uint32_t>(place.size()), std::span(bytes).first(2));
    return place;
  }
};

inline std::span<const uint8_t> bytes_of(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

// What the device's state allows an SDO to write.
struct Rights {
  bool configures = false;
  bool commands = false;
};

// All of it is the background's while `is_served` holds, and otherwise the cycle's.
struct Desk {
  std::atomic<bool> is_served = false;
  Letter request;
  Rights rights;
  bool is_first = true;   // No request has been served since INIT.
  Letter reply;           // With no body if there is none.
  bool has_more = false;  // The request is to be served again, for the next fragment.
};

}  // namespace polyaxis::ethercat
