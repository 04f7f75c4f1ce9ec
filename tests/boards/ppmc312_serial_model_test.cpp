#include "support/ppmc312_rig.hpp"

namespace polyaxis::test {
namespace {

using namespace std::string_literals;

std::string framed(int control, const std::string& hex = "") {
  const std::string frame = static_cast<char>(control) + hex;
  int sum = 0;
  for (const char byte : frame) {
    sum += static_cast<uint8_t>(byte);
  }
  return frame + static_cast<char>(~sum & 0x7F);
}

struct SerialChip : PulseChip {
  using PulseChip::PulseChip;

  std::string exchange(const std::string& frame) {
    for (const char byte : frame) {
      incoming.push_back({now_ns, static_cast<uint8_t>(byte)});
    }
    reply.clear();
    step();
    return reply;
  }
  std::string say(const std::string& hex) { return exchange(framed(0x90, hex)); }
  std::string poll() { return exchange(framed(0x80)); }
  void say_table() {
    REQUIRE(say("0103E800640003E8") == framed(0x90));
    step(115'000'000);
  }
};

TEST_SUITE_BEGIN("ppmc312 model");

TEST_CASE("serial frames have an address and a checksum") {
  SerialChip chip({{"mode", 1}, {"address", 3}, {"baud", 83'333}});
  CHECK(chip.baud == 83'333);
  CHECK(chip.exchange("\x83\x7C") == "\x93\x6C");
  CHECK(chip.exchange("\x82\x7D").empty());
  CHECK(chip.exchange(framed(0x93, "4e")) == framed(0xA3, "000100"));
  CHECK(chip.exchange("\x93"s + "C0!") == framed(0xB3, "47"));
  CHECK(!chip.flag("excited"));
  CHECK(chip.exchange("\x93"s + "43\x83\x7C") == "\x93\x6C");
  CHECK(chip.exchange(framed(0x93, "4C")) == framed(0x93, "0002"));
  chip.flag("silent") = true;
  CHECK(chip.exchange("\x83\x7C").empty());
  CHECK(SerialChip({{"mode", 1}, {"checksum", 1}}).exchange("\x80"s + "7f") == "\x90"s + "6F");
  CHECK(SerialChip({{"mode", 1}, {"baud", 20'000}}).bench.refusal().starts_with("baud"));
}

TEST_CASE("a serial move is polled to its end") {
  SerialChip chip(Values{{"mode", 1}});
  CHECK(chip.say("0103E800640003E8") == framed(0x90));
  CHECK(chip.poll() == framed(0x80));
  CHECK(chip.say("82") == framed(0xB0, "43"));
  chip.run_ms(115);
  CHECK(chip.poll() == framed(0x90));
  CHECK(chip.say("A3000000000009") == framed(0xB0, "42"));
  CHECK(chip.say("41") == framed(0x90, "42"));
  CHECK(chip.say("7E") == framed(0xB0, "47"));
  CHECK(chip.say("A300000000000A") == framed(0x90));
  CHECK(chip.poll() == framed(0x80));
  chip.finish_ms();
  CHECK(chip.poll() == framed(0xA0, "38"));
  CHECK(chip.poll() == framed(0x90));
  CHECK(chip.say("42") == framed(0xA0, "00FFFFFFF6"));
  CHECK(chip.say("FF").empty());
  CHECK(chip.poll() == framed(0x90));
  CHECK(chip.count("state") == PulseChip::initial);
}

TEST_CASE("serial reports come one to a poll") {
  SerialChip chip({{"mode", 1}, {"event1", 1}});
  chip.say_table();
  CHECK(chip.say("8B00000014") == framed(0x90));
  SUBCASE("nine bytes") { CHECK(chip.say("59030486000000000000") == framed(0x90)); }
  SUBCASE("ten bytes") { CHECK(chip.say("5903088300000000000064") == framed(0x90)); }
  CHECK(chip.say("BB") == framed(0xB0, "48"));
  CHECK(chip.say("41") == framed(0x90, "49"));
  chip.pulse_pin();
  chip.finish_ms();
  CHECK(chip.steps == 20);
  CHECK(chip.poll() == framed(0xB0, "22"));
  CHECK(chip.poll() == framed(0xB0, "21"));
  CHECK(chip.poll() == framed(0xA0, "37"));
  CHECK(chip.say("40") == framed(0xA0, "37"));
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test
