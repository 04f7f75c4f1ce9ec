#include "ec1.hpp"

namespace polyaxis::ethercat {
namespace {

constexpr uint32_t kEc1EscBytes = 0x3000;
constexpr uint32_t kEc1Revision = 0x3004;  // The status follows it.
constexpr uint32_t kEc1Control = 0x3008;
constexpr std::array<uint8_t, 2> kEc1Clear{0x01, 0};
constexpr std::array<uint8_t, 2> kEc1Reset{0x80, 0};

constexpr uint32_t kEc1PatienceNs = 20'000'000;
constexpr uint32_t kEc1RestNs = 50'000'000;

}  // namespace

Ec1::Ec1(Spi spi, uint32_t period_ns)
    : port{sizeof(pa_esc_v1),
           0,
           this,
           [](void*, const uint8_t*, uint32_t) {},
           [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
             return instance<Ec1>(self).transfer(address, bytes, nullptr, count);
           },
           [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
             return instance<Ec1>(self).transfer(address, nullptr, bytes, count);
           }},
      spi_(spi),
      patience_cycles_(std::max<uint32_t>(kEc1PatienceNs / period_ns, 4)),
      rest_cycles_(kEc1RestNs / period_ns) {}

void Ec1::publish(Setup& setup) {
  setup.publish({.key = "ec1_state",
                 .choices = "searching|starting|blank_eeprom|running|wrong_byte_order",
                 .help = "How far the EC-1 has come."},
                state_);
  setup.publish({.key = "ec1_error",
                 .choices = "none|command|length|address|sequence|control|link|unknown|no_answer",
                 .help = "Why it last failed."},
                error_);
  setup.publish({.key = "ec1_failures", .help = "How often it has failed while running."},
                failures_);
  setup.publish({.key = "ec1_revision", .help = "Of the SPI library that it runs."}, revision_);
}

uint32_t Ec1::transfer(uint32_t address, uint8_t* into, const uint8_t* from, uint32_t count) {
  if (step_ != Step::running) [[unlikely]] {
    start_up();
    return PA_ESC_BUSY;
  }
  if (address > kEc1EscBytes || count > kEc1EscBytes - address) {
    return PA_ESC_LOST;
  }
  const Progress progress = collect();
  if (progress == Progress::failed) {
    // An access cannot be repeated: a SyncManager may have seen a part of it.
    ++failures_;
    error_ = kNoAnswer;  // Until its status says more.
    fail();
    return PA_ESC_LOST;
  }
  if (progress == Progress::ended) {
    const uint32_t left = count - begun_bytes_;
    if (left == 0) {
      begun_bytes_ = 0;
      return PA_ESC_DONE;
    }
    // All parts but the last are whole words.
    const uint32_t part = left <= Ec1Packets::kMostBytes ? left : Ec1Packets::kMostBytes / 4 * 4;
    packets_.begin(address + begun_bytes_, into == nullptr ? into : into + begun_bytes_,
                   from == nullptr ? from : from + begun_bytes_, part);
    begun_bytes_ += part;
  }
  send();
  return PA_ESC_BUSY;
}

Ec1::Progress Ec1::collect() {
  using enum Ec1Packets::Answer;
  if (is_on_wire_ && !spi_.busy()) {
    is_on_wire_ = false;
    // The error bit may stand until the status is cleared.
    const Ec1Packets::Answer answer =
        packets_.has_ended() ? sound : packets_.take(packet_, step_ > Step::clear_status);
    if (answer == error || answer == nonsense) {
      return Progress::failed;
    }
    waited_cycles_ = answer == sound ? 0 : waited_cycles_;
  }
  if (packets_.has_ended()) {
    return Progress::ended;
  }
  return ++waited_cycles_ > patience_cycles_ ? Progress::failed : Progress::under_way;
}

void Ec1::send() {
  if (!is_on_wire_) {
    packet_ = packets_.next();
    is_on_wire_ = spi_.begin(packet_);
  }
}

// A reset takes the rest of the line off the bus too, so it comes only when clearing has failed.
void Ec1::fail() {
  needs_reset_ = needs_reset_ || (step_ >= Step::read_status && step_ < Step::running);
  packets_.abandon();
  waited_cycles_ = begun_bytes_ = 0;
  step_ = Step::identify;
  state_ = kSearching;
}

[[gnu::cold]] void Ec1::start_up() {
  if (step_ == Step::rest) {
    step_ = ++waited_cycles_ > rest_cycles_ ? Step::identify : Step::rest;
    return;
  }
  if (packets_.has_ended()) {
    if (spi_.busy()) {
      return;
    }
    is_on_wire_ = false;
    waited_cycles_ = 0;
    begin_step();
  } else if (const Progress progress = collect(); progress == Progress::failed) {
    return fail();
  } else if (progress == Progress::ended || (step_ == Step::reset && packets_.taken() > 0)) {
    return end_step();  // Nothing answers a reset.
  }
  send();
}

void Ec1::begin_step() {
  const auto read = [this](uint32_t address, uint32_t count) {
    packets_.begin(address, own_bytes_.data(), nullptr, count);
  };
  switch (step_) {
    case Step::identify:
      return read(Ec1Packets::kDeviceId, 4);
    case Step::reset:
      return packets_.begin(kEc1Control, nullptr, kEc1Reset.data(), 2);
    case Step::read_status:
      return read(kEc1Revision, 4);
    case Step::clear_status:
      return packets_.begin(kEc1Control, nullptr, kEc1Clear.data(), 2);
    case Step::check_order:
      return read(0x0003, 4);  // Odd, so that it takes the way of the process data.
    default:
      return read(0x0110, 2);
  }
}

void Ec1::end_step() {
  switch (step_) {
    case Step::identify:
      // "EC-1", or the number that the application note prints for it.
      if (word(0) == 0x4543 && (word(1) == 0x2D31 || word(1) == 0x5E31)) {
        step_ = needs_reset_ ? Step::reset : Step::read_status;
        state_ = kStarting;
      }
      return;
    case Step::reset:
      packets_.abandon();
      needs_reset_ = false;
      step_ = Step::rest;
      return;
    case Step::read_status:
      revision_ = word(0);
      if (const uint32_t status = word(1); status != 0) {
        const uint32_t other = status >> 4U == 1 ? kLink : kUnknown;
        error_ = status < kLink ? status : other;
      }
      step_ = Step::clear_status;
      return;
    case Step::clear_status:
      step_ = Step::check_order;
      return;
    case Step::check_order:
      // A byte of its build number, and then 8 FMMUs, 8 SyncManagers and 8 KiB.
      step_ = own_bytes_[1] == 8 && word(1) == 0x0808 ? Step::await_eeprom : step_;
      state_ = step_ == Step::check_order ? kWrongByteOrder : kStarting;
      return;
    default:
      step_ = (word(0) & 1U) != 0 ? Step::running : step_;
      state_ = step_ == Step::running ? kRunning : kBlankEeprom;
  }
}

}  // namespace polyaxis::ethercat
