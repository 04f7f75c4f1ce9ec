#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "support/amd_type_e_rig.hpp"

namespace polyaxis::test::amd {
namespace {

const Rig::Values kCan{{"link", 1}};
constexpr const char* kFullForward = "22 E8 03";
constexpr const char* kFullBackward = "23 18 FC";

TEST_SUITE_BEGIN("amd_type_e model");

// The frames are from the drive's communication format manual, second edition.
TEST_CASE("it answers the manual's requests with the manual's replies") {
  Rig rig;
  CHECK(rig.send("02 00 08 01 00 01 23 45 67 89 AB 0D") == "02 00 08 81 00 01 23 45 67 89 AB 8D");
  CHECK(rig.send("02 00 02 03 03 08") == "02 00 06 83 03 31 30 30 30 4D");
  rig.ask("22 06");
  CHECK(rig.send("02 00 01 05 06") == "02 00 02 85 B2 39");
  CHECK(rig.send("02 00 01 06 07") == "02 00 02 86 03 8B");
  CHECK(rig.send("02 00 02 07 02 0B") == "02 00 02 87 02 8B");
  CHECK(rig.send("02 00 01 10 11") == "02 00 01 90 91");
  CHECK(rig.send(framed("11")) == "02 00 02 FF 91 92");
  // The manual takes this parameter for the reply method; its table makes it the clock.
  rig.ask("12 00 01");
  CHECK(rig.send("02 00 02 11 00 13") == "02 00 03 91 00 01 95");
  CHECK(rig.send("02 00 04 12 31 0A 00 51") == "02 00 04 92 31 0A 00 D1");
  CHECK(rig.send("02 00 01 13 14") == "02 00 01 93 94");
  CHECK(rig.send("02 00 01 14 15") == "02 00 01 94 95");
  CHECK(rig.send("02 00 01 15 16") == "02 00 01 95 96");
  rig.restart();
  rig.motor.held = true;
  rig.configure({"22 80 00"});
  CHECK(rig.send("02 00 02 20 02 24") == "02 00 02 A0 02 A4");
  CHECK(rig.send("02 00 05 21 AA 00 00 00 D0") == "02 00 05 A1 AA 00 00 00 50");
  rig.motor.turns = 40;
  rig.wait(kMs);
  CHECK(rig.send("02 00 02 22 01 25") == "02 00 04 A2 01 80 00 27");
  CHECK(rig.send("02 00 02 22 04 28") == "02 00 06 A2 04 80 38 01 00 65");
  rig.configure({"35 03"});
  CHECK(rig.send("02 00 03 23 02 01 29") == "02 00 03 A3 02 01 A9");
}

TEST_CASE("either link answers 100 us after a request, and only its own") {
  for (const Rig::Values& settings :
       {Rig::Values{{"id", 0x55}, {"baud", 115'200}},
        Rig::Values{{"link", 1}, {"id", 0x1ABCDEF0}, {"baud", 5e5}}}) {
    Rig rig(settings);
    CHECK(rig.bench.refusal().empty());
    CHECK(rig.baud == settings.at("baud"));
    CHECK(rig.ask("03 02") == "83 02 45 43 2F 53");
    CHECK(rig.reply_start_ns == rig.request_end_ns + 100'000);
    CHECK(rig.ask("86 03").empty());
    ++rig.id;
    CHECK(rig.ask("06").empty());
    CHECK(rig.seen("commands") == 1);
    CHECK(rig.seen("rejected") == 0);
  }
  Rig rig(kCan);
  CHECK(rig.send(pa_can_frame{0, 0, 1, {0x06}}).empty());
  CHECK(rig.send(pa_can_frame{0, PA_CAN_EXTENDED | PA_CAN_REMOTE, 1, {0x06}}).empty());
  CHECK(rig.send(pa_can_frame{0, PA_CAN_EXTENDED, 0, {0x06}}).empty());
  CHECK(Rig({{"id", 256}}).bench.refusal().starts_with("id: "));
}

TEST_CASE("the serial line recovers from noise, bad sums and unfinished frames") {
  Rig rig;
  CHECK(rig.send("55 02 00 09 02 00 00 " + framed("06")) == framed("86 03"));
  CHECK(rig.send("02 00 01 06 08") == framed("FF 26"));
  CHECK(rig.send("02 01 01 06 00").empty());
  CHECK(rig.send(framed("01 00 " + framed("06"), 1)).empty());
  rig.send("02 00 01");
  CHECK(rig.wait(9 * kMs).empty());
  CHECK(rig.send("06 07") == framed("86 03"));
  rig.send("02 00 01");
  CHECK(rig.wait(11 * kMs) == framed("FF 25"));
  CHECK(rig.ask("06") == "86 03");
  rig.configure({"13 00 00"});
  rig.send("02 00 01");
  CHECK(rig.wait(50 * kMs).empty());
  CHECK(rig.send("06 07") == framed("86 03"));
}

TEST_CASE("too many damaged frames in a row take it off the bus") {
  Rig rig;
  rig.configure({"14 02 00"});
  rig.send("02 00 01 06 08");
  rig.demand(0);
  CHECK(rig.send("02 00 01 06 08") == framed("FF 26"));
  CHECK(rig.send("02 00 01 06 08") == framed("FF 26") + ", " + framed("FF A0"));
  CHECK(rig.seen("mode") == 4);
  CHECK(rig.seen("control_state") == 0);
  CHECK(rig.ask("06").empty());
  rig.flag("power_cycle") = true;
  rig.wait(21 * kMs);
  CHECK(rig.ask("06") == "86 03");
}

TEST_CASE("each bad request gets its error") {
  using Cases = std::initializer_list<std::pair<std::string, std::string>>;
  Rig rig;
  const auto expect = [&](Cases cases) {
    for (const auto& [request, code] : cases) {
      const uint32_t before = rig.seen("rejected");
      CHECK(rig.ask(request) == "FF " + code);
      CHECK(rig.seen("rejected") == before + 1);
      CHECK(field(rig.seen("last_error"), 1) == code);
    }
  };
  expect({{"02", "80"}, {"04", "80"}, {"7F", "80"}, {"06 00", "81"}, {"01", "81"}});
  expect({{"01 01 00", "81"}, {"01 02", "82"}, {"03 04", "82"}, {"10", "90"}, {"11 00", "90"}});
  expect({{"24", "B0"}, {"21 00", "B1"}, {"20 03", "B2"}, {"22 06", "B2"}, {"23 00 01", "B5"}});
  expect({{"07 05", "C0"}, {"07 04", "C0"}, {"07 00", "C1"}});
  rig.configure({"35 03"});
  expect({{"23 06 01", "B2"}, {"23 00 02", "B6"}});
  rig.ask("07 02");
  expect({{"07 02", "C2"}, {"20 00", "B0"}, {"16", "90"}, {"14 00", "91"}, {"12 31 01", "91"}});
  expect({{"11 03", "92"}, {"12 32 00 00", "92"}, {"12 22 E9 03", "92"}, {"12 23 01 00", "92"}});
  CHECK(rig.ask("01 01 01 00") == "81 01 01 00");
}

TEST_CASE("the factory's parameters are those of the manual's table") {
  Rig rig({{"link", 1}, {"id", 7}, {"baud", 250'000}});
  rig.ask("07 02");
  CHECK(rig.ask("11 10") == "91 10 04");
  CHECK(rig.ask("10") == "90");
  for (const std::string entry :
       {"00 00",    "01 01",    "02 00 00", "10 01",          "11 00 00 00 00", "12 00 C2 01 00",
        "13 0A 00", "14 0A 00", "15 00",    "16 00 C2 01 00", "20 20 4E",       "21 00",
        "22 00 00", "23 00 00", "30 00",    "31 01 00",       "32 00 04",       "33 66 00",
        "34 01 00", "35 01",    "36 E8 03"}) {
    CHECK(rig.ask("11 " + entry.substr(0, 2)) == "91 " + entry);
  }
  rig.ask("13");
  CHECK(rig.ask("11 11") == "91 11 07 00 00 00");
}

TEST_CASE("a reset is silent for 20 ms, and keeps the counter but no unsaved change") {
  Rig rig(kCan);
  rig.motor.turns = -0.5;
  rig.demand(0);
  rig.ask("07 02");
  CHECK(rig.seen("control_state") == 0);
  rig.ask("12 30 02");
  CHECK(rig.ask("07 03") == "87 03");
  rig.wait(19'700'000);
  CHECK(rig.ask("06").empty());
  CHECK(rig.seen("mode") == 1);
  CHECK(rig.ask("06") == "86 03");
  CHECK(rig.seen("method") == 0);
  CHECK(rig.seen("flash_writes") == 0);
  CHECK(rig.ask("22 04") == "A2 04 " + field(-1000, 4));
  rig.ask("07 02");
  rig.ask("15");
  CHECK(rig.seen("counter") == 0);
}

TEST_CASE("the ID, speed and interface change at a reset") {
  Rig rig;
  rig.configure({"11 55 00 00 00", "12 00 84 03 00", "10 00", "15 01"});
  CHECK(rig.baud == 230'400);
  CHECK(rig.ask("06").empty());
  rig.id = 0x55;
  rig.ask("07 02");
  CHECK(rig.ask("11 10") == "91 10 01");
  CHECK(rig.ask("11 15") == "91 15 00");
  rig.restart();
  rig.configure({"12 01 00 00 00"});
  CHECK(rig.baud == 115'200);
  rig.configure({"10 04"});
  CHECK(rig.ask("06").empty());

  Rig can(kCan);
  can.configure({"12 01 00 00 00"});
  CHECK(can.baud == 1'000'000);
}

TEST_CASE("the reply method decides which control commands are answered") {
  Rig rig(kCan);
  const auto replies = [&](const char* method) {
    rig.configure({method});
    std::string all;
    for (const char* request : {"20 01", "21 05 00 00 00", "22 00", "23 00 00"}) {
      all += rig.ask(request) + "|";
    }
    CHECK(rig.seen("demand") == 5);
    return all;
  };
  CHECK(replies("35 00") == "|||FF B5|");
  CHECK(replies("35 01") == "A0 01|A1 05 00 00 00|A2 00 03|FF B5|");
  CHECK(replies("35 02") == "||A2 00 03|FF B5|");
  CHECK(replies("35 03") == "||A2 00 03|A3 00 00|");
}

TEST_CASE("periodic replies carry one reading until they are stopped") {
  Rig rig(kCan);
  rig.configure({"35 03", "36 0A 00"});
  rig.ask("23 02 01");
  CHECK(rig.wait(29 * kMs) == "A2 02 3E 08, A2 02 3E 08");
  rig.ask("23 00 01");
  CHECK(rig.wait(11 * kMs) == "A2 00 00");
  CHECK(rig.ask("23 FF 00") == "A3 FF 00");
  CHECK(rig.wait(30 * kMs).empty());
  rig.ask("23 00 01");
  rig.ask("07 02");
  CHECK(rig.wait(30 * kMs).empty());
}

TEST_CASE("an error is sent or fetched once, unless it lasts and is set to repeat") {
  Rig rig(kCan);
  rig.bench.signal<uint32_t>("inject_error") = 0x13;
  CHECK(rig.wait(10 * kMs) == "FF 13");
  rig.flag("encoder_failed") = true;
  CHECK(rig.wait(10 * kMs) == "FF B4");
  rig.flag("encoder_failed") = false;
  rig.configure({"02 05 00", "31 02 00"});
  rig.flag("encoder_failed") = true;
  CHECK(rig.wait(25 * kMs) == "FF B4, FF B4, FF B4");
  rig.flag("encoder_failed") = false;
  CHECK(rig.wait(25 * kMs).empty());
  rig.configure({"01 00"});
  rig.temperature() = 90;
  CHECK(rig.wait(25 * kMs).empty());
  CHECK(rig.ask("05") == "85 B3");
  rig.wait(25 * kMs);
  CHECK(rig.ask("05") == "85 00");
}

TEST_CASE("the counter wraps with an error") {
  Rig rig({{"link", 1}, {"counts_per_rev", 1 << 20}});
  rig.motor.turns = 2047;
  CHECK(rig.wait(kMs).empty());
  rig.motor.turns = 2048;
  CHECK(rig.wait(kMs) == "FF B4");
  CHECK(rig.ask("22 04") == "A2 04 00 00 00 80");
}

TEST_CASE("open loop turns the motor within the duty limits, and each stop does its part") {
  Rig rig;
  rig.demand(500);
  rig.wait(10 * kMs);
  CHECK(rig.motor.turns == 0);
  rig.configure({"22 F4 01", "23 06 FF"});
  for (const auto& [demand, rad_s] : {std::pair{100, 48}, {900, 240}, {-900, -120}}) {
    rig.demand(demand);
    rig.wait(200 * kMs);
    CHECK(std::abs(rig.motor.rad_s - rad_s) < 0.1);
  }
  for (const char* coast : {"21 00 00 00 00", "20 00", "20 01"}) {
    rig.ask(coast);
    rig.wait(20 * kMs);
    CHECK(rig.motor.rad_s < -119);
  }
  rig.ask("20 02");
  rig.wait(200 * kMs);
  CHECK(std::abs(rig.motor.rad_s) < 0.1);
  rig.configure({"21 01"});
  CHECK(rig.motor.open);
  rig.demand(0);
  rig.wait(kMs);
  CHECK(!rig.motor.open);
}

TEST_CASE("current control holds the current, up to its range") {
  Rig rig;
  rig.motor.held = true;
  rig.configure({kFullForward, kFullBackward, "30 01", "32 80 00"});
  rig.demand(170);
  rig.wait(200 * kMs);
  CHECK(std::abs(rig.motor.current_a - 0.999) < 0.015);  // A step of duty is 0.012 A.
  rig.demand(-2000);
  rig.wait(200 * kMs);
  CHECK(std::abs(rig.motor.current_a + 10) < 0.015);
  rig.ask("20 02");
  rig.motor.duty = -0.5;  // 6 A.
  rig.wait(20 * kMs);
  CHECK(rig.ask("22 03") == "A2 03 " + field(-1024, 2));
}

TEST_CASE("velocity control holds counts per control period") {
  Rig rig;
  rig.configure({kFullForward, kFullBackward, "30 02", "31 02 00"});
  rig.demand(-100);
  rig.wait(500 * kMs);
  const double before = rig.motor.turns;
  rig.wait(200 * kMs);
  CHECK(std::abs((rig.motor.turns - before) * 2000 + 10'000) < 10);
  rig.ask("20 01");
  rig.motor.rad_s = 30 * kRadiansPerTurn;
  rig.wait(4 * kMs);
  CHECK(rig.ask("22 05") == "A2 05 " + field(120, 4));
}

TEST_CASE("position control brings the shaft to the count") {
  Rig rig;
  rig.configure({kFullForward, kFullBackward, "21 01", "30 03", "33 14 00", "34 00 20"});
  rig.demand(5000);
  rig.wait(700 * kMs);
  CHECK(std::abs(rig.motor.turns * 2000 - 5000) < 2);
}

TEST_CASE("the duty follows the PID law, and the sum is frozen at a limit") {
  Rig rig(kCan);
  rig.motor.held = true;
  rig.configure({"22 F4 01", "30 03", "31 0A 00", "32 00 08", "33 00 02", "34 00 04"});
  const auto duty_for = [&](int demand) {
    rig.demand(demand);
    rig.wait(9'800'000);
    return rig.duty();
  };
  CHECK(duty_for(10) == 20 + 5 + 10);
  CHECK(duty_for(10) == 20 + 10 + 0);
  CHECK(duty_for(1000) == 500);
  CHECK(duty_for(10) == 0);
  CHECK(duty_for(10) == 20 + 15 + 0);
  rig.ask("20 01");
  CHECK(duty_for(10) == 20 + 5 + 10);
}

TEST_CASE("overheating frees the motor until it has cooled and been stopped") {
  Rig rig(kCan);
  rig.configure({kFullForward});
  rig.demand(300);
  rig.temperature() = 80;
  CHECK(rig.wait(5 * kMs).empty());
  CHECK(!rig.motor.open);
  rig.temperature() = 120;
  CHECK(rig.wait(5 * kMs) == "FF B3");
  CHECK(rig.ask("22 02") == "A2 02 " + field(3972, 2));
  rig.ask("20 02");
  rig.temperature() = 25;
  CHECK(rig.ask("21 01 00 00 00") == "FF B3");
  CHECK(rig.ask("22 00") == "A2 00 04");
  CHECK(rig.motor.open);
  rig.ask("20 00");
  rig.demand(300);
  rig.wait(kMs);
  CHECK(!rig.motor.open);
}

TEST_CASE("a silent drive runs on, and one that lost power keeps only its flash") {
  for (const Rig::Values& settings : {Rig::Values{}, kCan}) {
    Rig rig(settings);
    rig.configure({kFullForward});
    rig.demand(300);
    rig.flag("silent") = true;
    CHECK(rig.ask("20 00").empty());
    rig.wait(50 * kMs);
    rig.flag("silent") = false;
    CHECK(rig.wait(kMs).empty());
    CHECK(rig.duty() == 300);
    CHECK(rig.seen("counter") > 0);

    rig.motor.held = true;
    rig.flag("power_cycle") = true;
    rig.wait(21 * kMs);
    CHECK(rig.motor.open);
    CHECK(rig.ask("22 04") == "A2 04 00 00 00 00");
    rig.ask("07 02");
    CHECK(rig.ask("11 22") == "91 22 E8 03");
    CHECK(rig.seen("flash_writes") == 1);
  }
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::amd
