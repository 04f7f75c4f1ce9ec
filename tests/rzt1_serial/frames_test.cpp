// The two protocols at the wire, whole and damaged.
#include "host.hpp"

namespace polyaxis::test::kit {
namespace {

// Every setting that can change, and the targets.
std::string snapshot(Host& host) {
  std::string text;
  for (const Entry* const entry : host.rig.machine.dictionary().entries()) {
    text +=
        entry->setting_value != nullptr ? fmt::format("{}={}\n", entry->name, entry->read()) : "";
  }
  return text + fmt::format("{} {} {}", host.get("ABS"), host.get("REL"), host.get("VEL"));
}

// The figures and frames are those of Renesas's R11AN0086JJ0102: 6.5, 8.1 and appendix B.
TEST_CASE("the manual's conversions and frames") {
  auto [rig, host] =
      Bench(Speech::text, {"axis.m1.limits.velocity=0.5", "axis.m1.limits.acceleration=3",
                           "axis.m1.homing.velocity=0.1"});
  CHECK(host.ask("VEL\r") == "32768\r\n>");
  CHECK(host.ask("ACC\r") == "19\r\n>");
  host.set("POS", 2100);
  CHECK(host.ask("POS\r") == "2100\r\n>");
  CHECK(host.ask("POS 2000\r") == "\r\n>");
  CHECK(host.ask("POS\r") == "2000\r\n>");
  CHECK(host.ask("STA\r") == "0041\r\n>");
  CHECK(host.ask("STA 1\r") == "\r\n?");

  CHECK(host.ask(Bytes{0xAA, 0x01, 0x00, 0x00, 0x01}) == Bytes{0, 0, 1, 3, 2, 1, 7});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x02, 0x01, 0x03, 0x00, 0x07}) ==
        Bytes{0, 0, 0xD0, 7, 0, 0, 0x41, 0, 0x18});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x01, 0x02, 93, 97}) == Bytes{0, 0, 0});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x01, 0x03, 50, 55}) == Bytes{0, 0, 0});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x03, 0x05, 14, 0x34, 0x02, 77}) == Bytes{0, 0, 0});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x01, 0x06, 14, 22}) == Bytes{0, 0, 0x34, 0x02, 0x36});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x05, 0x05, 63, 1, 2, 3, 4, 84}) == Bytes{0, 0, 0});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x01, 0x06, 63, 71}) == Bytes{0, 0, 1, 2, 3, 4, 10});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x01, 0x0F, 0, 17}) == Bytes{0, 0, 0});
  CHECK(host.ask(Bytes{0xAA, 0x01, 0x00, 0x00, 0x02}) == Bytes{255, 0, 255});
  CHECK(host.get("ITIME") == 50);

  Bench short_codes(Speech::text, {"fieldbus.host.reply_code_bytes=1"});
  CHECK(short_codes.host.ask(Bytes{0xAA, 0x01, 0x00, 0x00, 0x01}) == Bytes{0, 1, 3, 2, 1, 7});
  CHECK(short_codes.host.ask(call_packet(1, "STOP")) == Bytes{0, 0});
}

TEST_CASE("a line may be typed loosely") {
  auto [rig, host] = Bench();
  host.set("DATA0", 42);
  for (const char* const line :
       {"DATA0\r", "data0\n", "Data0\r\n", "  DATA0 \t \r", "DATX\bA0\r"}) {
    CHECK(host.ask(line) == "42\r\n>");
    CHECK(host.listen().empty());
  }
  CHECK(host.ask("data0    -0x10\rdata0\r\r") == "\r\n>-16\r\n>\r\n>");
  for (const char key : std::string("axis m2")) {
    host.send({static_cast<uint8_t>(key)});
    CHECK(host.listen().empty());
  }
  CHECK(host.ask("\r") == "\r\n>");
  CHECK(host.ask("AXIS\r") == "2\r\n>");
  CHECK(host.ask("DATA0\r") == "0\r\n>");
}

TEST_CASE("a bad request is refused, changes nothing, and leaves the line usable") {
  auto [rig, host] = Bench();
  host.start();
  host.set("ABS", 5000);
  const std::string before = snapshot(host);
  const Extent& command = rig.watch("m1.command");
  const auto check_good_requests = [&host = host](bool text_first) {
    for (const bool is_text : {text_first, !text_first}) {
      CHECK((is_text ? host.ask("ABS\r") == "5000\r\n>" : host.get("ABS") == 5000));
    }
  };
  for (const std::string& line :
       {"ABS " + std::string(77, '0'), std::string(2000, ' ') + "GO", std::string("GOO"),
        std::string("GO 1"), std::string("ABS 1 2"), std::string("ABS 1.5"), std::string("ABS -"),
        std::string("ABS 2147483648"), std::string("ABS 18446744073709551617"),
        std::string("VEL 0"), std::string("KP 32768"), std::string("CH1 5"), std::string("AXIS 3"),
        std::string("G\x01O"), std::string("\xC5RESET")}) {
    INFO(line);
    CHECK(host.ask(line + "\r") == "\r\n?");
    check_good_requests(true);
  }
  Bytes wrong_sum = call_packet(1, "GO");
  ++wrong_sum.back();
  const Bytes whole = set_packet(1, "ABS", 0x0D4F470D);
  const std::vector<std::pair<Bytes, uint8_t>> packets{
      {wrong_sum, 255},
      {{whole.begin(), whole.end() - 1}, 3},
      {{0xAA, 1}, 3},
      {packet(1, 8), 1},
      {packet(1, 2, {85, 0}), 3},
      {packet(1, 4, Bytes{2} + Bytes(8)), 3},
      {packet(1, 3, {0}), 4},
      {packet(1, 7, {4}), 4},
      {packet(1, 7, {0}), 8},
      {packet(1, 15, {9}), 4},
      {set_packet(1, "AJERK", 1001), 4},
      {set_packet(1, "PIOFFS", 400), 4},
      {set_packet(1, "QKP", -1), 4},
      {set_packet(1, "GROUP", 255), 4},
  };
  for (const auto& [bytes, code] : packets) {
    for (const bool text_first : {false, true}) {
      CHECK(host.ask(bytes) == reply_with(code));
      CHECK(host.ask(bytes) == reply_with(code));
      check_good_requests(text_first);
    }
  }
  CHECK(snapshot(host) == before);
  CHECK(command.high == command.low);
}

TEST_CASE("the request after a cut-off one is answered") {
  auto [rig, host] = Bench();
  const Bytes good = packet(1, 6, {id_named("DATA0")});
  const Bytes answer = reply_with(0, Bytes(4));
  const Bytes whole = set_packet(1, "DATA0", 77);
  for (size_t size = 1; size < whole.size(); ++size) {
    host.send(Bytes(whole.begin(), whole.begin() + static_cast<ptrdiff_t>(size)) + good);
    const Bytes replies = host.listen();
    REQUIRE(replies.size() >= answer.size());
    CHECK(Bytes(replies.end() - 7, replies.end()) == answer);
  }
  host.send(bytes_of("DATA0 7"));
  CHECK(host.ask(good) == answer);
  host.send(bytes_of("DATA0 7"));
  CHECK(host.listen().empty());
  CHECK(host.ask("DATA0\r") == "0\r\n>");
  host.send(bytes_of("AXIS 2"));
  CHECK(host.listen().empty());
  CHECK(host.ask("STOP\r") == "\r\n>");
  CHECK(host.ask("AXIS\r") == "1\r\n>");
}

TEST_CASE("F30: stray bytes move nothing and change nothing") {
  auto [rig, host] = Bench();
  host.start();
  host.set("ABS", 5000);
  const std::string before = snapshot(host);
  const Extent& position = rig.watch("sim.m1.position");
  Random random(30);
  Bytes noise(1'000'000);
  std::generate(noise.begin(), noise.end(),
                [&] { return static_cast<uint8_t>(random.below(256)); });
  // What chance would spell sooner or later.
  for (size_t offset = 1000; offset < noise.size(); offset += 100'000) {
    std::copy_n(bytes_of("\rGO\rOFF\rDATA0 1\r").begin(), 16, &noise[offset]);
  }
  const Bytes go = call_packet(1, "GO");
  host.send(noise + Bytes(go.begin(), go.end() - 1));
  rig.pass(0.06);
  for (size_t bit = 0; bit < 8 * go.size(); ++bit) {
    Bytes flipped = go;
    flipped[bit / 8] ^= static_cast<uint8_t>(1U << bit % 8);
    host.send(flipped);
    rig.pass(0.06);
  }
  host.listen();
  CHECK(host.get("ABS") == 5000);
  CHECK(host.shows(3));
  CHECK(snapshot(host) == before);
  CHECK(position.high - position.low < 3e-4);
  CHECK(rig["fieldbus.host.damaged_frames"] >= 49);
}

TEST_CASE("a host that reads no replies can still stop the axis") {
  auto [rig, host] = Bench();
  host.start();
  host.call("FWD");
  for (int count = 0; count < 2; ++count) {
    host.send(Bytes(700, '\r'));
  }
  host.send(bytes_of("ABORT\r"));
  rig.pass(1);
  CHECK(rig["sim.m1.velocity"] == Near{0, 0.05});
}

}  // namespace
}  // namespace polyaxis::test::kit
