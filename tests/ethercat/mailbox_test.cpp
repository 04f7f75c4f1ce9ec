// The mailbox and CoE.
#include "ethercat/esc_rig.hpp"

namespace polyaxis::test::ecat {
namespace {

constexpr uint8_t kWhole = CoeClient::kWhole;

struct InPreOp : EscRig {
  explicit InPreOp(const Overrides& overrides = {}) : EscRig(overrides) { plc.go_to_pre_op(); }

  static Bytes upload_request(uint64_t index) { return Bytes{0, 0x20, 0x40} + little(index, 7); }
  uint64_t refusal_of(uint64_t index, uint64_t subindex, const Bytes& data, uint8_t flags = 0) {
    return abort_of([&] { coe.download(index, subindex, data, flags); });
  }
  void ask_for_repeat() {
    const uint64_t activation = master.read(0x080E, 1) ^ 2U;
    master.write(0x080E, little(activation, 1));
    master.await("the repeat", [&] { return master.read(0x080F, 1) == (activation & 2U); });
  }
};

}  // namespace

TEST_CASE("uploads of every length come whole") {
  for (const size_t length : {1U, 4U, 5U, 112U, 113U, 118U, 119U, 120U, 231U, 232U}) {
    std::string name;
    while (name.size() < length) {
      name += static_cast<char>('a' + name.size() % 26);
    }
    InPreOp rig({"fieldbus.ecat.device_name=" + name});
    CHECK(rig.coe.upload(0x1008, 0) == Bytes(name.begin(), name.end()));
    CHECK(rig.coe.segment_count == (length + 6) / 119);
  }
}

TEST_CASE_FIXTURE(InPreOp, "downloads are expedited, normal or in segments of any size") {
  coe.download(0x6881, 0, little(123456, 4));
  CHECK(coe.get(0x6881) == 123456);
  coe.download(0x6881, 0, little(654321, 4), 0, 4);
  CHECK(coe.get(0x6881) == 654321);
  coe.sdo({0x22, 0x60, 0x60, 0, 3, 0xAA, 0xAA, 0xAA});
  CHECK(coe.get(0x6060) == 3);
  for (size_t most = 1; most < 16; ++most) {
    const Bytes mapping = Bytes{3, 0} + little(0x6040'0010, 4) + little(8 * (1 + most % 2), 4) +
                          little(0x607A'0020, 4);
    coe.segment_count = 0;
    coe.download(0x1600, 0, mapping, kWhole, most);
    CHECK(coe.segment_count == 13 / most);
    CHECK(coe.upload(0x1600, 0, kWhole) == mapping);
  }
}

TEST_CASE_FIXTURE(InPreOp, "complete access gives subindex 0 sixteen bits, or leaves it out") {
  CHECK(coe.upload(0x1C00, 0, kWhole) == Bytes{4, 0, 1, 2, 3, 4});
  CHECK(coe.upload(0x1C13, 1, kWhole) == Bytes{0x00, 0x1A, 0x10, 0x1A});
  CHECK(coe.upload(0x1018, 1, kWhole) == part(master.sii, 16, 16));
  coe.download(0x6099, 0, Bytes{9, 9} + little(7000, 4) + little(800, 4), kWhole);
  coe.download(0x6099, 1, little(6000, 4), kWhole);
  CHECK(coe.upload(0x6099, 0, kWhole) == Bytes{2, 0} + little(6000, 4) + little(800, 4));
  // Some masters send a list with its unused places.
  coe.download(0x1C12, 0, Bytes{1, 0, 0x11, 0x16} + Bytes(30), kWhole);
  CHECK(coe.upload(0x1C12, 0, kWhole) == Bytes{1, 0, 0x11, 0x16});

  CHECK(refusal_of(0x1C12, 0, {2, 0, 0x00, 0x16}, kWhole) == 0x06070013);
  CHECK(refusal_of(0x1C12, 0, Bytes(36), kWhole) == 0x06070012);
  CHECK(refusal_of(0x1C12, 0, Bytes{17, 0} + Bytes(32), kWhole) == 0x06090031);
  CHECK(coe.get(0x1C12, 0) == 1);
  CHECK(refusal_of(0x6099, 1, Bytes(6), kWhole) == 0x06070013);
  CHECK(refusal_of(0x1018, 1, Bytes(16), kWhole) == 0x06010002);
  CHECK(refusal_of(0x6081, 0, Bytes(4), kWhole) == 0x06010004);
  CHECK(refusal_of(0x1C12, 2, Bytes(2), kWhole) == 0x06010004);
}

TEST_CASE_FIXTURE(InPreOp, "a bad SDO gets the standard abort code") {
  CHECK(abort_of([&] { coe.get(0x7040); }) == 0x06020000);
  CHECK(abort_of([&] { coe.get(0x1018, 5); }) == 0x06090011);
  CHECK(refusal_of(0x6041, 0, Bytes(2)) == 0x06010002);
  CHECK(refusal_of(0x1008, 0, Bytes(100)) == 0x06010002);
  CHECK(refusal_of(0x6081, 0, Bytes(2)) == 0x06070013);
  CHECK(refusal_of(0x6081, 0, Bytes(500)) == 0x06070012);
  CHECK(refusal_of(0x6060, 0, {99}) == 0x06090030);
  CHECK(refusal_of(0x1C32, 1, {3, 0}) == 0x06090030);
  CHECK(refusal_of(0x1C32, 2, little(99'999, 4)) == 0x06090032);
  for (const uint8_t command : Bytes{0x00, 0x60, 0xA0, 0xC0, 0xE0}) {
    CHECK(abort_of([&] { coe.sdo({command}); }) == 0x05040001);
  }
  const Bytes begin{0x21, 0x81, 0x60, 0, 4, 0, 0, 0};
  const uint64_t before = coe.get(0x6081);
  for (const auto& [segment, code] : std::map<uint8_t, uint64_t>{
           {0x17, 0x05030000}, {0x01, 0x06070012}, {0x09, 0x06070013}, {0x60, 0x05040001}}) {
    coe.sdo(begin);
    CHECK(abort_of([&, command = segment] { coe.sdo({command, 1}); }) == code);
  }
  coe.sdo(begin);
  coe.post(Bytes{0, 0x20, 0x80} + Bytes(7));
  CHECK(abort_of([&] { coe.sdo({0x07, 1}); }) == 0x05040001);
  CHECK(coe.get(0x6081) == before);
}

TEST_CASE_FIXTURE(InPreOp, "an impossible mapping gets the standard abort code") {
  CHECK(refusal_of(0x1C12, 1, little(0x1601, 2)) == 0x06010003);
  coe.set(0x1C12, 0, 0);
  CHECK(refusal_of(0x1C12, 1, little(0x1A00, 2)) == 0x06090030);
  CHECK(refusal_of(0x1C12, 1, little(0x1620, 2)) == 0x06090030);
  CHECK(refusal_of(0x1C12, 0, {3}) == 0x06090030);
  CHECK(refusal_of(0x1C12, 0, {17}) == 0x06090031);
  coe.set(0x1C12, 2, 0x1600);
  CHECK(refusal_of(0x1C12, 0, {2}) == 0x06040043);
  for (const uint64_t entry : {0x6041'0010U, 0x605A'0010U, 0x607A'0010U}) {
    CHECK(refusal_of(0x1600, 0, Bytes{1, 0} + little(entry, 4), kWhole) == 0x06040041);
  }
}

TEST_CASE_FIXTURE(InPreOp, "a mapping changes only in PRE-OP, and a controlword only in OP") {
  coe.download(0x1C13, 0, {2, 0, 0x11, 0x1A, 0x10, 0x1A}, kWhole);
  CHECK(refusal_of(0x6040, 0, {6, 0}) == 0x08000022);
  plc.go_to_safe_op();
  CHECK(master.inputs.size() == 23);
  CHECK(number(master.inputs, 8, 2) == coe.get(0x6841));
  CHECK(refusal_of(0x6840, 0, {6, 0}) == 0x08000022);
  CHECK(refusal_of(0x1C12, 0, {0}) == 0x08000022);
  CHECK(refusal_of(0x1A00, 0, {0}) == 0x08000022);
  master.request(kOp);
  CHECK(refusal_of(0x6840, 0, {6, 0}) == 0);

  plc.go_to_pre_op();
  coe.set(0x1C12, 0, 0);
  plc.go_to_op();
  CHECK(refusal_of(0x6840, 0, {6, 0}) == 0x08000022);
  master.cycle(1100);
  CHECK(master.status() == AlStatus{kOp, 0});
}

TEST_CASE_FIXTURE(InPreOp, "SDO Information lists and describes the whole dictionary") {
  const auto names = plc.list_dictionary();
  CHECK(names.at(0x6040'00) == "Controlword");
  CHECK(names.at(0x6841'00) == "Statusword (y)");
  CHECK(names.contains(0x1C12'10));
  const std::vector<uint64_t> counts = coe.list(0);
  REQUIRE(counts.size() == 5);
  CHECK(counts[0] > 58);
  for (uint64_t kind = 1; kind <= 5; ++kind) {
    CHECK(coe.list(kind).size() == counts[kind - 1]);
  }
  CHECK(std::ranges::count(coe.list(2), 0x687A) == 1);
  CHECK(std::ranges::count(coe.list(3), 0x687A) == 0);
  CHECK(coe.describe(0x6040, 0).access == 0x67);
  CHECK(coe.describe(0x6041, 0).access == 0x87);
  CHECK(coe.describe(0x1C12, 1).access == 0x0F);
  CHECK(coe.describe(0x6064, 0).type == 4);
  CHECK(coe.describe(0x1C12).code == 8);
  CHECK(abort_of([&] { coe.describe(0x1234); }) == 0x06020000);
  CHECK(abort_of([&] { coe.list(6); }) == 0x06090030);
  CHECK(abort_of([&] { coe.inform(9, Bytes(2)); }) == 0x05040001);
}

TEST_CASE_FIXTURE(InPreOp, "a malformed letter gets the mailbox's own error") {
  for (const auto& [letter, detail] : std::map<Bytes, uint8_t>{{{123, 0, 0, 0, 0, 3}, 8},
                                                               {{10, 0, 0, 0, 1, 3}, 3},
                                                               {{10, 0, 0, 0, 0, 4}, 2},
                                                               {{0, 0, 0, 0, 0, 3}, 6},
                                                               {{9, 0, 0, 0, 0, 3, 0, 0x20}, 6},
                                                               {{7, 0, 0, 0, 0, 3, 0, 0x80}, 6},
                                                               {{10, 0, 0, 0, 0, 3, 0, 0x50}, 4}}) {
    coe.post_raw(letter);
    const Letter reply = coe.fetch();
    CHECK(reply.type == 0);
    CHECK(reply.body == Bytes{1, 0, detail, 0});
  }
}

TEST_CASE_FIXTURE(InPreOp, "a request that comes twice is served once, but INIT forgets it") {
  coe.get(0x1000);
  --coe.counter;
  coe.post(upload_request(0x1000));
  master.cycle(5);
  CHECK_FALSE(coe.has_mail());
  plc.go_to_pre_op();
  --coe.counter;
  CHECK((coe.get(0x1000) & 0xFFFFU) == 402);
}

TEST_CASE_FIXTURE(InPreOp, "no reply outlasts INIT, wherever it had got to") {
  for (const bool is_served : {true, false}) {
    polls = is_served;
    coe.post(upload_request(0x1001));
    master.cycle(2);
    plc.go_to_pre_op();
    polls = true;
    master.cycle(5);
    CHECK_FALSE(coe.has_mail());
    CHECK(coe.get(0x1C00, 4) == 4);
  }
}

TEST_CASE_FIXTURE(InPreOp, "a lost reply is repeated, ahead of one that was waiting") {
  for (const uint32_t busy_cycles : {0U, 3U}) {
    board.busy_cycles = busy_cycles;
    for (int delay = 0; delay < 40; ++delay) {
      coe.post(upload_request(0x1008));
      const Bytes lost = coe.fetch().body;
      coe.post(upload_request(0x1C00));
      pass(delay * 2e-4);
      ask_for_repeat();
      CHECK(coe.fetch().body == lost);
      ask_for_repeat();
      CHECK(coe.fetch().body == lost);
      CHECK(coe.fetch().body == Bytes{0, 0x30, 0x4F, 0x00, 0x1C, 0, 4, 0, 0, 0});
    }
  }
}

}  // namespace polyaxis::test::ecat
