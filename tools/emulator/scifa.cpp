#include "tools/emulator/scifa.hpp"

namespace polyaxis::emulator {
namespace {

constexpr size_t kFifoBytes = 16;
constexpr size_t kTransmitPin = 0, kReceivePin = 1, kDriverPin = 2;
constexpr int64_t kTurnaroundPs = 3 * kMicrosecondPs;
constexpr std::array<uint32_t, 3> kTransmitEndVectors{99, 103, 112};

constexpr uint32_t kPrescaler = 3, kTwoStopBits = 8, kOddParity = 0x10, kParity = 0x20;  // SMR
constexpr uint32_t kEndInterrupt = 4, kReceiver = 0x10, kTransmitter = 0x20;             // SCR
constexpr uint32_t kReceiveFull = 2, kTransmitEmpty = 0x20, kTransmitEnd = 0x40;         // FSR
constexpr uint32_t kResetReceive = 2, kResetTransmit = 4;                                // FCR
constexpr uint32_t kOverrun = 1;                                                         // LSR
constexpr uint32_t kEightSamples = 1, kNoiseFilter = 4, kDoubleSpeed = 0x80;             // SEMR

}  // namespace

Scifa::Scifa(Fabric& fabric, uint32_t channel)
    : fabric_(fabric),
      cable_(fabric.world.cable(rzt1::Unit::serial, channel)),
      module_{fabric.bus, fmt::format("SCIFA{}", channel), 0xA006'5000 + 0x400 * channel,
              fabric.system.stop_b(9 - channel)},
      interrupt_(fabric.vic.connect(kTransmitEndVectors.at(channel), false)),
      turnaround_(fabric.time.add_alarm([this] {
        require(!fabric_.pins.drives(cable_->pin(kDriverPin), true),
                "the RS-485 driver of {} is still enabled 3 us after the last byte", module_.name);
      })),
      status_(kTransmitEmpty | kTransmitEnd) {
  mode_.takes_bits(kPrescaler | kTwoStopBits | kOddParity | kParity);
  divisor_.starts_as(0xFF);
  extended_mode_.takes_bits(kEightSamples | kNoiseFilter | kDoubleSpeed);
  for (Register* const framing : {&mode_, &divisor_, &extended_mode_}) {
    framing->writable_if([this] { return (control_.value & (kReceiver | kTransmitter)) == 0; },
                         "TE and RE must be clear to change the format");
  }
  control_.takes_bits(kEndInterrupt | kReceiver | kTransmitter).on_write([this](uint32_t) {
    if (!control_.has(kTransmitter) && byte_end_.is_set()) {
      byte_end_.cancel();
      to_send_.clear();
      status_.raise(kTransmitEnd);
      loss_ = "the transmitter was switched off under it";
    }
    update_status();
  });
  fifo_control_.takes_bits(kResetReceive | kResetTransmit).on_write([this](uint32_t) {
    if (fifo_control_.has(kResetReceive)) {
      received_.clear();
    }
    if (fifo_control_.has(kResetTransmit)) {
      to_send_.clear();
    }
  });
  thresholds_.takes_bits(0x9F9F);
  add_data_registers();
  add_status_registers();
}

void Scifa::add_data_registers() {
  Register& transmit = module_.add("FTDR", 6, 8);
  transmit.on_write([this, &transmit](uint32_t) {
    require(control_.has(kTransmitter) && !fifo_control_.has(kResetTransmit),
            "the transmitter is off, or its FIFO is held in reset");
    require(to_send_.size() < kFifoBytes, "the transmit FIFO is full");
    to_send_.push_back(static_cast<uint8_t>(transmit.value));
    if (!byte_end_.is_set()) {
      begin_byte();
    }
  });
  module_.add("FRDR", 0xA, 8).read_only().on_read([this] {
    require(!received_.empty(), "the receive FIFO is empty");
    const uint8_t byte = received_.front();
    received_.pop_front();
    return byte;
  });
  module_.add("FDR", 0xE, 16).read_only().on_read([this] {
    polls_ += control_.has(kReceiver) ? 1 : 0;
    return static_cast<uint32_t>(to_send_.size() << 8U | received_.size());
  });
}

void Scifa::add_status_registers() {
  const auto add = [this](const char* label, uint32_t offset, Flags& flags) {
    Register& status = module_.add(label, offset, 16);
    status.on_read([&flags] { return flags.read(); }).on_write([this, &status, &flags](uint32_t) {
      flags.write(status.value);
      update_status();
    });
  };
  add("FSR", 8, status_);
  add("LSR", 0x12, line_status_);
}

double Scifa::baud() const {
  const uint32_t clocks_per_bit =
      (extended_mode_.has(kEightSamples) ? 8U : 16U) * (extended_mode_.has(kDoubleSpeed) ? 1U : 2U)
      << 2 * (mode_.value & kPrescaler);
  return fabric_.system.serial_clock_hz() / (clocks_per_bit * (divisor_.value + 1));
}

pa_serial_format Scifa::format() const {
  const uint32_t parity = mode_.has(kOddParity) ? PA_PARITY_ODD : PA_PARITY_EVEN;
  return {static_cast<uint32_t>(std::lround(baud())),
          mode_.has(kParity) ? parity : uint32_t{PA_PARITY_NONE}, mode_.has(kTwoStopBits) ? 2U : 1U,
          8};
}

bool Scifa::speaks(const pa_serial_format& other) const {
  const pa_serial_format own = format();
  return std::abs(baud() - other.baud) <= 0.02 * other.baud && own.parity == other.parity &&
         own.stop_bits == other.stop_bits && own.data_bits == other.data_bits;
}

int64_t Scifa::byte_ps() const {
  return duration_ps(10 + (mode_.has(kParity) ? 1 : 0) + (mode_.has(kTwoStopBits) ? 1 : 0), baud());
}

bool Scifa::has_rs485_driver() const {
  return cable_ != nullptr && cable_->connection.pin_count > kDriverPin;
}

void Scifa::check_driver() const {
  require(!byte_end_.is_set() || !has_rs485_driver() ||
              fabric_.pins.drives(cable_->pin(kDriverPin), true),
          "the RS-485 driver of {} must be enabled while a byte goes out", module_.name);
}

void Scifa::begin_byte() {
  shifting_ = to_send_.front();
  to_send_.pop_front();
  byte_end_.set_after(byte_ps());
  turnaround_.cancel();
  update_status();
}

void Scifa::end_byte() {
  if (cable_ != nullptr && fabric_.pins.is_routed(cable_->pin(kTransmitPin))) {
    carry_out(shifting_);
  } else {
    loss_ = "the transmit pin does not have its function";
  }
  if (!to_send_.empty()) {
    return begin_byte();
  }
  if (has_rs485_driver()) {
    turnaround_.set_after(kTurnaroundPs);
  }
  status_.raise(kTransmitEnd);
  update_status();
}

void Scifa::carry_in(uint8_t byte, int64_t start_ps) {
  line_free_ps_ = std::max(line_free_ps_, start_ps) + byte_ps();
  incoming_.push_back({byte, line_free_ps_});
  take_in();
}

void Scifa::take_in() {
  for (; !incoming_.empty() && incoming_.front().end_ps <= fabric_.time.now_ps();
       incoming_.pop_front()) {
    if (!fabric_.pins.is_routed(cable_->pin(kReceivePin))) {
      loss_ = "the receive pin does not have its function";
    } else if (!control_.has(kReceiver) || fifo_control_.has(kResetReceive)) {
      loss_ = "the receiver is off";
    } else if (received_.size() == kFifoBytes || line_status_.has(kOverrun)) {
      line_status_.raise(kOverrun);
      loss_ = "the receive FIFO overran";
    } else {
      received_.push_back(incoming_.front().byte);
    }
  }
  if (!incoming_.empty()) {
    arrival_.set(incoming_.front().end_ps);
  }
  update_status();
}

void Scifa::update_status() {
  const auto threshold = [this](uint32_t shift, size_t fallback) -> size_t {
    return thresholds_.has(0x80U << shift) ? thresholds_.value >> shift & 0x1FU : fallback;
  };
  status_.raise((to_send_.size() <= threshold(0, 8) ? kTransmitEmpty : 0) |
                (received_.size() >= threshold(8, 1) ? kReceiveFull : 0));
  interrupt_.hold(control_.has(kEndInterrupt) && status_.has(kTransmitEnd));
}

}  // namespace polyaxis::emulator
