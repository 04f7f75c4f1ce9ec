// The CANopen side: it sets the drive up, trades one PDO each way for every SYNC, and sets the
// drive up again whenever it has been lost.
#pragma once

#include "startup.hpp"

namespace polyaxis::remote {

struct DriveStatus {
  uint32_t statusword = 0;
  uint32_t position = 0;
  Mode mode{};
};

class Link {
 public:
  // What has happened in a cycle.
  struct News {
    bool has_status = false;
    bool has_synced = false;     // A SYNC has gone out.
    bool wants_command = false;  // The next one is a cycle away.
    const char* failure = nullptr;
  };

  Link(Setup& setup, const Config& config)
      : sdo(config),
        config_(config),
        port_(setup.open<Can>(kPort)),
        sync_port_(port_ ? setup.open<Can>(kPort) : Can()) {
    const auto bit_rate = static_cast<uint32_t>(setup.integer(kBitRate));
    if (!port_.join(bit_rate, config.node_id | config.axis << 7U, 0x7F)) {
      setup.refuse(kBitRate,
                   "the port cannot run at {value} bit/s, or has this axis of this node already; "
                   "give all its users one rate, and each its own node_id or node_axis",
                   bit_rate);
    }
    // A port admits one user for this identifier, so the first drive on it speaks for all.
    keeps_time_ = sync_port_.join(bit_rate, kSyncId, 0x7FF);
    setup.publish({.key = "stale", .help = "The last SYNC was not answered."}, stale_);
    setup.publish({.key = "missed", .help = "SYNCs that were not answered in time."}, all_missed_);
    setup.publish({.key = "statusword", .help = "The drive's."}, status.statusword);
    setup.publish({.key = "error_code", .help = "Of its latest emergency."}, error_code);
    start_over();
  }

  [[nodiscard]] bool up() const { return stage_ == Stage::up; }
  [[nodiscard]] bool starting() const { return !up() && waited_cycles_ <= config_.startup_cycles; }

  // The user tries again.
  void renew_patience() {
    waited_cycles_ = 0;
    if (stage_ == Stage::refused) {
      start_over();
    }
  }

  News step() {
    News news;
    pa_can_frame frame;  // NOLINT(*-member-init): the port fills it in
    for (uint32_t room = kMostFrames; room > 0 && port_.receive(frame); --room) {
      take(frame, news);
    }
    if (!up()) {
      continue_starting(news);
    }
    sdo.step(port_);
    keep_time(news);
    return news;
  }

  void command(uint32_t controlword, uint32_t position, Mode mode) {
    pa_can_frame frame{config_.command_id()};
    append(frame, controlword, 2);
    append(frame, position, 4);
    append(frame, static_cast<uint32_t>(mode), 1);
    std::ignore = port_.send(frame);
  }

  SdoClient sdo;
  DriveStatus status;
  uint32_t error_code = 0;

 private:
  enum class Stage : uint8_t { configuring, refused, waking, up };

  static constexpr uint32_t kSyncId = 0x80;
  static constexpr uint32_t kMostFrames = 32;
  static constexpr double kHeartbeatS = 0.02;

  void start_over() {
    stage_ = Stage::configuring;
    step_ = 0;
    stale_ = true;
    sdo.begin(startup_step(config_, 0).transfer);
  }

  void lose(News& news, const char* failure) {
    news.failure = up() ? failure : news.failure;
    waited_cycles_ = up() ? config_.startup_cycles + 1 : waited_cycles_;
    start_over();
  }

  void take(const pa_can_frame& frame, News& news) {
    const uint32_t service = frame.flags == 0 ? frame.id - config_.node_id : 0;
    if (frame.flags == 0 && frame.id == config_.status_id() && frame.length >= 7 &&
        stage_ >= Stage::waking) {
      status = {number_at(frame, 0, 2), number_at(frame, 2, 4), Mode{frame.data[6]}};
      news.has_status = is_answered_ = true;
      stage_ = Stage::up;
      stale_ = false;
      missed_ = 0;
    } else if (service == 0x580) {
      sdo.take(frame);
    } else if (service == 0x80 && frame.length >= 2 && number_at(frame, 0, 2) != 0) {
      // What befalls the link is no cause of a fault that the drive already has.
      const bool is_sequel = (status.statusword & 0x08U) != 0 && error_code != 0;
      error_code = is_sequel ? error_code : number_at(frame, 0, 2);
    } else if (service == 0x700 && frame.length == 1 && frame.data[0] == 0) {
      lose(news, "node {value} has restarted; check its supply");
    }
  }

  void tell_node(uint32_t command) {
    pa_can_frame frame{0};
    append(frame, command | config_.node_id << 8U, 2);
    std::ignore = port_.send(frame);
  }

  [[gnu::noinline]] void continue_starting(News& news) {
    constexpr uint32_t kPreOperational = 0x80;
    constexpr uint32_t kWrongState = 0x08000022;
    if (waited_cycles_ <= config_.startup_cycles && ++waited_cycles_ > config_.startup_cycles) {
      news.failure = stage_ == Stage::waking
                         ? "node {value} answers no SYNC; check that it has synchronous PDOs"
                         : "node {value} does not answer; check its supply, the cable, node_id and "
                           "bit_rate";
    }
    const std::optional<uint32_t> abort_code = sdo.abort_code();
    if (stage_ != Stage::configuring || !abort_code) {
      // A stopped node answers nothing.
      if (step_ == 0 && sdo.repeats()) {
        tell_node(kPreOperational);
      }
    } else if (*abort_code == kWrongState && step_ > 0 && !std::exchange(has_paused_node_, true)) {
      tell_node(kPreOperational);
      start_over();
    } else if (const char* const refusal = startup_step(config_, step_).refusal;
               *abort_code != 0 && refusal != nullptr) {
      news.failure = refusal;
      stage_ = Stage::refused;
      waited_cycles_ = config_.startup_cycles + 1;
      has_paused_node_ = false;
    } else {
      begin_next_step();
    }
  }

  void begin_next_step() {
    while (++step_ < kStartupSteps) {
      if (const Transfer transfer = startup_step(config_, step_).transfer; transfer.bytes != 0) {
        return sdo.begin(transfer);
      }
    }
    stage_ = Stage::waking;
    has_paused_node_ = false;
  }

  void keep_time(News& news) {
    if (cycle_ == 0) {
      news.has_synced = true;
      if (keeps_time_) {
        send_sync(news);
      }
      if (stage_ == Stage::waking) {
        tell_node(0x01);
      }
      if (up() && !std::exchange(is_answered_, false)) {
        miss(news);
      }
    }
    cycle_ = cycle_ + 1 < config_.sync_cycles ? cycle_ + 1 : 0;
    news.wants_command = cycle_ == 0 && up();
  }

  void send_sync(News& news) {
    std::ignore = sync_port_.send({kSyncId});
    if ((silent_s_ += config_.sync_s) >= kHeartbeatS) {
      silent_s_ = 0;
      std::ignore = sync_port_.send({0x700 + config_.master_id, 0, 1, {0x05}});
    }
    if (pa_can_frame other{}; sync_port_.receive(other) && other.flags == 0) {
      news.failure = "another device on the bus of node {value} sends SYNC; let it have one master";
    }
  }

  void miss(News& news) {
    stale_ = true;
    ++all_missed_;
    if (++missed_ > config_.max_missed) {
      lose(news,
           "node {value} has left more than {limit} SYNCs in a row unanswered; check its supply "
           "and the cable");
    }
  }

  const Config& config_;
  Can port_;
  Can sync_port_;
  bool keeps_time_ = false;

  Stage stage_ = Stage::configuring;
  bool has_paused_node_ = false;
  bool is_answered_ = false;
  bool stale_ = true;
  uint32_t step_ = 0;
  uint32_t waited_cycles_ = 0;
  uint32_t cycle_ = 0;  // Within the period of the SYNC.
  uint32_t missed_ = 0;
  uint32_t all_missed_ = 0;
  double silent_s_ = 0;
};

}  // namespace polyaxis::remote
