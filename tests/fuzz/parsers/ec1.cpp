// The EC-1's packets: its answers to the driver, and packets of the fuzzer's own at its model.
#include "plugins/fieldbus/ethercat/ec1.hpp"

#include "boards/sim/ec1_model.hpp"
#include "target.hpp"

namespace polyaxis::fuzz::ec1 {
namespace {

enum Way : char { kSoundWire, kNoisyWire, kPackets, kWayCount };

using Data = std::vector<uint8_t>;

constexpr uint32_t kPeriodNs = 2'000'000;
// Twice a start with its reset, and the longest transfer.
constexpr int kPatienceCycles = 1000;

// The driver and the model, with the fuzzer on the wire between them.
class Link {
 public:
  explicit Link(Input& noise) : noise_(noise) {
    Data sii(16);
    sii[14] = 0x30;  // The checksum of 14 zeros.
    board.core.program(sii);
    spi.configure(spi.self, 12'500'000, ethercat::Ec1::kSpiMode);
  }

  // The buffer is of just that size, so that the sanitizer guards its ends.
  uint32_t transfer(bool writes, uint32_t address, Data& bytes) {
    const pa_esc_v1& port = driver_.port;
    const auto count = static_cast<uint32_t>(bytes.size());
    for (int quiet_cycles = 0; quiet_cycles < kPatienceCycles;) {
      now_ns += kPeriodNs;
      quiet_cycles += noise_.empty() ? 1 : 0;
      if (const uint32_t outcome = writes ? port.write(port.self, address, bytes.data(), count)
                                          : port.read(port.self, address, bytes.data(), count);
          outcome != PA_ESC_BUSY) {
        return outcome;
      }
    }
    return PA_ESC_BUSY;
  }

  // Returns whether they came back.
  bool write_and_read(uint32_t address, Data written) {
    Data read(written.size());
    Data stored(written.size());
    const bool is_done = transfer(true, address, written) == PA_ESC_DONE &&
                         transfer(false, address, read) == PA_ESC_DONE;
    board.core.read(address, stored);
    return is_done && read == written && stored == written;
  }

  int64_t now_ns = 0;
  sim::Ec1Board board{now_ns};
  const pa_spi_v1& spi = board.port();

 private:
  // From 0x80 a byte of the answer changes, and from 0xF0 all of it.
  uint32_t exchange(std::span<uint8_t> packet) {
    require(packet.size() == 6 && packet[0] >= 1 && packet[0] <= 6 && packet[1] > 0,
            "a packet that goes out has a command and a length");
    const uint32_t has_begun = spi.begin(spi.self, packet.data(), 6);
    if (const uint8_t form = noise_.byte(); form >= 0xF0) {
      std::ranges::generate(packet, [this] { return noise_.byte(); });
    } else if (form >= 0x80) {
      packet[form % packet.size()] ^= noise_.byte();
    }
    return has_begun;
  }

  Input& noise_;
  pa_spi_v1 tap_{sizeof(pa_spi_v1), this, nullptr,
                 [](void* self, uint8_t* bytes, uint32_t count) {
                   return instance<Link>(self).exchange({bytes, count});
                 },
                 [](void* /*self*/) { return 0U; }};
  ethercat::Ec1 driver_{Spi(&tap_), kPeriodNs};
};

// In the ESC's plain memory.
uint32_t any_address(Input& input) { return 0x1000 + static_cast<uint32_t>(input.below(0x1D00)); }
Data any_data(Input& input) {
  const std::string noise = sparse_noise(1 + input.below(0x300), input.byte());
  return {noise.begin(), noise.end()};
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  Input nothing("");
  Link link(way == kNoisyWire ? input : nothing);
  while (way == kPackets && !input.empty()) {
    const uint8_t form = input.byte();
    const std::string_view taken = input.take(form < 0xF0 ? 6 : form % 16U);
    Data packet(taken.begin(), taken.end());
    link.now_ns += int64_t{1000} * (4 + form);
    link.spi.begin(link.spi.self, packet.data(), static_cast<uint32_t>(packet.size()));
  }
  for (int count = 0; count < 20 && !input.empty(); ++count) {
    const uint32_t address = any_address(input);
    require(link.write_and_read(address, any_data(input)) || way == kNoisyWire,
            "what is written over a sound wire is stored, and read back");
  }
  input.rest();
  // Any packet may have set up a SyncManager, or spoilt what the driver knows the chip by.
  bool has_recovered = way == kPackets;
  for (int tries = 0; tries < 3 && !has_recovered; ++tries) {
    has_recovered = link.write_and_read(0x1001, {1, 2, 3, 4, 5});
  }
  require(has_recovered, "the link comes back once the wire is sound");
}

Texts seeds() {
  using namespace std::string_literals;
  return {
      seed(kSoundWire, "\1\0\xFF\1\7\2\0\1\0\1"s), seed(kNoisyWire, std::string(200, '\0')),
      seed(kNoisyWire, sparse_noise(600, 4)),
      // DTWR, SQWR, SQRD, and DTRD twice.
      seed(kPackets,
           "\x40\6\4abcd\x40\4\4\x10\0\0\0\x40\3\4\x10\0\0\0\x40\5\4\0\0\0\0\x40\5\4\0\0\0\0"s)};
}

}  // namespace
}  // namespace polyaxis::fuzz::ec1

const polyaxis::fuzz::Target polyaxis::fuzz::kEc1Target{"ec1", ec1::run, ec1::seeds, nullptr, 1000};
