// When the PDOs go and come, and under which identifiers: objects 0x1400 and 0x1800.
#pragma once

#include "objects.hpp"

namespace polyaxis::canopen {

// Times are microseconds, which wrap.
class PdoChannels {
 public:
  [[gnu::cold]] PdoChannels(Setup& setup, cia402::Profile& profile, Can port)
      : profile_(profile),
        port_(port),
        receivers_(setup.allocate<Channel>(profile.axis_count() * kPdosEachWay)),
        senders_(setup.allocate<Channel>(profile.axis_count() * kPdosEachWay)),
        visits_(
            std::min(static_cast<uint32_t>(senders_.size()) * (setup.period_ns() / 1000) / 1000 + 1,
                     static_cast<uint32_t>(senders_.size()))) {}

  // Only the first axis has identifiers of its own.
  [[gnu::cold]] void load_defaults(uint32_t node_id) {
    for (uint32_t number = 0; number < senders_.size(); ++number) {
      const uint32_t offset = number / kPdosEachWay * kPdoStep + number % kPdosEachWay;
      const bool is_first = number < kPdosEachWay;
      const bool is_status = number % kPdosEachWay == 0;
      const uint32_t id = 0x100 * number + node_id;
      receivers_[number] = {profile_.pdo(0x1600 + offset), is_first ? 0x200 + id : kDisabled, 255};
      senders_[number] = {profile_.pdo(0x1A00 + offset),
                          (is_first ? 0x180 + id : 0) | kNoRemote | (number < 2 ? 0 : kDisabled),
                          static_cast<uint8_t>(is_status ? 255 : 1)};
      // Some masters wait for the statusword to come again.
      senders_[number].timer_ms = is_status ? 100 : 0;
    }
  }

  // For either of a PDO's two objects.
  [[nodiscard]] bool is_enabled(const Object& object) const { return channel(object).is_enabled(); }

  [[nodiscard]] uint32_t read(const Object& object, uint32_t subindex) const {
    const Channel& pdo = channel(object);
    if (subindex <= 2) {
      return subindex == 1 ? pdo.id : pdo.type;
    }
    return subindex == 3 ? pdo.inhibit_100us : pdo.timer_ms;
  }

  [[gnu::cold]] Abort write(const Object& object, uint32_t subindex, uint32_t value,
                            bool restoring) {
    Channel& pdo = channel(object);
    if (subindex == 1) {
      const bool enables = (value & kDisabled) == 0;
      const bool moves = pdo.is_enabled() && !restoring && ((value ^ pdo.id) & kIdMask) != 0;
      if ((value & ~(kDisabled | kNoRemote | kIdMask)) != 0 ||
          (enables && (moves || !is_free_id(value & kIdMask)))) {
        return Abort::invalid_value;
      }
      pdo.id = value;
    } else if (subindex == 2) {
      if (value > 240 && value < 254) {
        return Abort::invalid_value;
      }
      pdo.type = static_cast<uint8_t>(value);
    } else {
      (subindex == 3 ? pdo.inhibit_100us : pdo.timer_ms) = static_cast<uint16_t>(value);
    }
    pdo.restart();
    return Abort::none;
  }

  // On becoming operational. Nothing that came earlier counts.
  void start() {
    for (size_t number = 0; number < senders_.size(); ++number) {
      receivers_[number].restart();
      senders_[number].restart();
    }
  }

  // Returns what was wrong with it, if it is one of these PDOs.
  std::optional<Error> receive(const pa_can_frame& frame, uint32_t now_us) {
    for (Channel& pdo : receivers_) {
      if ((pdo.id & ~kNoRemote) != frame.id) {
        continue;
      }
      if (frame.length < pdo.mapping->bytes) {
        return Error::short_pdo;
      }
      pdo.has_passed = true;
      pdo.passed_us = now_us;
      pdo.is_held = pdo.is_synchronous();
      std::copy_n(frame.data, pdo.data.size(), pdo.data.begin());
      if (!pdo.is_held) {
        profile_.receive(*pdo.mapping, pdo.data);
      }
      return Error::none;
    }
    return std::nullopt;
  }

  [[gnu::noinline]] void sync(uint32_t now_us) {
    for (Channel& pdo : receivers_) {
      if (std::exchange(pdo.is_held, false)) {
        profile_.receive(*pdo.mapping, pdo.data);
      }
    }
    profile_.sync();
    for (Channel& pdo : senders_) {
      if (pdo.is_enabled() && pdo.is_synchronous() && ++pdo.syncs >= pdo.type) {
        pdo.syncs = 0;
        send(pdo, now_us, pdo.type > 0);
      }
    }
  }

  // Once a cycle. It looks at each PDO about once a millisecond, and returns whether one is
  // overdue.
  bool watch(uint32_t now_us) {
    bool is_overdue = false;
    for (uint32_t visit = 0; visit < visits_; ++visit) {
      next_ = next_ + 1 < senders_.size() ? next_ + 1 : 0;
      if (Channel& pdo = receivers_[next_]; pdo.has_passed && pdo.has_timed_out(now_us)) {
        pdo.has_passed = false;
        is_overdue = true;
      }
      if (Channel& pdo = senders_[next_]; pdo.is_enabled() && !pdo.is_synchronous()) {
        send_event(pdo, now_us);
      }
    }
    return is_overdue;
  }

 private:
  static constexpr uint32_t kDisabled = 0x80000000;
  static constexpr uint32_t kNoRemote = 0x40000000;
  static constexpr uint32_t kIdMask = 0x7FF;

  struct Channel {
    [[nodiscard]] bool is_enabled() const { return (id & kDisabled) == 0; }
    [[nodiscard]] bool is_synchronous() const { return type <= 240; }
    [[nodiscard]] bool has_timed_out(uint32_t now_us) const {
      return timer_ms != 0 && now_us - passed_us >= 1000U * timer_ms;
    }
    void restart() {
      has_passed = is_held = false;
      syncs = 0;
    }

    const cia402::Pdo* mapping;
    uint32_t id;
    uint8_t type;
    uint8_t syncs;
    bool has_passed;  // It has come or gone since the start.
    bool is_held;     // Until the next SYNC.
    uint16_t inhibit_100us;
    uint16_t timer_ms;
    uint32_t passed_us;
    std::array<uint8_t, 8> data;
  };

  [[nodiscard]] Channel& channel(const Object& object) const {
    return (object.index < 0x1800 ? receivers_
                                  : senders_)[object.axis * kPdosEachWay + object.place];
  }

  void send_event(Channel& pdo, uint32_t now_us) {
    // However it is set up, one PDO leaves the bus free for most of each millisecond.
    if (!pdo.has_passed || now_us - pdo.passed_us >= std::max(100U * pdo.inhibit_100us, 1000U)) {
      send(pdo, now_us, pdo.has_timed_out(now_us));
    }
  }

  // If it has changed, or `always`.
  [[gnu::noinline]] void send(Channel& pdo, uint32_t now_us, bool always) {
    pa_can_frame frame{pdo.id & kIdMask, 0, pdo.mapping->bytes};
    profile_.transmit(*pdo.mapping, frame.data);
    const auto data = std::to_array(frame.data);
    if (frame.length > 0 && (always || !pdo.has_passed || data != pdo.data) && port_.send(frame)) {
      pdo.data = data;
      pdo.has_passed = true;
      pdo.passed_us = now_us;
    }
  }

  cia402::Profile& profile_;
  Can port_;
  std::span<Channel> receivers_;
  std::span<Channel> senders_;
  uint32_t visits_;  // In a cycle.
  uint32_t next_ = 0;
};

}  // namespace polyaxis::canopen
