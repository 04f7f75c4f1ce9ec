#include "boards/rzt1/paper_board.hpp"

#include "polyaxis/kinds.hpp"

namespace polyaxis::rzt1 {
namespace {

template <class Result, class... Arguments>
Result nothing(Arguments... /*arguments*/) {
  return Result();
}

constexpr pa_bridge_v1 kBridge{sizeof(pa_bridge_v1), nullptr, nothing, nothing, nothing};
constexpr pa_counter_v1 kCounter{sizeof(pa_counter_v1), kCounterBits, nullptr, nothing};
constexpr pa_step_timer_v1 kStepTimer{
    sizeof(pa_step_timer_v1), kStepTickHz, kMaxStepRateHz, nullptr, nothing, nothing, nothing};
constexpr pa_shared_memory_v1 kSharedMemory{sizeof(pa_shared_memory_v1), kSharedMemoryBytes,
                                            nullptr, nothing, nothing};
template <class Byte>
uint32_t never_starts(void* /*self*/, uint32_t /*address*/, Byte* /*bytes*/, uint32_t /*count*/) {
  return PA_ESC_BUSY;
}

constexpr pa_esc_v1 kIdleEsc{sizeof(pa_esc_v1), 0, nullptr, nothing, never_starts, never_starts};
constexpr pa_input_v1 kIdleInput{sizeof(pa_input_v1), nullptr, nothing};
constexpr pa_digital_output_v1 kIdleOutput{sizeof(pa_digital_output_v1), nullptr, nothing};
constexpr pa_byte_stream_v1 kSerial{sizeof(pa_byte_stream_v1), nullptr,
                                    [](void* /*self*/, const pa_serial_format* format) -> uint32_t {
                                      return baud_rate_for(*format) ? 1 : 0;
                                    },
                                    nothing, nothing};

}  // namespace

void PaperBoard::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  context_ = &context;
  wiring_.read(context, axes);
  bit_stream_ = {sizeof(pa_bit_stream_v1), this,
                 [](void* self, const pa_bit_format* format) {
                   return instance<PaperBoard>(self).configure_bits(*format);
                 },
                 nothing, nothing};
  spi_ = {sizeof(pa_spi_v1), &wiring_,
          [](void* self, uint32_t max_hz, uint32_t mode) -> uint32_t {
            const auto clock_hz =
                static_cast<uint32_t>(instance<Wiring>(self).values().integer(kSpiClock));
            return spi_rate_for(clock_hz, max_hz, mode) ? 1 : 0;
          },
          nothing, nothing};
  const auto sector_bytes = static_cast<uint32_t>(wiring_.values().integer(kFlashSector));
  flash_ = {sizeof(pa_flash_v1),
            kFlashSectors * sector_bytes,
            sector_bytes,
            nullptr,
            nothing,
            nothing,
            nothing,
            [](void* /*self*/, uint32_t /*offset*/, uint8_t* bytes, uint32_t count) {
              std::fill_n(bytes, count, 0xFF);
              return count;
            }};
}

// The plugin could only say that the port will not do, so the board says why in its place.
uint32_t PaperBoard::configure_bits(const pa_bit_format& format) {
  if (format.two_way != 0) {
    context_->source.complain(last_user_, "port", kNeedsEncoderBlock);
    return format.clock_hz;
  }
  return BitClock(static_cast<uint32_t>(wiring_.values().integer(kSpiClock)), format).made_hz;
}

const pa_can_v1& PaperBoard::add_can_user() {
  Arena& arena = context_->arena;
  if (can_ == nullptr) {
    can_ = &arena.make<CanUsers>(arena, static_cast<uint32_t>(wiring_.values().integer(kCanClock)));
  }
  return arena.make<pa_can_v1>(
      pa_can_v1{sizeof(pa_can_v1), &can_->add(arena),
                [](void* self, uint32_t bit_rate, uint32_t id, uint32_t mask) -> uint32_t {
                  return instance<CanUsers::User>(self).join(bit_rate, id, mask) ? 1 : 0;
                },
                nothing, nothing});
}

const void* PaperBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  const Connection* const connection = wiring_.connect(request, problem);
  last_user_ = request.path;
  if (connection != nullptr && connection->unit == Unit::can) {
    return &add_can_user();
  }
  // In the order of Unit.
  const std::array<const void*, 12> ports{&kBridge,     &kCounter,    &kSerial,       &kStepTimer,
                                          &spi_,        &flash_,      &kSharedMemory, &kIdleInput,
                                          &kIdleOutput, &bit_stream_, nullptr,        &kIdleEsc};
  return connection == nullptr ? nullptr : ports[static_cast<size_t>(connection->unit)];
}

}  // namespace polyaxis::rzt1
