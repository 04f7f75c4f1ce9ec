// Letters for the ethercat plugin's mailbox, among changes of state, repeats and process data.
#include <cstdlib>
#include <memory>

// NOLINTBEGIN(bugprone-suspicious-include)
#include "plugins/fieldbus/ethercat/device.cpp"
#include "plugins/fieldbus/ethercat/ec1.cpp"
#include "plugins/fieldbus/ethercat/esi.cpp"
#include "plugins/fieldbus/ethercat/ethercat.cpp"
#include "plugins/fieldbus/ethercat/sii.cpp"
// NOLINTEND(bugprone-suspicious-include)
#include "ethercat/master.hpp"
#include "polyaxis/internal/soft_esc/soft_esc.hpp"
#include "support/plugin_bench.hpp"

namespace polyaxis::test::ecat {
namespace {

using internal::soft_esc::SoftEsc;

// Two axes, whose every entry reads 1, and that carry out every command at once.
constexpr pa_machine_v1 kWillingMachine{
    sizeof(pa_machine_v1),
    2,
    nullptr,
    [](void* /*self*/, uint32_t axis) { return axis == 0 ? "x" : "y"; },
    [](void* /*self*/, const char* /*name*/, uint32_t /*length*/) { return 0U; },
    [](void* /*self*/, uint32_t /*entry*/, pa_entry_info* info) {
      *info = {"", "", "", Setting{.choices = "disabled|ready", .live = true}.declaration(), 0};
      return 1U;
    },
    [](void* /*self*/, const pa_command* /*command*/) { return 1U; },
    [](void* /*self*/, pa_reply* reply) {
      *reply = {1, {}, nullptr, 1, PA_OUTCOME_DONE, PA_NONE};
      return 1U;
    },
    [](void* /*self*/, pa_fault* /*fault*/) { return 0U; },
    nullptr,
    [](void* /*self*/, const pa_command* /*command*/, pa_reply* reply) {
      *reply = {1, {}, nullptr, PA_NONE, PA_OUTCOME_DONE, PA_NONE};
    },
    [](void* /*self*/, uint32_t /*entry*/) { return 1.0; }};

class FuzzedDevice {
 public:
  FuzzedDevice() {
    master_.send(kApwr, 0x0010'0000, little(Master::kStation, 2));
    master_.areas = {
        {{0x1000, 128, 0x26}, {0x1080, 128, 0x22}, {0x1100, 0, 0x64}, {0x1400, 0, 0x20}}};
    master_.configure_mailbox();
    master_.configure_process_data(26, 30);
    master_.request(kPreOp);
  }

  void act(uint8_t choice, const Bytes& piece) {
    switch (choice % 8) {
      case 0:
        master_.write(0x0120, little(choice / 8, 2));
        break;
      case 1:
        master_.write(0x080E, little(choice / 8 & 3U, 1));
        break;
      case 2:
        master_.configure_process_data(piece.size(), choice / 8);
        break;
      case 3:
        master_.send(kLrw, 0, piece);
        break;
      case 4:
        post(piece);
        break;
      case 7:
        post_coe(0x20, aimed(piece, choice / 8));
        break;
      default:
        post_coe(choice % 8 == 5 ? 0x80 : 0x20, piece);
    }
    run(4 + choice / 8U);
    // Without its SyncManager, the mailbox is plain memory.
    const bool is_mailbox = (master_.read(0x080E, 1) & 1U) != 0;
    const Answer reply = master_.try_read(0x1080, 128);
    const uint64_t length = number(reply.data, 0, 2);
    if (is_mailbox && reply.counter == 1 &&
        (length < 4 || length > 122 || reply.data[5] >> 4U == 0)) {
      std::abort();
    }
  }

 private:
  // An SDO for an object that exists, whose size is that of its data.
  static Bytes aimed(const Bytes& piece, size_t choice) {
    static constexpr std::array<uint64_t, 8> kIndexes{0x1008, 0x1018, 0x1600, 0x1A10,
                                                      0x1C12, 0x1C13, 0x1C32, 0x6099};
    const Bytes head = part(piece + Bytes(2), 0, 2);
    const Bytes data = part(piece, 2);
    return Bytes{head[0]} + little(kIndexes[choice % 8], 2) + little(head[1] % 20U, 1) +
           little(data.size() + choice / 8, 4) + data;
  }

  void post_coe(uint8_t service, const Bytes& body) {
    post(little(body.size() + 2, 5) + Bytes{3, 0, service} + body);
  }

  void post(Bytes letter) {
    letter.resize(128);
    master_.try_write(0x1000, letter);
  }

  void run(uint32_t cycle_count) {
    for (; cycle_count > 0; --cycle_count) {
      bench_.call(&pa_fieldbus_v1::exchange);
      bench_.call(&pa_fieldbus_v1::poll);
    }
  }

  SoftEsc esc_;
  pa_esc_v1 port_{
      sizeof(pa_esc_v1),
      0,
      &esc_,
      nullptr,
      [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) -> uint32_t {
        instance<SoftEsc>(self).read(address, {bytes, count});
        return PA_ESC_DONE;
      },
      [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) -> uint32_t {
        instance<SoftEsc>(self).write(address, {bytes, count});
        return PA_ESC_DONE;
      }};
  PluginBench<pa_fieldbus_v1> bench_{
      POLYAXIS_ENTRY, {.tables = {{PA_ESC, &port_}, {PA_MACHINE, &kWillingMachine}}}};
  Master master_{{[this](Bytes& frame) { return esc_.process(frame); },
                  [this](double /*time_s*/) { run(10); }}};
};

}  // namespace
}  // namespace polyaxis::test::ecat

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto device = std::make_unique<polyaxis::test::ecat::FuzzedDevice>();
  for (std::span rest(data, size); rest.size() >= 2;) {
    const auto piece = rest.subspan(2, std::min<size_t>(rest[1] % 128, rest.size() - 2));
    device->act(rest[0], {piece.begin(), piece.end()});
    rest = rest.subspan(2 + piece.size());
  }
  return 0;
}
