#include "ramp_table.hpp"

#include <numeric>

#include "polyaxis/maths.hpp"

namespace polyaxis::ppmc312_model {
namespace {

constexpr double kMaxSpeedPps = 2e6;
constexpr uint32_t kMinRate = 2, kMaxTopRate = 0xFFEF, kMinEndRate = 0x11, kMinRateSpan = 0x80;
constexpr uint32_t kMinRampPulses = 0x100, kMaxRampPulses = 0xFFFFF;
constexpr uint32_t kMinComputedStagePulses = 3, kMinFreeStagePulses = 2, kMinFreeStageTicks = 256;

double clock_hz_of(uint32_t flags, double external_hz) {
  const std::array<double, 8> clocks_hz{8e6,    1e6,      500e3,       250e3,
                                        62.5e3, 15.625e3, external_hz, external_hz};
  return clocks_hz[flags & kClockBits];
}

// Assumed: a clock that is not wired is refused here, where a real chip would never pulse.
bool can_pulse(double clock_hz, uint32_t rate) {
  return rate >= kMinRate && clock_hz > 0 && clock_hz <= kMaxSpeedPps * rate;
}

// One smooth ramp, and how much of it has been dealt out to stages. Speeds are pulses per tick.
struct Curve {
  uint32_t end_rate;
  uint32_t top_rate;
  uint32_t pulses;
  bool s_shaped;
  uint32_t dealt = 0;

  [[nodiscard]] uint32_t pulses_below(double speed) const {
    const double low = 1.0 / end_rate;
    const double high = 1.0 / top_rate;
    double share = (speed * speed - low * low) / (high * high - low * low);
    if (s_shaped) {
      // The speed is mean - swing cos(a) for a from 0 to pi, so the way is mean a - swing sin(a).
      const double mean = (high + low) / 2;
      const double swing = (high - low) / 2;
      const auto cos = static_cast<float>(limited((mean - speed) / swing, 1.0));
      const float sin = __builtin_sqrtf(1 - cos * cos);
      const double turns = 0.25 + static_cast<int32_t>(angle_of(sin, -cos)) / 0x1p32;
      share = 2 * (turns - swing * static_cast<double>(sin) / (mean * kRadiansPerTurn));
    }
    return static_cast<uint32_t>(rounded(std::clamp(share, 0.0, 1.0) * pulses));
  }

  // It keeps enough back for the top stage and the other ramp's slowest.
  [[nodiscard]] bool can_fill(uint32_t rate, double up_to_speed) const {
    const uint32_t below = pulses_below(up_to_speed);
    return rate > end_rate || (below >= dealt + kMinComputedStagePulses &&
                               below + 2 * kMinComputedStagePulses <= pulses);
  }

  void deal(RampTable::Ramp& ramp, uint32_t rate, double up_to_speed) {
    if (rate <= end_rate) {
      const uint32_t below = std::min(pulses_below(up_to_speed), pulses - kMinComputedStagePulses);
      const uint32_t reached =
          rate == top_rate ? pulses : std::max(below, dealt + kMinComputedStagePulses);
      ramp.pulses[ramp.stages++] = reached - dealt;
      dealt = reached;
    }
  }
};

Flaw check_curves(double clock_hz, const Curve& up, const Curve& down) {
  const uint32_t top = up.top_rate;
  const auto [faster, slower] = std::minmax(up.end_rate, down.end_rate);
  if (!can_pulse(clock_hz, top) || top > kMaxTopRate || faster < kMinEndRate) {
    return Flaw::table_rate;
  }
  if (faster <= top) {
    return Flaw::rates_reversed;
  }
  if (faster < top + kMinRateSpan) {
    return slower < top + kMinRateSpan ? Flaw::rates_too_close : Flaw::one_rate_too_close;
  }
  if (std::min(up.pulses, down.pulses) < kMinRampPulses) {
    return Flaw::ramp_too_short;
  }
  return std::max(up.pulses, down.pulses) > kMaxRampPulses ? Flaw::pulses : Flaw::none;
}

// From the slowest up, in even steps of speed, with both ramps' ends among them.
List<uint32_t, RampTable::kMaxStages> even_rates(uint32_t top, uint32_t start, uint32_t stop) {
  constexpr uint32_t kSteps = RampTable::kMaxStages - 2;
  const auto [faster, slower] = std::minmax(start, stop);
  List<uint32_t, RampTable::kMaxStages> rates;
  rates.push(slower);
  for (uint32_t step = 1; step <= kSteps; ++step) {
    const double speed = 1.0 / slower + (1.0 / top - 1.0 / slower) * step / kSteps;
    const auto rate = static_cast<uint32_t>(rounded(1 / speed));
    for (const uint32_t next : {std::max(rate, faster), rate}) {
      if (next < rates[rates.size() - 1]) {
        rates.push(next);
      }
    }
  }
  return rates;
}

}  // namespace

uint32_t RampTable::Ramp::pulses_from(uint32_t first_stage) const {
  return std::accumulate(pulses.begin() + std::min(first_stage, stages), pulses.begin() + stages,
                         uint32_t{0});
}

uint32_t RampTable::stage_at(uint32_t rate) const {
  return static_cast<uint32_t>(std::lower_bound(rates.begin(), rates.begin() + stages(), rate) -
                               rates.begin());
}

// Assumed, as the chip's own method is not published: a stage lasts while the smooth curve is
// nearer to it than to the next, and one that would be too short is left out.
Flaw RampTable::compute(const Bytes& command, double external_clock_hz) {
  const uint32_t flags = command[1];
  const bool separate = has(flags, kSeparateRamps);
  if (command.size() != (separate ? 14U : 9U)) {
    return Flaw::length;
  }
  const uint32_t top = command.value(separate ? 6 : 4, 2);
  Curve rising{command.value(2, 2), top, command.value(separate ? 8 : 6, 3), has(flags, kSCurve)};
  Curve falling = rising;
  if (separate) {
    falling.end_rate = command.value(4, 2);
    falling.pulses = command.value(11, 3);
  }
  *this = {.clock_hz = clock_hz_of(flags, external_clock_hz)};
  if (const Flaw flaw = check_curves(clock_hz, rising, falling); flaw != Flaw::none) {
    return flaw;
  }

  const auto candidates = even_rates(top, rising.end_rate, falling.end_rate);
  for (uint32_t index = 0; index < candidates.size(); ++index) {
    const uint32_t rate = candidates[index];
    const double up_to_speed = 0.5 / rate + 0.5 / (rate == top ? top : candidates[index + 1]);
    if (rate == top || rate == rising.end_rate || rate == falling.end_rate ||
        (rising.can_fill(rate, up_to_speed) && falling.can_fill(rate, up_to_speed))) {
      rates[stages()] = rate;
      rising.deal(up, rate, up_to_speed);
      falling.deal(down, rate, up_to_speed);
    }
  }
  std::reverse(rates.begin(), rates.begin() + stages());
  std::reverse(up.pulses.begin(), up.pulses.begin() + up.stages);
  std::reverse(down.pulses.begin(), down.pulses.begin() + down.stages);
  return Flaw::none;
}

Bytes RampTable::summary() const {
  return Bytes{kReadTable, stages(), up.stages, down.stages}
      .add(up.pulses_from(0), 3)
      .add(down.pulses_from(0), 3);
}

Response RampTable::read_out(uint32_t block) const {
  const std::array<std::span<const uint32_t>, 3> items{
      {{rates.data(), stages()}, {up.pulses.data(), up.stages}, {down.pulses.data(), down.stages}}};
  for (uint32_t tag = 1; tag <= items.size(); ++tag) {
    const uint32_t width = tag == 1 ? 2 : 3;
    const size_t per_block = (kMaxLength - 1) / width;
    for (std::span<const uint32_t> rest = items[tag - 1]; !rest.empty(); --block) {
      const std::span<const uint32_t> entries = rest.first(std::min(per_block, rest.size()));
      rest = rest.subspan(entries.size());
      if (block == 0) {
        Response response{bit_if(tag == items.size() && rest.empty(), kLastBlock), {tag}};
        for (const uint32_t entry : entries) {
          response.body.add(entry, width);
        }
        return response;
      }
    }
  }
  return {kLastBlock, {}};  // The table has shrunk since the read-out began.
}

Flaw CurveLoader::begin(RampTable& table, const Bytes& command, double external_clock_hz) {
  separate_ = has(command[1], kSeparateRamps);
  if (command.size() != (separate_ ? 4U : 3U)) {
    return Flaw::length;
  }
  const uint32_t up = command[2];
  const uint32_t down = separate_ ? command[3] : up;
  if (std::min(up, down) < 2 || std::max(up, down) > RampTable::kMaxStages) {
    return Flaw::stage_count;
  }
  table = {.clock_hz = clock_hz_of(command[1], external_clock_hz), .up = {up}, .down = {down}};
  item_ = kRates;
  stage_ = 0;
  return Flaw::none;
}

Flaw CurveLoader::take(RampTable& table, uint32_t header, const Bytes& data) {
  const uint32_t width = item_ == kRates ? 2 : 3;
  if (data.size() == 0 || data.size() > kMaxLength || data.size() % width != 0) {
    return Flaw::curve_length;
  }
  if (data.size() / width > entries_left(table)) {
    return Flaw::too_much_data;
  }
  for (uint32_t from = 0; from < data.size(); from += width) {
    if (const Flaw flaw = store(table, data.value(from, width)); flaw != Flaw::none) {
      return flaw;
    }
  }
  if (entries_left(table) == 0) {
    stage_ = 0;
    item_ = item_ == (separate_ ? kPulsesDown : kPulsesUp) ? kDone : item_ + 1;
  }
  if (!separate_) {
    table.down = table.up;
  }
  return header == bit_if(!loading(), kLastBlock) ? Flaw::none : Flaw::data_header;
}

Flaw CurveLoader::store(RampTable& table, uint32_t value) {
  const uint32_t stage = stage_++;
  if (item_ == kRates) {
    table.rates[stage] = value;
    const bool in_order = stage == 0 || value >= table.rates[stage - 1];
    return in_order && can_pulse(table.clock_hz, value) ? Flaw::none : Flaw::stage_rate;
  }
  RampTable::Ramp& ramp = item_ == kPulsesUp ? table.up : table.down;
  ramp.pulses[stage] = value;
  if (value < kMinFreeStagePulses || uint64_t{value} * table.rates[stage] < kMinFreeStageTicks) {
    return Flaw::stage_pulses;
  }
  return ramp.pulses_from(0) > kMaxRampPulses ? Flaw::total_pulses : Flaw::none;
}

uint32_t CurveLoader::entries_left(const RampTable& table) const {
  const std::array<uint32_t, 3> entries{table.stages(), table.up.stages, table.down.stages};
  return entries[item_] - stage_;
}

Bytes CurveLoader::progress(const RampTable& table) const {
  if (loading()) {
    return {kFreeCurve, item_, entries_left(table)};
  }
  return Bytes{kFreeCurve, kDone}.add(table.up.pulses_from(0), 3).add(table.down.pulses_from(0), 3);
}

}  // namespace polyaxis::ppmc312_model
