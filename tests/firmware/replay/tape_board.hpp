// A board that writes down all that passes through its ports. Over another board it records that
// one's inputs; on its own it plays them back. Either way the outputs go to a file, to be compared.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "core/engine/axis_tables.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::test {

class TapeBoard final : public Board {
 public:
  TapeBoard(const char* name, Board* recorded, const char* inputs_path, const char* outputs_path)
      : name_(name),
        recorded_(recorded),
        inputs_(std::fopen(inputs_path, recorded != nullptr ? "wb" : "rb")),
        outputs_(std::fopen(outputs_path, "wb")) {
    if (inputs_ == nullptr || outputs_ == nullptr) {
      std::abort();
    }
  }
  TapeBoard(const TapeBoard&) = delete;
  TapeBoard& operator=(const TapeBoard&) = delete;
  ~TapeBoard() {
    std::fclose(inputs_);
    std::fclose(outputs_);
  }

  [[nodiscard]] const char* name() const override { return name_; }
  void switch_off() override {}

  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    arena_ = &context.arena;
    if (recorded_ != nullptr) {
      recorded_->set_up(context, axes);
    }
  }

  void begin_cycle() override {
    if (recorded_ != nullptr) {
      recorded_->begin_cycle();
    }
  }

  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override {
    const void* const real =
        recorded_ != nullptr ? recorded_->open_port(request, problem) : nullptr;
    const std::string_view type = request.type;
    if (type == PA_BRIDGE) {
      return bridge(tap<pa_bridge_v1>(real));
    }
    if (type == PA_COUNTER) {
      return counter(tap<pa_counter_v1>(real));
    }
    if (type == PA_STEP_TIMER) {
      return step_timer(tap<pa_step_timer_v1>(real));
    }
    return type == PA_INPUT ? input(tap<pa_input_v1>(real))
                            : byte_stream(tap<pa_byte_stream_v1>(real));
  }

  // Records what `read` gives, or plays it back. Past the tape's end, all is zero.
  template <class T, class Read>
  T in(Read read) {
    T value{};
    if (recorded_ != nullptr) {
      value = read();
      std::fwrite(&value, sizeof(T), 1, inputs_);
    } else if (std::fread(&value, sizeof(T), 1, inputs_) != 1) {
      value = {};
    }
    return value;
  }

  template <class T>
  void out(const T* values, size_t count = 1) {
    std::fwrite(values, sizeof(T), count, outputs_);
  }

 private:
  template <class Table>
  struct Tap {
    TapeBoard* tape;
    const Table* real;
    Table port;

    // Calls the real port, if there is one.
    template <class Result, class... Parameters, class... Arguments>
    // NOLINTNEXTLINE(modernize-use-nodiscard): it may be void
    Result pass(Result (*Table::*function)(void*, Parameters...), Arguments... arguments) const {
      return real != nullptr ? (real->*function)(real->self, arguments...) : Result();
    }
    template <class Function, class... Arguments>
    [[nodiscard]] uint32_t in(Function function, Arguments... arguments) const {
      return tape->in<uint32_t>([&] { return pass(function, arguments...); });
    }
  };

  template <class Table>
  Tap<Table>& tap(const void* real) {
    return arena_->make<Tap<Table>>(this, static_cast<const Table*>(real));
  }

  template <class Table, class Sample, void (*Table::*kRead)(void*, Sample*)>
  static void read_sample(void* self, Sample* sample) {
    const auto& tap = instance<Tap<Table>>(self);
    *sample = tap.tape->template in<Sample>([&] { return tap.pass(kRead, sample), *sample; });
  }

  static const void* bridge(Tap<pa_bridge_v1>& tap) {
    using T = pa_bridge_v1;
    tap.port = {sizeof(T), &tap, read_sample<T, pa_bridge_sample, &T::sample>,
                [](void* self, const float* duty) {
                  instance<Tap<T>>(self).tape->out(duty, 3);
                  instance<Tap<T>>(self).pass(&T::drive, duty);
                },
                [](void* self) {
                  instance<Tap<T>>(self).tape->out("off", 3);
                  instance<Tap<T>>(self).pass(&T::switch_off);
                }};
    return &tap.port;
  }

  const void* counter(Tap<pa_counter_v1>& tap) {
    using T = pa_counter_v1;
    tap.port = {sizeof(T), in<uint32_t>([&] { return tap.real->bits; }), &tap,
                read_sample<T, pa_counter_sample, &T::read>};
    return &tap.port;
  }

  static const void* input(Tap<pa_input_v1>& tap) {
    using T = pa_input_v1;
    tap.port = {sizeof(T), &tap, [](void* self) { return instance<Tap<T>>(self).in(&T::active); }};
    return &tap.port;
  }

  const void* step_timer(Tap<pa_step_timer_v1>& tap) {
    using T = pa_step_timer_v1;
    tap.port = {sizeof(T),
                in<uint32_t>([&] { return tap.real->tick_hz; }),
                in<uint32_t>([&] { return tap.real->max_step_rate_hz; }),
                &tap,
                [](void* self) { return instance<Tap<T>>(self).in(&T::window_start); },
                [](void* self, const pa_step_edge* edges, uint32_t count) {
                  instance<Tap<T>>(self).tape->out(edges, count);
                  return instance<Tap<T>>(self).in(&T::schedule, edges, count);
                },
                [](void* self, uint32_t enabled) {
                  instance<Tap<T>>(self).tape->out(&enabled);
                  instance<Tap<T>>(self).pass(&T::set_enabled, enabled);
                }};
    return &tap.port;
  }

  static const void* byte_stream(Tap<pa_byte_stream_v1>& tap) {
    using T = pa_byte_stream_v1;
    tap.port = {sizeof(T), &tap,
                [](void* self, const pa_serial_format* format) {
                  return instance<Tap<T>>(self).in(&T::configure, format);
                },
                [](void* self, const uint8_t* bytes, uint32_t count) {
                  instance<Tap<T>>(self).tape->out(bytes, count);
                  return instance<Tap<T>>(self).in(&T::write, bytes, count);
                },
                [](void* self, uint8_t* bytes, uint32_t capacity) {
                  const auto& stream = instance<Tap<T>>(self);
                  const uint32_t count = std::min(stream.in(&T::read, bytes, capacity), capacity);
                  for (uint8_t& byte : std::span(bytes, count)) {
                    byte = stream.tape->in<uint8_t>([&byte] { return byte; });
                  }
                  return count;
                }};
    return &tap.port;
  }

  const char* name_;
  Board* recorded_;
  FILE* inputs_;
  FILE* outputs_;
  Arena* arena_ = nullptr;
};

}  // namespace polyaxis::test
