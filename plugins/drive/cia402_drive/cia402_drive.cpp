// Someone else's CiA 402 drive as an output. The folder has another name than the plugin, since a
// homing procedure is called cia402 too.
#include "errands.hpp"

namespace polyaxis::remote {
namespace {

// Of the statusword.
constexpr uint32_t kFaultBit = 0x08;
constexpr uint32_t kStateMask = 0x6F;
constexpr uint32_t kReadyToSwitchOn = 0x21;
constexpr uint32_t kSwitchedOn = 0x23;
constexpr uint32_t kOperationEnabled = 0x27;
constexpr uint32_t kQuickStopActive = 0x07;

const char* explain_fault(uint32_t error_code) {
  switch (error_code >> 8U) {
    case 0x23:
      return "node {value} has a fault: too much current (0x23xx); check its motor and its load";
    case 0x31:
    case 0x32:
      return "node {value} has a fault: its supply's voltage (0x3xxx); check that supply";
    case 0x42:
    case 0x43:
      return "node {value} has a fault: it is too hot (0x4xxx); check its cooling";
    case 0x73:
      return "node {value} has a fault: its encoder (0x73xx); check that and its cable";
    case 0x75:
    case 0x81:
    case 0x82:
    case 0x87:
      return "node {value} has a fault: it had lost its master; check the bus";
    case 0x86:
      return "node {value} has a fault: it could not follow, or met a limit (0x86xx); check for a "
             "jam, and that its limits are wider than this axis's";
    default:
      return "node {value} has a fault, with the error code {limit} in decimal; see its manual";
  }
}

class Cia402Drive : public Drive {
 public:
  static constexpr const char* kName = "cia402";
  static constexpr const char* kSummary = "A CANopen drive with the CiA 402 profile.";
  static constexpr auto kSettings = kAllSettings;

  explicit Cia402Drive(Setup& setup)
      : config_(setup),
        link_(setup, config_),
        errands_(config_, link_),
        scale_(std::max(config_.counts_per_rev, uint32_t{1})) {}

  [[nodiscard]] Info describe() const {
    constexpr uint32_t kTakesMoves = PA_OUTPUT_POSITIONING | PA_OUTPUT_RETARGETS;
    return {static_cast<double>(config_.counts_per_rev), INT32_MAX,
            PA_OUTPUT_MEASURES | (config_.mode == Mode::pp ? kTakesMoves : 0)};
  }

  Status read() {
    const bool was_up = link_.up();
    const Link::News news = link_.step();
    const Position due = ahead(config_.period_s);
    if (news.has_status) {
      measure(!was_up);
    }
    due_at_sync_ = news.has_synced ? due : due_at_sync_;
    watch(news);
    if (news.wants_command) {
      link_.command(controlword(), target(), errands_.mode());
    }

    Status status{};
    // What was measured is up to a period old, so it is the distance from the setpoint that counts.
    status.position = follows() ? distance(lag_, due) : scale_(counts_);
    status.velocity = link_.up() ? velocity_ : 0;
    status.state = on_ ? (errands_.busy() ? PA_OUTPUT_BUSY : PA_OUTPUT_READY) : PA_OUTPUT_OFF;
    status.fault = fault_;
    status.flags = flags(was_up);
    status.delay_s = static_cast<float>(3 * config_.sync_s);
    return status;
  }

  void set_enabled(bool enabled) {
    wanted_on_ = enabled;
    on_ = streams_ = false;
    errands_.drop();
  }

  void reset() {
    fault_ = {};
    resetting_cycles_ = config_.startup_cycles;
    link_.renew_patience();
  }

  void stream(const Setpoint& setpoint) {
    setpoint_ = setpoint;
    if (!std::exchange(streams_, !errands_.homing())) {
      due_at_sync_ = setpoint.position;
      lag_ = distance(scale_(counts_), setpoint.position);
    }
  }

  void move(Position target, const Limits& limits) {
    const auto rate = [this](double turns) {
      return static_cast<uint32_t>(std::clamp(turns * config_.counts_per_rev, 1.0, 0x1p32 - 1));
    };
    const double counts = to_turns(target) * config_.counts_per_rev;
    errands_.move(static_cast<uint32_t>(rounded(limited(counts, double{INT32_MAX}))),
                  {rate(limits.velocity), rate(limits.acceleration), rate(limits.deceleration)});
  }

  // The drive has its own ramp for a halt.
  void stop(double /*deceleration*/) { errands_.halt(); }

  static const void* extension(std::string_view id) {
    static constexpr pa_own_homing_v1 kHoming{
        sizeof(pa_own_homing_v1), [](void* self, uint32_t homing) {
          auto& drive = instance<Cia402Drive>(self);
          drive.streams_ = false;
          homing != 0 ? drive.errands_.home() : drive.errands_.call_off_homing();
        }};
    return id == PA_OWN_HOMING ? &kHoming : nullptr;
  }

 private:
  [[nodiscard]] uint32_t state() const { return link_.status.statusword & kStateMask; }
  [[nodiscard]] bool is_powered() const {
    return state() == kOperationEnabled || state() == kQuickStopActive;
  }
  [[nodiscard]] bool follows() const { return on_ && streams_; }

  // Where the setpoint is about to be, though no further than where it comes to rest.
  [[nodiscard]] Position ahead(double time_s) const {
    const double velocity = setpoint_.velocity;
    const double acceleration = setpoint_.acceleration;
    if (velocity * acceleration < 0) {
      time_s = std::min(time_s, -velocity / (2 * acceleration));
    }
    return advanced(setpoint_.position, from_turns(velocity * time_s));
  }

  void measure(bool is_first) {
    const auto word = static_cast<int32_t>(link_.status.position);
    const auto way = static_cast<int32_t>(link_.status.position - static_cast<uint32_t>(counts_));
    // Homing moves the drive's zero, and that is no motion.
    const bool is_afresh = is_first || errands_.homing();
    const bool is_shift = is_first || (is_afresh && (link_.status.statusword & 0x1000U) != 0);
    counts_ = is_afresh ? word : counts_ + way;
    velocity_ = is_shift ? 0 : static_cast<float>(way / (config_.counts_per_rev * config_.sync_s));
    lag_ = distance(scale_(counts_), due_at_sync_);
  }

  void watch(const Link::News& news) {
    const char* failure = news.failure != nullptr ? news.failure : errands_.step(news);
    double detail = config_.max_missed;
    const bool has_fault = link_.up() && (link_.status.statusword & kFaultBit) != 0;
    if (link_.up() && resetting_cycles_ > 0) {
      resetting_cycles_ = has_fault ? resetting_cycles_ - 1 : 0;
      link_.error_code = has_fault ? link_.error_code : 0;
    } else if (has_fault) {
      failure = explain_fault(link_.error_code);
      detail = link_.error_code;
    }
    if (failure != nullptr && fault_.text == nullptr) {
      fault_ = {failure, static_cast<double>(config_.node_id), detail};
    }
    on_ = wanted_on_ && link_.up() && state() == kOperationEnabled &&
          (on_ || (has_asked_ && link_.status.mode == config_.mode));
  }

  uint32_t controlword() {
    if ((link_.status.statusword & kFaultBit) != 0) {
      // It is the rising edge that resets.
      resets_ = resetting_cycles_ > 0 && !resets_;
      return resets_ ? 0x80 : 0;
    }
    if (!wanted_on_ || (is_powered() && !has_asked_)) {
      const bool is_held = state() == kQuickStopActive && (link_.status.statusword & 0x400U) != 0;
      has_asked_ = false;
      return is_powered() && !is_held ? kQuickStop : 0;
    }
    has_asked_ = state() == kSwitchedOn || state() == kOperationEnabled;
    if (has_asked_) {
      return 0x0F | errands_.control_bits();
    }
    return state() == kReadyToSwitchOn ? 0x07 : 0x06;
  }

  // Unless it follows, the drive is told to be where it is, so that it never meets an old target.
  [[nodiscard]] uint32_t target() const {
    if (follows()) {
      // The setpoint is of the last cycle, and the SYNC comes in the next.
      const Position place = ahead(config_.lead_s + 2 * config_.period_s);
      const double way = to_turns(distance(scale_(counts_), place)) * config_.counts_per_rev;
      return static_cast<uint32_t>(counts_ + rounded(way));
    }
    return errands_.busy() && !errands_.homing() ? errands_.target() : link_.status.position;
  }

  [[nodiscard]] uint32_t flags(bool was_up) const {
    // It may have restarted meanwhile, unseen.
    return bit_if(was_up && !link_.up(), PA_OUTPUT_LOST_PLACE) |
           bit_if(link_.starting(), PA_OUTPUT_STARTING) |
           bit_if(!wanted_on_ && link_.up() && (is_powered() || has_asked_), PA_OUTPUT_UNSENT) |
           bit_if(errands_.homing(), PA_OUTPUT_HOMING) |
           bit_if(errands_.has_homed(), PA_OUTPUT_AT_ORIGIN);
  }

  Config config_;
  Link link_;
  Errands errands_;
  CountScale scale_;

  Reason fault_{};
  uint32_t resetting_cycles_ = 0;
  bool resets_ = false;
  bool wanted_on_ = false;
  bool has_asked_ = false;  // For operation to be enabled.
  bool on_ = false;
  bool streams_ = false;

  int64_t counts_ = 0;
  float velocity_ = 0;
  Setpoint setpoint_{};
  Position due_at_sync_ = 0;
  Position lag_ = 0;
};

}  // namespace
}  // namespace polyaxis::remote

POLYAXIS_PLUGINS(polyaxis::remote::Cia402Drive)
