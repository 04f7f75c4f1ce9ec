#include "boards/sim/clocked_link.hpp"

#include <algorithm>
#include <utility>

#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

ClockedLink::ClockedLink(Cable& cable, const pa_clocked_device_v1& device)
    : cable_(cable),
      device_(device),
      driver_end_{sizeof(pa_bit_stream_v1), this,
                  [](void* self, const pa_bit_format* format) -> uint32_t {
                    auto& link = instance<ClockedLink>(self);
                    if (format->clock_hz == 0) {
                      return 0;
                    }
                    link.half_clock_ns_ = (500'000'000 - 1) / format->clock_hz + 1;
                    link.allowed_delay_ns_ = format->delay_ns;
                    return static_cast<uint32_t>(500'000'000 / link.half_clock_ns_);
                  },
                  [](void* self, const pa_bit_transfer* transfer) -> uint32_t {
                    auto& link = instance<ClockedLink>(self);
                    if (link.cable_.now_ns < link.busy_until_ns_ ||
                        transfer->received_count > PA_MAX_RECEIVED_BITS ||
                        transfer->sent_count > 64) {
                      return 0;
                    }
                    link.play(*transfer);
                    return 1;
                  },
                  [](void* self) -> uint32_t {
                    const auto& link = instance<ClockedLink>(self);
                    return link.cable_.now_ns < link.busy_until_ns_ ? 1 : 0;
                  }} {}

void ClockedLink::set_clock(int64_t time_ns, bool high, bool data) {
  if (std::exchange(is_high_, high) != high && !cable_.cut) {
    device_ns_ = std::max(device_ns_, cable_.now_ns + time_ns + cable_.delay_ns);
    device_.edge(device_.self, device_ns_, high ? 1 : 0, data ? 1 : 0);
  }
}

// Data change as the clock rises, so a sample that is off by more than half a clock gets another
// bit.
int64_t ClockedLink::late_clocks(int64_t half_clock_ns, int64_t allowed_ns) const {
  const double clocks = static_cast<double>(2 * cable_.delay_ns - allowed_ns) /
                        static_cast<double>(2 * half_clock_ns);
  return limited(rounded(clocks), int64_t{63});
}

bool ClockedLink::clock_once(int64_t fall_ns, int64_t half_clock_ns, bool data,
                             int64_t allowed_ns) {
  set_clock(fall_ns, false, data);
  levels_ = levels_ << 1U | (cable_.cut || device_.level(device_.self, device_ns_) != 0 ? 1U : 0U);
  set_clock(fall_ns + half_clock_ns, true, data);
  return (levels_ >> std::max<int64_t>(late_clocks(half_clock_ns, allowed_ns), 0) & 1U) != 0;
}

void ClockedLink::play(const pa_bit_transfer& transfer) {
  int64_t time_ns = 0;
  const auto clock = [&](bool data) {
    return clock_once(std::exchange(time_ns, time_ns + 2 * half_clock_ns_), half_clock_ns_, data,
                      allowed_delay_ns_);
  };
  set_clock(0, true);
  levels_ = UINT64_MAX;
  for (uint32_t left = transfer.sent_count; left-- > 0;) {
    clock((transfer.sent >> left & 1U) != 0);
  }
  // A master that allows for more cable than there is misses the first bits.
  for (int64_t early = late_clocks(half_clock_ns_, allowed_delay_ns_); early < 0; ++early) {
    clock(true);
  }

  const size_t flipped = cable_.bit_to_flip(transfer.received_count);
  size_t sampled = 0;
  const auto sample = [&] { return clock(true) != (sampled++ == flipped); };
  bool has_started = transfer.await_count == 0;
  for (bool last = true; !has_started && sampled < transfer.await_count;) {
    const bool level = sample();
    has_started = level && !last;
    last = level;
  }
  const bool has_start_bit = has_started && transfer.await_count > 0;
  if (transfer.awaited_count != nullptr) {
    *transfer.awaited_count = static_cast<uint32_t>(sampled) - (has_start_bit ? 1 : 0);
  }
  std::fill_n(transfer.received, (transfer.received_count + 7) / 8, 0);
  for (uint32_t index = 0; has_started && index < transfer.received_count; ++index) {
    if ((index == 0 && has_start_bit) || sample()) {
      transfer.received[index / 8] |= static_cast<uint8_t>(0x80U >> index % 8);
    }
  }
  set_clock(time_ns, transfer.rests_low == 0);
  busy_until_ns_ = cable_.now_ns + time_ns + allowed_delay_ns_;
}

}  // namespace polyaxis::sim
