#include "boards/rzt1/firmware/can.hpp"

#include <bit>

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {
namespace rscan {
namespace {

constexpr uintptr_t kBase = 0xA007'8000;

enum Register : uintptr_t {
  kCfg = kBase,  // These three are channel 0's.
  kCtr = kBase + 0x004,
  kSts = kBase + 0x008,
  kGcfg = kBase + 0x084,
  kGctr = kBase + 0x088,
  kGsts = kBase + 0x08C,
  kGaflectr = kBase + 0x098,
  kGaflcfg0 = kBase + 0x09C,
  kRfcc = kBase + 0x0B8,
  kRfsts = kBase + 0x0D8,
  kRfpctr = kBase + 0x0F8,
  kTmc = kBase + 0x250,
  kTmsts = kBase + 0x2D0,
  kRule = kBase + 0x500,
  kReceived = kBase + 0xE00,
  kToSend = kBase + 0x1000,
};

constexpr uint32_t kChannelBytes = 0x10;
constexpr uint32_t kBuffersPerChannel = 16;
constexpr uint32_t kRun = 0, kReset = 1, kModeBits = 7, kRamBusy = 8;
constexpr uint32_t kErrorPassive = 0x08, kBusOff = 0x10;
constexpr uint32_t kFifoEmpty = 1, kFifoLost = 4;
constexpr uint8_t kRequest = 1, kAbort = 2, kOnce = 4;
constexpr uint8_t kResult = 6, kWasSent = 4;
constexpr uint32_t kRemote = 1U << 30U, kExtended = 1U << 31U;

// So that others' traffic cannot make one user's call long.
constexpr int kFramesPerCall = 8;

using Words = std::array<uint32_t, 2>;

// A controller that does not answer must not keep the console from starting.
bool await(uintptr_t status, uint32_t mask, uint32_t wanted) {
  for (int tries = 0; tries < 1'000'000; ++tries) {
    if ((at<uint32_t>(status) & mask) == wanted) {
      return true;
    }
  }
  return false;
}

// A status register follows its control register.
bool enter_mode(uintptr_t control, uint32_t mode) {
  at<uint32_t>(control) = mode;
  return await(control + 4, kModeBits, mode);
}

}  // namespace
}  // namespace rscan

[[gnu::cold]] CanController::CanController(Arena& arena, Wiring& wiring,
                                           const Connection& connection)
    : CanUsers(arena, static_cast<uint32_t>(wiring.values().integer(kCanClock))),
      settings_(wiring.values()),
      connection_(connection),
      status_(wiring.can_status),
      channel_(static_cast<uint32_t>(settings_.integer(kCanChannel))) {}

const pa_can_v1& CanController::add_port(Arena& arena) {
  static constexpr auto kOwner = [](void* self) -> CanController& {
    return static_cast<CanController&>(instance<User>(self).all);
  };
  return arena.make<pa_can_v1>(
      pa_can_v1{sizeof(pa_can_v1), &add(arena),
                [](void* self, uint32_t bit_rate, uint32_t id, uint32_t mask) -> uint32_t {
                  return instance<User>(self).join(bit_rate, id, mask) ? 1 : 0;
                },
                [](void* self, const pa_can_frame* frame) -> uint32_t {
                  return kOwner(self).send(*frame) ? 1 : 0;
                },
                [](void* self, pa_can_frame* frame) -> uint32_t {
                  return kOwner(self).receive(instance<User>(self), *frame) ? 1 : 0;
                }});
}

[[gnu::cold]] void CanController::start() { is_running_ = configure(); }

[[gnu::cold]] bool CanController::configure() {
  using namespace rscan;
  const std::optional<CanTiming> timing = can_timing_for(clock_hz_, bit_rate_);
  const uintptr_t control = kCtr + kChannelBytes * channel_;
  power_up({kMstpcrB, 1});
  if (!timing || !await(kGsts, kRamBusy, 0) || !enter_mode(kGctr, kReset) ||
      !enter_mode(control, kReset)) {
    return false;
  }
  at<uint32_t>(kGcfg) = static_cast<uint32_t>(settings_.integer(kCanClockSelect)) << 4U;
  const uint32_t jump_quanta = std::min<uint32_t>(timing->quanta_after_sample, 4);
  at<uint32_t>(kCfg + kChannelBytes * channel_) =
      (timing->clocks_per_quantum - 1) | (timing->quanta_before_sample - 1) << 16U |
      (timing->quanta_after_sample - 1) << 20U | (jump_quanta - 1) << 24U;

  // A frame goes only by the first rule that it matches, and users' filters may overlap. So one
  // rule takes every frame to FIFO 0.
  at<uint32_t>(kGaflcfg0) = 1U << (24 - 8 * channel_);
  at<uint32_t>(kGaflectr) = 0x100;
  for (uint32_t word = 0; word < 4; ++word) {
    at<uint32_t>(kRule + 4 * word) = word == 3 ? 1 : 0;
  }
  at<uint32_t>(kGaflectr) = 0;
  const uint32_t depth = static_cast<uint32_t>(settings_.integer(kCanFifoDepth)) << 8U;
  at<uint32_t>(kRfcc) = depth;

  hand_over_pins(connection_);
  if (!enter_mode(kGctr, kRun) || !enter_mode(control, kRun)) {
    return false;
  }
  at<uint32_t>(kRfcc) = depth | 1U;
  return true;
}

void CanController::poll() {
  using namespace rscan;
  if (is_running_) {
    const uint32_t state = at<uint32_t>(kSts + kChannelBytes * channel_);
    const uint32_t on_the_bus =
        (state & kErrorPassive) != 0 ? CanStatus::passive : CanStatus::active;
    status_.state = (state & kBusOff) != 0 ? CanStatus::bus_off : on_the_bus;
    pump_out();
  }
}

// Refusing a malformed frame would look like a full queue, and bring it back for ever.
bool CanController::send(const pa_can_frame& frame) {
  {
    const Uninterrupted guard;
    if (frame.length > 8 || frame.id >> ((frame.flags & PA_CAN_EXTENDED) != 0 ? 29U : 11U) != 0) {
      ++status_.dropped;
    } else if (!to_send_.push(frame)) {
      return false;
    }
  }
  pump_out();
  return true;
}

bool CanController::receive(User& user, pa_can_frame& frame) {
  pump_out();
  for (int count = 0; count < rscan::kFramesPerCall && user.received.size() == 0; ++count) {
    if (!pump_in()) {
      break;
    }
  }
  return user.received.pop(frame);
}

// One buffer keeps the frames in order. A frame that waited for a broken bus to mend would be out
// of date, and could start a motor; so on such a bus each gets one try, or none.
void CanController::pump_out() {
  using namespace rscan;
  if (!is_running_ || (sending_ == Sending::nothing && to_send_.size() == 0)) {
    return;
  }
  const Uninterrupted guard;
  const uint32_t buffer = kBuffersPerChannel * channel_;
  const uint32_t trouble =
      at<uint32_t>(kSts + kChannelBytes * channel_) & (kErrorPassive | kBusOff);
  if (sending_ != Sending::nothing) {
    if (const uint32_t result = at<uint8_t>(kTmsts + buffer) & kResult; result != 0) {
      at<uint8_t>(kTmsts + buffer) = 0;
      status_.dropped += (result & kWasSent) != 0 ? 0 : 1;
      sending_ = Sending::nothing;
    } else if ((trouble & kBusOff) != 0 || (trouble != 0 && sending_ == Sending::until_heard)) {
      at<uint8_t>(kTmc + buffer) = kAbort;
      sending_ = Sending::for_the_last_time;
    }
  }
  if ((trouble & kBusOff) != 0) {
    status_.dropped += to_send_.size();
    to_send_.consume(to_send_.size());
  } else if (sending_ == Sending::nothing && to_send_.size() != 0) {
    begin_sending(to_send_.peek(0), trouble != 0);
    to_send_.consume(1);
  }
}

void CanController::begin_sending(const pa_can_frame& frame, bool once) {
  using namespace rscan;
  const uint32_t buffer = kBuffersPerChannel * channel_;
  const uintptr_t words = kToSend + 0x10 * buffer;
  const auto data = std::bit_cast<Words>(frame.data);
  at<uint32_t>(words) = frame.id | ((frame.flags & PA_CAN_EXTENDED) != 0 ? kExtended : 0) |
                        ((frame.flags & PA_CAN_REMOTE) != 0 ? kRemote : 0);
  at<uint32_t>(words + 4) = uint32_t{frame.length} << 28U;
  at<uint32_t>(words + 8) = data[0];
  at<uint32_t>(words + 12) = data[1];
  at<uint8_t>(kTmc + buffer) = once ? kRequest | kOnce : kRequest;
  sending_ = once ? Sending::for_the_last_time : Sending::until_heard;
}

// Hands one frame to all who want it. Returns false if there was none.
bool CanController::pump_in() {
  using namespace rscan;
  if (!is_running_ || (at<uint32_t>(kRfsts) & kFifoEmpty) != 0) {
    return false;
  }
  const Uninterrupted guard;
  const uint32_t state = at<uint32_t>(kRfsts);  // A user in the cycle may have come between.
  if ((state & kFifoEmpty) != 0) {
    return false;
  }
  if ((state & kFifoLost) != 0) {
    at<uint32_t>(kRfsts) = 0;
    ++status_.dropped;
  }
  const uint32_t head = at<uint32_t>(kReceived);
  const uint32_t length = at<uint32_t>(kReceived + 4) >> 28U;
  const Words data{at<uint32_t>(kReceived + 8), at<uint32_t>(kReceived + 12)};
  at<uint32_t>(kRfpctr) = 0xFF;

  pa_can_frame frame{head & 0x1FFF'FFFFU,
                     static_cast<uint16_t>(((head & kExtended) != 0 ? PA_CAN_EXTENDED : 0) |
                                           ((head & kRemote) != 0 ? PA_CAN_REMOTE : 0)),
                     static_cast<uint16_t>(std::min<uint32_t>(length, 8))};
  __builtin_memcpy(frame.data, data.data(), sizeof data);
  for (User& user : users_) {
    status_.dropped += user.wants(frame) && !user.received.push(frame) ? 1 : 0;
  }
  return true;
}

}  // namespace polyaxis::rzt1
