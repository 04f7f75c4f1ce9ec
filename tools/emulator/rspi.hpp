// A channel of the RSPI as a master of 8-bit frames. An SPI device answers each byte with the
// complement, unless it is an EC-1; an encoder is the simulator's.
#pragma once

#include "boards/sim/ec1_model.hpp"
#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Rspi {
 public:
  Rspi(Fabric& fabric, uint32_t channel) : fabric_(fabric), channel_(channel) {
    for (Register* const fixed :
         {&module_.add("SSLP", 1, 8).takes_bits(0), &module_.add("SPPCR", 2, 8).takes_bits(0x30),
          &divisor_, &data_control_, &command_}) {
      fixed->writable_if([this] { return !control_.has(kEnabled); }, "the channel is enabled");
    }
    status_register_.on_read([this] { return status_.read() | (frame_end_.is_set() ? kBusy : 0); })
        .on_write([this](uint32_t) { status_.write(status_register_.value); });
    data_.on_write([this](uint32_t) { begin_frame(); }).on_read([this] {
      is_unread_ = false;
      return received_;
    });
  }

  void attach(sim::Ec1Model& ec1) { ec1_ = &ec1; }

  // After the simulator has moved.
  void begin_period() { period_start_ps_ = fabric_.time.now_ps(); }

  // Between frames, an encoder's clock is high unless its pin is a plain output that says
  // otherwise.
  void follow() {
    if (encoder_ != nullptr) {
      const bool is_low = fabric_.pins.drives(encoder_->pin(0), false);
      require(!is_low || !frame_end_.is_set(),
              "an encoder's clock pin is a plain output during a frame");
      link().set_clock(time_in_period_ns(), !is_low);
    }
    if (ec1_ != nullptr && ec1_is_selected_ != device_listens()) {
      ec1_is_selected_ = !ec1_is_selected_;
      const int64_t now_ns = fabric_.time.now_ps() / 1000;
      ec1_is_selected_ ? ec1_->select(now_ns, clock_hz_ / clocks_per_bit(), command_.value & kMode)
                       : ec1_->deselect(now_ns);
    }
  }

 private:
  static constexpr uint32_t kThreeWire = 1, kMaster = 8, kEnabled = 0x40, kReceiveInterrupt = 0x80;
  static constexpr uint32_t kOverrun = 1, kBusy = 2;
  static constexpr uint32_t kWordAccess = 0x20;
  static constexpr uint32_t kLength = 0xF00, kEightBits = 0x400, kMode = 3;

  [[nodiscard]] sim::ClockedLink& link() const {
    return *static_cast<sim::ClockedLink*>(encoder_->port<pa_bit_stream_v1>().self);
  }
  [[nodiscard]] int64_t time_in_period_ns() const {
    return (fabric_.time.now_ps() - period_start_ps_) / 1000;
  }

  [[nodiscard]] bool device_listens() const {
    return cable_ != nullptr && fabric_.is_routed(*cable_, 3) &&
           fabric_.pins.drives(cable_->pin(3), false);
  }

  [[nodiscard]] uint32_t clocks_per_bit() const {
    return 2 * (divisor_.value + 1) << (command_.value >> 2U & 3U);
  }

  [[nodiscard]] uint32_t device_answer() const {
    return ec1_ != nullptr ? ec1_->shift(static_cast<uint8_t>(data_.value)) : ~data_.value & 0xFFU;
  }

  void begin_frame() {
    require(control_.has(kMaster | kEnabled), "the channel is not enabled as a master");
    require(data_control_.has(kWordAccess) && (command_.value & kLength) == kEightBits,
            "only 8-bit frames with 32-bit access are modelled");
    require(!frame_end_.is_set(), "a second frame during the first is not modelled");
    was_selected_ = device_listens();
    frame_end_.set_after(duration_ps(8 * clocks_per_bit(), clock_hz_));
    shifted_in_ = 0xFF;
    if (encoder_ != nullptr && fabric_.is_routed(*encoder_, 2)) {
      clock_encoder(duration_ps(clocks_per_bit(), clock_hz_) / 2000);
    }
  }

  void clock_encoder(int64_t half_clock_ns) {
    require((command_.value & kMode) == 2,
            "an encoder needs a clock that rests high, and samples as it falls");
    for (int64_t bit = 0; bit < 8; ++bit) {
      const bool level = link().pulse(time_in_period_ns() + 2 * bit * half_clock_ns, half_clock_ns);
      shifted_in_ = (shifted_in_ << 1U | (level ? 1U : 0U)) & 0xFFU;
    }
  }

  void end_frame() {
    if (is_unread_ || status_.has(kOverrun)) {
      return status_.raise(kOverrun);
    }
    received_ = was_selected_ && device_listens() ? device_answer() : shifted_in_;
    is_unread_ = true;
    if (control_.has(kReceiveInterrupt)) {
      interrupt_.pulse();
    }
  }

  Fabric& fabric_;
  uint32_t channel_;
  const Cable* cable_ = fabric_.world.cable(rzt1::Unit::spi, channel_);
  const Cable* encoder_ = fabric_.world.cable(rzt1::Unit::bit_stream, channel_);
  Module module_{fabric_.bus, channel_ == 0 ? "RSPI0" : "RSPI1", 0xA006'8000 + 0x400 * channel_,
                 fabric_.system.stop_b(13 - channel_)};
  Register& control_ =
      module_.add("SPCR", 0, 8).takes_bits(kThreeWire | kMaster | kEnabled | kReceiveInterrupt);
  Register& status_register_ = module_.add("SPSR", 3, 8);
  Register& data_ = module_.add("SPDR", 4, 32);
  Register& divisor_ = module_.add("SPBR", 0xA, 8);
  Register& data_control_ = module_.add("SPDCR", 0xB, 8).takes_bits(kWordAccess);
  Register& command_ = module_.add("SPCMD0", 0x10, 16).takes_bits(kLength | 0xFU);
  Timeline::Alarm& frame_end_ = fabric_.time.add_alarm([this] { end_frame(); });
  Vic::Line interrupt_ = fabric_.vic.connect(80 + 4 * channel_, true);
  double clock_hz_ = fabric_.settings().number(rzt1::kSpiClock);
  Flags status_;
  int64_t period_start_ps_ = 0;
  uint32_t shifted_in_ = 0;
  uint32_t received_ = 0;
  sim::Ec1Model* ec1_ = nullptr;
  bool ec1_is_selected_ = false;
  bool is_unread_ = false;
  bool was_selected_ = false;
};

}  // namespace polyaxis::emulator
