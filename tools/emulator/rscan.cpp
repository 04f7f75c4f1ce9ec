#include "tools/emulator/rscan.hpp"

#include <cstring>

namespace polyaxis::emulator {
namespace {

// Of GCTR and CmCTR.
constexpr uint32_t kOperating = 0, kInReset = 1, kAsleep = 4;
// Of TMCp, and the results of TMSTSp.
constexpr uint32_t kSendRequest = 1, kAbortRequest = 2, kOneShot = 4;
constexpr uint32_t kAborted = 2, kSent = 4;

constexpr uint32_t kPassiveErrors = 128, kBusOffErrors = 256;
constexpr std::array<size_t, 8> kFifoDepths{0, 4, 8, 16, 32, 48, 64, 128};

// The bits of the arbitration field in the order in which they go out.
uint64_t rank_of(const pa_can_frame& frame) {
  const uint64_t remote = (frame.flags & PA_CAN_REMOTE) != 0 ? 1 : 0;
  const uint64_t id = frame.id;
  return (frame.flags & PA_CAN_EXTENDED) != 0
             ? (id >> 18U) << 21U | 3U << 19U | (id & 0x3FFFFU) << 1U | remote
             : id << 21U | remote << 20U;
}

// With the pause after it, and a stuff bit for every ten.
double bits_of(const pa_can_frame& frame) {
  return 1.1 * (((frame.flags & PA_CAN_EXTENDED) != 0 ? 67 : 47) +
                ((frame.flags & PA_CAN_REMOTE) != 0 ? 0 : 8 * frame.length));
}

}  // namespace

Rscan::Rscan(Fabric& fabric, const Cable& cable, CanWires& wires)
    : fabric_(fabric), cable_(cable), wires_(wires) {
  add_modes();
  add_rules();
  add_fifo();
  add_transmit_buffer();
}

void Rscan::add_modes() {
  const auto check_mode = [](const Register& mode, uint32_t before) {
    require(mode.value == kOperating || mode.value == kInReset,
            "only waking, reset mode and operation are modelled");
    require((before & kAsleep) == 0 || mode.value == kInReset, "sleep is left for reset mode");
    require(before != kOperating || mode.value == kOperating, "stopping again is not modelled");
  };
  global_mode_.starts_as(kAsleep | kInReset)
      .writable_if([this] { return !ram_is_busy(); }, "the RAM is still being initialised")
      .on_write([this, check_mode](uint32_t before) { check_mode(global_mode_, before); });
  module_.add("GSTS", 0x8C, 32).read_only().on_read([this] {
    return global_mode_.value | (ram_is_busy() ? 8U : 0U);
  });
  channel_mode_.starts_as(kAsleep | kInReset)
      .writable_if([this] { return !global_mode_.has(kAsleep); }, "the module is asleep")
      .on_write([this, check_mode](uint32_t before) {
        check_mode(channel_mode_, before);
        if (channel_mode_.value == kOperating) {
          require(global_mode_.value == kOperating, "global operation must come first");
          require(fabric_.is_routed(cable_, 2), "the CAN pins do not have their function");
          check_bit_timing();
        }
      });
  module_.add("CmSTS", 0x10 * channel_ + 8, 32).read_only().on_read([this] {
    return channel_status();
  });
  timing_.takes_bits(0x037F'03FF)
      .writable_if([this] { return channel_mode_.value == kInReset; },
                   "the channel must be in reset mode");
  for (Register* const global : {&configuration_.takes_bits(0x10), &rule_access_.takes_bits(0x100),
                                 &rule_counts_.takes_bits(0x0FU << (24 - 8 * channel_))}) {
    global->writable_if([this] { return global_mode_.value == kInReset; },
                        "the module must be in reset mode");
  }
}

void Rscan::add_rules() {
  // Until they are written they hold whatever the RAM does, which here matches no frame.
  constexpr Message kTakenBits{0xDFFF'FFFF, 0xDFFF'FFFF, 0, 1};
  for (uint32_t rule = 0; rule < rules_.size(); ++rule) {
    for (uint32_t word = 0; word < 4; ++word) {
      rules_[rule][word] =
          &module_.add(fmt::format("GAFL{}[{}]", rule, word), 0x500 + 0x10 * rule + 4 * word, 32)
               .starts_as(UINT32_MAX)
               .takes_bits(kTakenBits[word])
               .writable_if(
                   [this] { return rule_access_.has(0x100) && global_mode_.value == kInReset; },
                   "the rules are closed; open them in GAFLECTR, in reset mode");
    }
  }
}

void Rscan::add_fifo() {
  fifo_control_.takes_bits(0x701).on_write([this](uint32_t before) {
    require(((before ^ fifo_control_.value) & 0x700U) == 0 || global_mode_.value == kInReset,
            "a FIFO's depth is set in reset mode");
    require(!fifo_control_.has(1) || global_mode_.value == kOperating,
            "a FIFO is enabled in global operation");
  });
  module_.add("RFSTS0", 0xD8, 32)
      .takes_bits(0)
      .on_read([this] { return (fifo_.empty() ? 1U : 0U) | (has_lost_frame_ ? 4U : 0U); })
      .on_write([this](uint32_t) { has_lost_frame_ = false; });
  Register& pointer = module_.add("RFPCTR0", 0xF8, 32);
  pointer.on_write([this, &pointer](uint32_t) {
    require(pointer.value == 0xFF, "the FIFO advances on 0xFF");
    require(!fifo_.empty(), "the FIFO is empty");
    fifo_.pop_front();
  });
  for (uint32_t word = 0; word < 4; ++word) {
    module_.add(fmt::format("RF0[{}]", word), 0xE00 + 4 * word, 32)
        .read_only()
        .on_read([this, word] {
          require(!fifo_.empty(), "the FIFO is empty");
          return fifo_.front()[word];
        });
  }
}

void Rscan::add_transmit_buffer() {
  constexpr Message kTakenBits{0xDFFF'FFFF, 0xF000'0000, UINT32_MAX, UINT32_MAX};
  for (uint32_t word = 0; word < 4; ++word) {
    buffer_[word] =
        &module_.add(fmt::format("TMp[{}]", word), 0x1000 + 0x100 * channel_ + 4 * word, 32)
             .takes_bits(kTakenBits[word])
             .writable_if([this] { return !request_.has(kSendRequest); },
                          "the buffer's frame has yet to go");
  }
  request_.takes_bits(kSendRequest | kAbortRequest | kOneShot)
      .writable_if([this] { return channel_mode_.value == kOperating; },
                   "the channel is not communicating")
      .on_write([this](uint32_t before) { command_buffer(before); });
  result_.takes_bits(0);
}

// It begins when the module gets its clock, which is just before it is first looked at.
bool Rscan::ram_is_busy() {
  ram_ready_ps_ = std::min(ram_ready_ps_, fabric_.time.now_ps() + 50 * kMicrosecondPs);
  return fabric_.time.now_ps() < ram_ready_ps_;
}

uint32_t Rscan::channel_status() const {
  const uint32_t trouble = transmit_errors_ >= kBusOffErrors ? 0x10 : 0x08;
  return channel_mode_.value | (transmit_errors_ >= kPassiveErrors ? trouble : 0) |
         std::min(transmit_errors_, 255U) << 24U;
}

void Rscan::check_bit_timing() const {
  const auto field = [this](uint32_t shift, uint32_t mask) {
    return (timing_.value >> shift & mask) + 1;
  };
  const uint32_t first = field(16, 0xF);
  const uint32_t second = field(20, 7);
  require(
      first >= 4 && first > second && second >= 2 && second >= field(24, 3) && first + second >= 7,
      "a bit needs TSEG1 > TSEG2 >= SJW, TSEG1 >= 4, TSEG2 >= 2, and 8 quanta");
  require(configuration_.value >> 4U == fabric_.world.code(rzt1::kCanClockSelect),
          "GCFG selects another clock than rzt1.can_clock_select");
  const double rate =
      fabric_.settings().number(rzt1::kCanClock) / (field(0, 0x3FF) * (1 + first + second));
  require(std::abs(rate / wires_.bit_rate - 1) <= 0.005,
          "CAN runs at {:.0f} bit/s, but the machine file gives {}", rate, wires_.bit_rate);
}

// Software can set these bits, and only the end of the request clears them.
void Rscan::command_buffer(uint32_t before) {
  if (request_.has(kSendRequest)) {
    require(before == 0, "the buffer's frame has yet to go");
    require(result_.value == 0, "the last result must be cleared first");
    require(buffer_[1]->value >> 28U <= 8, "a frame has 8 bytes at most");
    return arbitrate();
  }
  request_.value = before == 0 ? 0 : request_.value | before;
  if (request_.has(kAbortRequest) && !(frame_end_.is_set() && speaker_ == nullptr)) {
    end_request(kAborted);
  }
}

void Rscan::end_request(uint32_t result) {
  result_.value = result;
  request_.value = 0;
}

bool Rscan::is_on_bus() const {
  return channel_mode_.value == kOperating && transmit_errors_ < kBusOffErrors;
}

pa_can_frame Rscan::own_frame() const {
  const uint32_t head = buffer_[0]->value;
  pa_can_frame frame{};
  frame.flags =
      static_cast<uint16_t>((head >> 31U) * PA_CAN_EXTENDED + (head >> 30U & 1U) * PA_CAN_REMOTE);
  frame.id = head & (head >> 31U != 0 ? 0x1FFF'FFFFU : 0x7FFU);
  frame.length = static_cast<uint16_t>(buffer_[1]->value >> 28U);
  for (uint32_t index = 0; index < frame.length; ++index) {
    frame.data[index] = static_cast<uint8_t>(buffer_[2 + index / 4]->value >> 8 * (index % 4));
  }
  return frame;
}

void Rscan::arbitrate() {
  // From bus-off it comes back by itself, after 128 times 11 quiet bits.
  const int64_t now_ps = fabric_.time.now_ps();
  if (transmit_errors_ < kBusOffErrors || wires_.is_shorted) {
    recovers_ps_ = now_ps + duration_ps(128 * 11, wires_.bit_rate);
  } else if (now_ps >= recovers_ps_) {
    transmit_errors_ = 0;
  }
  if (frame_end_.is_set()) {
    return;
  }
  std::optional<pa_can_frame> winner;
  speaker_ = nullptr;
  if (is_on_bus() && request_.has(kSendRequest)) {
    winner = own_frame();
  }
  for (CanStation& station : wires_.stations) {
    if (pa_can_frame frame{}; !station.waiting && station.speak(frame)) {
      station.waiting = frame;
    }
    if (wires_.is_cut || wires_.is_shorted) {
      station.waiting.reset();
    } else if (station.waiting && (!winner || rank_of(*station.waiting) < rank_of(*winner))) {
      winner = station.waiting;
      speaker_ = &station;
    }
  }
  if (speaker_ != nullptr && request_.has(kSendRequest | kOneShot)) {
    end_request(kAborted);
  }
  if (winner) {
    frame_end_.set_after(duration_ps(bits_of(*winner), wires_.bit_rate));
  }
}

void Rscan::end_frame() {
  if (speaker_ == nullptr) {
    end_own_frame();
  } else if (const std::optional<pa_can_frame> frame = std::exchange(speaker_->waiting, {})) {
    accept(*frame);
    for (const CanStation& station : wires_.stations) {
      if (&station != speaker_) {
        station.hear(*frame);
      }
    }
  }
  arbitrate();
}

void Rscan::end_own_frame() {
  const bool is_acknowledged =
      !wires_.is_cut && !wires_.is_shorted &&
      std::any_of(wires_.stations.begin(), wires_.stations.end(),
                  [](const CanStation& station) { return station.is_there(); });
  if (is_acknowledged) {
    transmit_errors_ -= std::min(transmit_errors_, 1U);
    for (const CanStation& station : wires_.stations) {
      station.hear(own_frame());
    }
    return end_request(request_.has(kAbortRequest) ? kSent | kAborted : kSent);
  }
  // A passive node is not blamed for being alone.
  transmit_errors_ += wires_.is_shorted || transmit_errors_ < kPassiveErrors ? 8 : 0;
  if (request_.has(kAbortRequest) || request_.has(kOneShot)) {
    end_request(kAborted);
  }
}

void Rscan::accept(const pa_can_frame& frame) {
  Message message{frame.id | ((frame.flags & PA_CAN_EXTENDED) != 0 ? 1U << 31U : 0U) |
                      ((frame.flags & PA_CAN_REMOTE) != 0 ? 1U << 30U : 0U),
                  uint32_t{frame.length} << 28U};
  std::memcpy(&message[2], frame.data, std::min<size_t>(frame.length, 8));
  const auto rules = std::span(rules_).first(rule_counts_.value >> (24 - 8 * channel_));
  const auto rule = std::find_if(rules.begin(), rules.end(), [&](const MessageRegisters& each) {
    return ((message[0] ^ each[0]->value) & each[1]->value) == 0;
  });
  if (!is_on_bus() || rule == rules.end() || !(*rule)[3]->has(1) || !fifo_control_.has(1)) {
    return;
  }
  if (fifo_.size() < kFifoDepths[fifo_control_.value >> 8U]) {
    fifo_.push_back(message);
  } else {
    has_lost_frame_ = true;
  }
}

}  // namespace polyaxis::emulator
