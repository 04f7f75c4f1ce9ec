// A CANopen node: its NMT states, and which service gets each frame. It works wholly in the cycle.
#pragma once

#include "heartbeat_watch.hpp"
#include "pdo_channels.hpp"
#include "sdo_server.hpp"

namespace polyaxis::canopen {

class Node {
 public:
  [[gnu::cold]] Node(Setup& setup, Can port, uint32_t node_id)
      : profile(setup, kBus),
        port_(port),
        node_id_(node_id),
        period_ns_(setup.period_ns()),
        pdos_(setup, profile, port) {
    pdos_.load_defaults(node_id);
    setup.publish({.key = "state",
                   .choices = "booting|pre_operational|operational|stopped",
                   .help = "As the master's NMT commands have left it."},
                  state_);
  }

  void exchange() {
    spare_ns_ += period_ns_;
    now_us_ += spare_ns_ / 1000;
    spare_ns_ %= 1000;
    // No more than the fastest bus can bring, so that a backlog cannot stretch the cycle.
    pa_can_frame frame;  // NOLINT(*-member-init): the port fills it in
    for (uint32_t room = 1 + period_ns_ / 50'000; room > 0 && port_.receive(frame); --room) {
      if (frame.flags == 0 && frame.length <= 8 && state_ != kBooting) {
        take(frame);
      }
    }
    if (state_ == kBooting) {
      boot();
    } else {
      watch_master();
    }
    profile.exchange();
    if (state_ != kBooting) {
      speak();
    }
  }

  // For the SDO server and the EDS.
  [[nodiscard]] Object find(uint32_t index) const { return profile.dictionary().find(index); }
  [[nodiscard]] std::string_view device_name() const { return profile.device_name(); }

  [[gnu::cold]] Abort read(const Object& object, uint32_t subindex, uint32_t& value) {
    if (object.keeper != cia402::Keeper::bus ||
        (subindex == 0 && object.code() != cia402::ObjectCode::variable)) {
      return profile.read(object, subindex, value);
    }
    value = read_own(object, subindex);
    return Abort::none;
  }

  [[gnu::cold]] Abort write(const Object& object, uint32_t subindex, uint32_t value) {
    if (object.keeper == cia402::Keeper::bus) {
      const Abort verdict = write_own(object, subindex, value);
      if (verdict == Abort::none) {
        profile.store().note({object.index, subindex, value});
      }
      return verdict;
    }
    const bool maps = object.keeper >= cia402::Keeper::receive_mapping;
    const Abort verdict = maps && pdos_.is_enabled(object) ? Abort::unsupported_access
                                                           : profile.write(object, subindex, value);
    // That code is only CoE's.
    return verdict == Abort::count_not_zero ? Abort::unsupported_access : verdict;
  }

  cia402::Profile profile;

 private:
  enum State : uint32_t { kBooting, kPreOperational, kOperational, kStopped };
  enum class Sdo : uint8_t { none, request, reply };

  [[nodiscard]] uint32_t read_own(const Object& object, uint32_t subindex) const {
    switch (object.index) {
      case 0x1005:
        return sync_id_;
      case 0x1014:
        return kEmergencyId + node_id_;
      case 0x1016:
        return watch_.read(subindex);
      case 0x1017:
        return heartbeat_ms_;
      case 0x1200:
        return (subindex == 1 ? kSdoRequestId : kSdoReplyId) + node_id_;
      default:
        return pdos_.read(object, subindex);
    }
  }

  Abort write_own(const Object& object, uint32_t subindex, uint32_t value) {
    switch (object.index) {
      case 0x1005:  // Its top bit means nothing.
        sync_id_ = is_free_id(value & INT32_MAX) ? value : sync_id_;
        return sync_id_ == value ? Abort::none : Abort::invalid_value;
      case 0x1016:
        return watch_.write(subindex, value);
      case 0x1017:
        heartbeat_ms_ = value & UINT16_MAX;
        return Abort::none;
      default:
        return pdos_.write(object, subindex, value, state_ == kBooting);
    }
  }

  // It puts back one stored object in each cycle, and then announces itself.
  [[gnu::cold]] void boot() {
    if (!profile.ready()) {
      return;
    }
    if (restored_ < profile.store().saved_count()) {
      const cia402::StoredObjects::Record record = profile.store().saved(restored_++);
      const Object object = find(record.index);
      const cia402::Row* const row = object.row(record.subindex);
      if (row != nullptr && row->has(cia402::kStored) && object.keeper == cia402::Keeper::bus) {
        write(object, record.subindex, record.value);
      }
    } else if (send_heartbeat()) {
      state_ = kPreOperational;
    }
  }

  [[gnu::noinline]] void take(const pa_can_frame& frame) {
    if (frame.id == kNmtId) {
      if (frame.length == 2 && (frame.data[1] == 0 || frame.data[1] == node_id_)) {
        obey(frame.data[0]);
      }
    } else if (frame.id > kHeartbeatId) {
      if (frame.length == 1 && watch_.hear(frame.id - kHeartbeatId, frame.data[0] == 0, now_us_)) {
        profile.hear_master();
      }
    } else if (frame.id == kSdoRequestId + node_id_) {
      if (frame.length == 8 && state_ != kStopped) {
        begin_sdo(frame);
      }
    } else if (state_ == kOperational) {
      if (frame.id == (sync_id_ & INT32_MAX)) {
        pdos_.sync(now_us_);
      } else {
        pdo_error_ = pdos_.receive(frame, now_us_).value_or(pdo_error_);
      }
    }
  }

  [[gnu::cold]] void obey(uint8_t command) {
    if (command == 0x01 && state_ != kOperational) {
      state_ = kOperational;
      pdos_.start();
    } else if (command == 0x02 || command == 0x80) {
      // A pre-operational node can still be commanded, by SDO.
      if (command == 0x02 || state_ == kOperational) {
        profile.lose_master();
      }
      state_ = command == 0x02 ? kStopped : kPreOperational;
      pdo_error_ = Error::none;
    } else if (command == 0x81 || command == 0x82) {
      reset(command == 0x81);
    }
  }

  void reset(bool wholly) {
    if (!wholly) {
      profile.lose_master();
    }
    profile.restart(wholly ? cia402::kLastIndex : cia402::kLastCommunicationIndex);
    pdos_.load_defaults(node_id_);
    watch_ = {};
    server_ = {};
    sdo_ = Sdo::none;
    pdo_error_ = Error::none;
    sync_id_ = kUsualSyncId;
    heartbeat_ms_ = restored_ = 0;
    state_ = kBooting;
  }

  void watch_master() {
    if (watch_.watch(now_us_)) {
      profile.lose_master(Error::lost_heartbeat);
      state_ = state_ == kOperational ? kPreOperational : state_;
    }
    if (state_ == kOperational && pdos_.watch(now_us_)) {
      profile.lose_master(Error::late_pdo);
      pdo_error_ = Error::late_pdo;
    }
    if (const Error error = watch_.misses_any() ? Error::lost_heartbeat : pdo_error_;
        std::exchange(reported_, error) != error) {
      profile.report(error);
    }
  }

  void begin_sdo(const pa_can_frame& frame) {
    profile.store().abandon_save();
    profile.hear_master();
    sdo_frame_ = std::to_array(frame.data);
    sdo_ = Sdo::request;
    continue_sdo();
  }

  [[gnu::cold]] void continue_sdo() {
    if (sdo_ == Sdo::request) {
      const SdoServer::Outcome outcome = server_.serve(*this, sdo_frame_);
      if (outcome != SdoServer::Outcome::busy) {
        sdo_ = outcome == SdoServer::Outcome::replied ? Sdo::reply : Sdo::none;
      }
    }
    if (sdo_ == Sdo::reply && send(kSdoReplyId, sdo_frame_)) {
      sdo_ = Sdo::none;
    }
  }

  // What the port has no room for is sent later; so are the emergencies of a stopped node.
  void speak() {
    if (heartbeat_ms_ != 0 && now_us_ - beaten_us_ >= 1000 * heartbeat_ms_) {
      send_heartbeat();
    }
    if (state_ == kStopped) {
      return;
    }
    if (sdo_ != Sdo::none) {
      continue_sdo();
    }
    if (has_emergency_ || profile.next_emergency(emergency_)) {
      has_emergency_ = !send(kEmergencyId, emergency_);
    }
  }

  bool send_heartbeat() {
    constexpr std::array<uint8_t, 4> kCodes{0x00, 0x7F, 0x05, 0x04};
    const bool is_sent = send(kHeartbeatId, {&kCodes[state_], 1});
    beaten_us_ = is_sent ? now_us_ : beaten_us_;
    return is_sent;
  }

  [[gnu::noinline]] bool send(uint32_t service, std::span<const uint8_t> data) {
    pa_can_frame frame{service + node_id_, 0, static_cast<uint16_t>(data.size())};
    std::copy(data.begin(), data.end(), frame.data);
    return port_.send(frame);
  }

  static constexpr uint32_t kUsualSyncId = 0x80;

  Can port_;
  uint32_t node_id_;
  uint32_t period_ns_;
  uint32_t spare_ns_ = 0;
  uint32_t now_us_ = 0;  // It wraps.

  uint32_t state_ = kBooting;
  uint32_t restored_ = 0;
  uint32_t sync_id_ = kUsualSyncId;
  uint32_t heartbeat_ms_ = 0;
  uint32_t beaten_us_ = 0;
  Error pdo_error_ = Error::none;
  Error reported_ = Error::none;
  Sdo sdo_ = Sdo::none;
  bool has_emergency_ = false;
  SdoFrame sdo_frame_{};
  cia402::Emergency emergency_{};
  HeartbeatWatch watch_;
  SdoServer server_;
  PdoChannels pdos_;
};

}  // namespace polyaxis::canopen
