#include "support/ppmc312_rig.hpp"

namespace polyaxis::test {
namespace {

struct ReadyChip : PulseChip {
  explicit ReadyChip(const std::string& wired_pin = "") : PulseChip({{wired_pin, 1}}) {
    set_table();
  }
};

TEST_SUITE_BEGIN("ppmc312 model");

// The bytes of the worked response in section 5-8 of Ampere's manual.
TEST_CASE("a response is read last byte first") {
  PulseChip chip;
  CHECK(chip.ask({0x43, 0, 0x12, 0x34, 0x56, 0x78}) == Bytes{0x43});
  chip.write({0x42, 0});
  CHECK(chip.get(0) == 0x0C);
  chip.step();
  CHECK(chip.get(0) == 0x00);
  chip.get(2);
  CHECK(chip.get(3) == 0x38);
  for (const int expected : {0x78, 0x56, 0x34, 0x12, 0x00, 0x42, 0x06, 0x03}) {
    CHECK(chip.get(7) == expected);
  }
  CHECK(chip.get(0) == 0x04);
  CHECK(chip.count("protocol_errors") == 0);
}

TEST_CASE("misuse of the registers is counted") {
  PulseChip chip;
  SUBCASE("wrong WCR") { chip.put(2, 0x21); }
  SUBCASE("WAR without WCR") { chip.put(3, 0x1D); }
  SUBCASE("nothing to read") { chip.get(7); }
  SUBCASE("no such register") { chip.get(4); }
  SUBCASE("a write while MWEF is 1") {
    chip.write({0x4D});
    chip.put(5, 0);
  }
  SUBCASE("a block left unfinished") {
    chip.put(2, 0x20);
    chip.put(3, 0x10);
    chip.write({0x4D});
  }
  CHECK(chip.count("protocol_errors") == 1);
}

TEST_CASE("an absent chip reads as all ones and takes nothing") {
  PulseChip chip;
  SUBCASE("silent") { chip.flag("silent") = true; }
  SUBCASE("cut off") { chip.connected = false; }
  chip.write({0x20});
  chip.step();
  CHECK(chip.get(0) == 0xFF);
  CHECK(chip.count("commands") == 0);
}

TEST_CASE("a table takes its time, and motion is refused meanwhile") {
  const std::map<int, Bytes> settings{{115, {0, 0x01, 4, 0, 0, 100, 0, 4, 0}},
                                      {175, {0, 0x09, 4, 0, 0, 100, 0, 4, 0}},
                                      {200, {0, 0x11, 4, 0, 3, 0, 0, 100, 0, 4, 0, 0, 8, 0}}};
  for (const auto& [duration_ms, setting] : settings) {
    PulseChip chip;
    CHECK(chip.ask(setting).empty());
    CHECK(chip.ask({0x84, 0}) == Bytes{0xF1, 0, 0x01, 0x84});
    chip.step(duration_ms * 1'000'000 - 2 * PulseChip::kStepNs);
    CHECK(chip.read().empty());
    chip.step();
    CHECK(chip.read() == Bytes{0x00});
    CHECK(chip.count("state") == PulseChip::normal);
  }
}

TEST_CASE("a bad table is refused, and the old one is lost") {
  const std::multimap<int, Bytes> settings{
      {0x00, {0, 0x10, 4, 0, 0, 100, 0, 4, 0}},
      {0x01, {0, 0x00, 4, 0, 0, 3, 0, 4, 0}},    // Over 2 Mpps.
      {0x01, {0, 0x06, 4, 0, 0, 100, 0, 4, 0}},  // No external clock.
      {0x02, {0, 0x01, 0, 227, 0, 100, 0, 4, 0}},
      {0x03, {0, 0x01, 0, 100, 0, 100, 0, 4, 0}},
      {0x04, {0, 0x11, 4, 0, 0, 227, 0, 100, 0, 4, 0, 0, 4, 0}},
      {0x05, {0, 0x01, 4, 0, 0, 100, 0, 0, 0xFF}},
      {0x23, {0, 0x01, 4, 0, 0, 100, 0x10, 0, 0}}};
  for (const auto& [status, setting] : settings) {
    ReadyChip chip;
    CHECK(chip.ask(setting).at(1) == status);
    CHECK(chip.count("last_error") == 0xF0);
    CHECK(chip.count("state") == PulseChip::initial);
  }
}

TEST_CASE("a computed table spans its rates and holds all its pulses") {
  for (const uint8_t flags : Bytes{0x10, 0x18}) {
    for (const uint8_t stop_rate_high : Bytes{0x01, 0x20, 0xFF}) {
      PulseChip chip;
      chip.set_table({0, flags, 0x20, 0, stop_rate_high, 0, 0, 4, 0, 1, 0, 0x0F, 0xFF, 0xFF});
      const Bytes summary = chip.ask({0x41});
      CHECK(chip.header == 0x02);
      CHECK(Bytes(summary.begin() + 4, summary.end()) == Bytes{0, 1, 0, 0x0F, 0xFF, 0xFF});
      std::map<int, std::vector<int>> items;
      while (chip.header != 0x01) {
        const Bytes block = chip.read();
        const size_t width = block.at(0) == 1 ? 2 : 3;
        for (size_t at = 1; at < block.size(); at += width) {
          const int high = block[at] << 8 | block.at(at + 1);
          items[block[0]].push_back(width == 2 ? high : high << 8 | block.at(at + 2));
        }
      }
      CHECK(chip.read().empty());
      CHECK(items[1].size() == summary[1]);
      CHECK(std::is_sorted(items[1].begin(), items[1].end()));
      CHECK(items[1].front() == 4);
      CHECK(items[1].at(items[2].size() - 1) == 0x2000);
      CHECK(items[1].at(items[3].size() - 1) == stop_rate_high << 8);
      CHECK(*std::min_element(items[2].begin(), items[2].end()) > 2);
      CHECK(*std::min_element(items[3].begin(), items[3].end()) > 2);
    }
  }
}

// Either ramp's mean speed is 5500 pulses a second, so it lasts 182 ms.
TEST_CASE("a move follows a straight or a cosine ramp") {
  const std::map<uint8_t, double> speeds_after_a_quarter{{0x01, 3250}, {0x09, 2318}};
  for (const auto& [flags, speed] : speeds_after_a_quarter) {
    PulseChip chip;
    chip.set_table({0, flags, 0x03, 0xE8, 0, 100, 0, 0x03, 0xE8});
    CHECK(chip.ask({0x82, 0x40, 0, 0, 0, 0, 0x0B, 0xB8}) == Bytes{0x82, 0x00});
    chip.step(45'500'000);
    CHECK(chip.rate() == doctest::Approx(-speed).epsilon(0.03));
    CHECK(chip.count("state") == PulseChip::ramping);
    chip.run_ms(180);
    CHECK(chip.rate() == -10'000);
    CHECK(chip.count("state") == PulseChip::steady);
    CHECK(225.5 + chip.finish_ms() == doctest::Approx(2 * 181.8 + 100).epsilon(0.01));
    CHECK(chip.steps == -3000);
    CHECK(chip.read() == Bytes{0xE0, 0x40, 0xFF, 0xFF, 0xF4, 0x48});
    CHECK(chip.header == 0x23);
  }
}

TEST_CASE("a short move has another shape and still sends every pulse") {
  struct Case {
    uint8_t start_rate_high, stop_rate_high, pulses, shape;
  };
  for (const Case& move :
       {Case{4, 4, 1, 0x10}, {4, 4, 255, 0x10}, {1, 4, 50, 0x20}, {4, 1, 50, 0x40}}) {
    PulseChip chip;
    chip.set_table(
        {0, 0x11, move.start_rate_high, 0, move.stop_rate_high, 0, 0, 100, 0, 4, 0, 0, 4, 0});
    CHECK(chip.ask({0x82, 0, 0, 0, 0, 0, 0, move.pulses}) == Bytes{0x82, move.shape});
    CHECK(chip.stop_cause() == 0x40);
    CHECK(chip.steps == move.pulses);
  }
}

TEST_CASE("an hour at 2 Mpps takes a few steps") {
  PulseChip chip;
  chip.set_table({0, 0, 1, 0, 0, 4, 0, 1, 0});
  chip.ask({0x85, 0, 0, 0});
  chip.step(1'000'000'000);
  const int64_t before = chip.steps;
  for (int minute = 0; minute < 60; ++minute) {
    chip.step(60'000'000'000);
  }
  CHECK(chip.steps - before == 7'200'000'000);
  CHECK(chip.bench.signal<int64_t>("pulses") == chip.steps);
}

TEST_CASE("a free curve is loaded block by block, and played") {
  PulseChip chip;
  CHECK(chip.ask({0x01, 0x11, 2, 3}, 2) == Bytes{0x01, 0x00, 3});
  CHECK(chip.ask({0x4D}) == Bytes{0xF1, 2, 0x01, 0x4D});
  CHECK(chip.ask({0x03, 0xE8, 0x07, 0xD0}, 0) == Bytes{0x01, 0x00, 1});
  SUBCASE("too much") { CHECK(chip.ask({0x0F, 0xA0, 0x0F, 0xA1}, 0).at(1) == 0x16); }
  SUBCASE("ended early") { CHECK(chip.ask({0x0F, 0xA0}, 1).at(1) == 0x17); }
  SUBCASE("out of order") { CHECK(chip.ask({0x00, 0xA0}, 0).at(1) == 0x18); }
  SUBCASE("whole") {
    CHECK(chip.ask({0x0F, 0xA0}, 0) == Bytes{0x01, 0x01, 2});
    CHECK(chip.ask({0, 0, 2, 0, 0, 3}, 0) == Bytes{0x01, 0x02, 3});
    CHECK(chip.ask({0, 0, 4, 0, 0, 5, 0, 0, 6}, 1) == Bytes{0x01, 0x0F, 0, 0, 5, 0, 0, 15});
    chip.ask({0x82, 0, 0, 0, 0, 0, 0, 30});
    CHECK(chip.finish_ms() == doctest::Approx(0.1 + (3 + 5) * 2 + 16 * 1 + 6 * 4));
  }
}

TEST_CASE("a bad command gets its error and moves nothing") {
  const std::map<Bytes, Bytes> errors{{{0x83, 0, 0, 99, 0, 0, 0, 1}, {0xF0, 0x20}},
                                      {{0x85, 0, 0x03, 0xE9}, {0xF0, 0x20}},
                                      {{0x10, 0, 0, 0}, {0xF0, 0x20}},
                                      {{0x82, 0, 0, 0, 0, 0, 0, 0}, {0xF0, 0x23}},
                                      {{0x82, 0, 0, 0, 0, 1}, {0xF0, 0x00}},
                                      {{0x85, 0x04, 0, 0}, {0xF0, 0x21}},
                                      {{0x47, 0}, {0xF0, 0x24}},
                                      {{0x49, 0x02, 3, 2, 0x84}, {0xF0, 0x25}},
                                      {{0x02, 0x80, 0, 0}, {0xF0, 0x26}},
                                      {{0x80, 0}, {0xF1, 0x00}},
                                      {{0x7E}, {0xF5, 0x7E}}};
  ReadyChip chip;
  for (const auto& [command, error] : errors) {
    Bytes response = chip.ask(command);
    response.resize(2);
    CHECK(response == error);
  }
  CHECK(chip.ask({0x4D}, 1) == Bytes{0xF1, 1, 0x02, 0x4D});
  CHECK(chip.count("rejected") == errors.size() + 1);
  CHECK(chip.count("moves") == 0);
}

TEST_CASE("a run can be stopped, or have its rate changed") {
  ReadyChip chip;
  CHECK(chip.ask({0x85, 0, 0, 0}) == Bytes{0x85, 0});
  CHECK(chip.ask({0x87, 0, 0, 200}) == Bytes{0xF1, 0, 0x04, 0x87});
  chip.run_ms(200);
  CHECK(chip.ask({0x21}) == Bytes{0xF1, 0, 0x08, 0x21});
  SUBCASE("at once") {
    CHECK(chip.ask({0x80, 0}) == Bytes{0x80});
    CHECK(chip.finish_ms() <= 0.5);
    CHECK(chip.stop_cause() == 0x04);
  }
  SUBCASE("down the ramp") {
    chip.ask({0x81, 0});
    const int64_t before = chip.steps;
    CHECK(chip.stop_cause() == 0x08);
    CHECK(chip.steps - before == 1000);
  }
  SUBCASE("too slow for the ramp") {
    chip.ask({0x88, 0, 0x03, 0xE8});
    CHECK(chip.rate() == 1000);
    chip.ask({0x81, 0});
    CHECK(chip.stop_cause() == 0x18);
  }
  SUBCASE("slower, then faster") {
    chip.ask({0x87, 0, 0, 200});
    chip.run_ms(50);
    CHECK(chip.rate() == doctest::Approx(7525).epsilon(0.02));
    chip.run_ms(55);
    CHECK(chip.rate() == 5000);
    chip.ask({0x87, 0, 0, 125});
    chip.run_ms(30);
    CHECK(chip.rate() == doctest::Approx(6485).epsilon(0.02));
    chip.run_ms(35);
    CHECK(chip.rate() == 8000);
  }
}

TEST_CASE("a limit stops and bars only the motion towards it") {
  for (const bool slow : {false, true}) {
    ReadyChip chip(slow ? "backward_slow_limit" : "backward_limit");
    chip.ask({0x86, 0x40, 0, 0});
    chip.run_ms(5);
    chip.pin_low = true;
    const int64_t before = chip.steps;
    CHECK(chip.stop_cause() == (slow ? 0x02 : 0x01));
    CHECK(before - chip.steps == (slow ? 1000 : 0));
    CHECK(chip.ask({0x86, 0x40, 0, 0}) == Bytes{0xF2});
    CHECK(chip.ask({0x27}) == Bytes{0x27, static_cast<uint8_t>(slow ? 0xFB : 0xFE), 0xE0});
    CHECK(chip.ask({0x83, 0, 0, 0, 0, 0, 0, 9}) == Bytes{0x83, 0});
    CHECK(chip.stop_cause() == 0x40);
    CHECK(chip.ask({0x84, 0x40}).at(0) == (slow ? 0x84 : 0xF2));
  }
}

TEST_CASE("the origin is found, from a start at 100 and a switch from 1900 to 2100") {
  ReadyChip chip("origin");
  chip.steps = 100;
  int64_t farthest = 0;
  const auto search = [&](const Bytes& command) {
    chip.ask(command);
    for (int count = 0; count < 30'000 && chip.count("state") != PulseChip::normal; ++count) {
      chip.pin_low = chip.steps >= 1900 && chip.steps <= 2100;
      chip.step();
      farthest = std::max(farthest, chip.steps);
    }
    CHECK(chip.stop_cause() == 0x20);
    return chip.steps;
  };
  SUBCASE("by the switch") { CHECK(search({0x10, 0, 0, 200}) == 1900); }
  SUBCASE("with the index") { CHECK(search({0x10, 1, 0, 200}) == 2000); }
  SUBCASE("fast, then back") {
    CHECK(search({0x11, 0, 0, 0}) == 2100);
    CHECK(farthest == 2900);
  }
}

TEST_CASE("RUN holds a move back") {
  ReadyChip chip("hold");
  chip.pin_low = true;
  CHECK(chip.ask({0x83, 0, 0, 0, 0, 0, 0, 9}) == Bytes{0x83, 1});
  chip.run_ms(5);
  CHECK(chip.ask({0x80, 0}) == Bytes{0xF1, 0, 0x20, 0x80});
  CHECK(chip.steps == 0);
  SUBCASE("until it rises") { chip.pin_low = false; }
  SUBCASE("until it is ignored") { CHECK(chip.ask({0x45}) == Bytes{0x45, 1}); }
  chip.step();
  CHECK(chip.read() == Bytes{0xE2});
  CHECK(chip.stop_cause() == 0x40);
}

TEST_CASE("END holds the stop's report back") {
  ReadyChip chip("end");
  CHECK(chip.ask({0x06, 1}) == Bytes{0x06, 1});
  chip.ask({0x84, 0});
  chip.run_ms(5);
  CHECK(chip.count("state") == PulseChip::steady);
  SUBCASE("until it falls") { chip.pin_low = true; }
  SUBCASE("until it is ignored") { CHECK(chip.ask({0x06, 0}) == Bytes{0x06, 0}); }
  chip.step();
  CHECK(chip.read() == Bytes{0xE0, 0x40, 0, 0, 0, 1});
}

TEST_CASE("overrides and the interlock act at their exact positions") {
  ReadyChip chip;
  CHECK(chip.ask({0x88, 0x04, 0, 200, 0, 0, 0, 20}) == Bytes{0xE8});
  CHECK(chip.ask({0x80, 0x04, 0, 0, 0, 123}) == Bytes{0xE8});
  chip.ask({0x04, 0, 0, 0, 70});
  CHECK(chip.ask({0x44}) == Bytes{0x44, 1});
  CHECK(chip.ask({0x4D}) == Bytes{0x4D, 0x40, 0x02, 2});
  chip.ask({0x86, 0, 0, 0});
  chip.step(5'000'000);
  CHECK(chip.read() == Bytes{0x88});
  CHECK(chip.header == 0x1B);
  CHECK(chip.rate() == 5000);
  chip.step(100'000'000);
  CHECK(chip.read() == Bytes{0xE1});
  CHECK(chip.read() == Bytes{0x80});
  CHECK(chip.read() == Bytes{0xE0, 0x04, 0, 0, 0, 123});
}

TEST_CASE("the override queue holds eight, and one failure empties it") {
  ReadyChip chip("event1");
  for (int count = 0; count < 8; ++count) {
    CHECK(chip.ask({0x86, 0x07, 0, 0}) == Bytes{0xE8});
  }
  CHECK(chip.ask({0x86, 0x07, 0, 0}) == Bytes{0xF7, 0});
  CHECK(chip.ask({0x49, 0x03, 3, 1, 0x20}) == Bytes{0x49, 1});
  chip.pulse_pin();
  CHECK(chip.read() == Bytes{0x86, 0});
  CHECK(chip.ask({0x4D}) == Bytes{0x4D, 0, 0x08, 0x27});
  chip.pulse_pin();
  CHECK(chip.read() == Bytes{0xF8, 1});
  CHECK(chip.count("queued") == 0);
}

TEST_CASE("events repeat in turn until one fails") {
  ReadyChip chip("event0");
  CHECK(chip.ask({0x49, 0x12}) == Bytes{0x49, 5});
  for (const uint8_t value : Bytes{1, 2, 3, 4}) {
    CHECK(chip.ask({0x49, 0x02, 3, 2, 0x26, value}) == Bytes{0x49, 0});
  }
  CHECK(chip.ask({0x49, 0x02, 3, 1, 0x20}) == Bytes{0x49, 2});
  CHECK(chip.ask({0x49, 0x12}) == Bytes{0x49, 3});
  CHECK(chip.ask({0x80, 0x05}) == Bytes{0xF7, 1});
  for (const uint32_t expected : {1U, 2U, 3U, 1U}) {
    chip.pulse_pin();
    CHECK(chip.read() == Bytes{0x26});
    CHECK(chip.header == 0x0B);
    CHECK(chip.count("auxiliary_outputs") == expected);
  }
  CHECK(chip.ask({0x47, 0}) == Bytes{0x47, 3, 1, 0x26, 0x26, 0x26});
  chip.ask({0x49, 0x02, 3, 1, 0x7E});
  for (int count = 0; count < 3; ++count) {
    chip.pulse_pin();
    chip.read();
  }
  chip.pulse_pin();
  CHECK(chip.read() == Bytes{0xF9, 5});
  CHECK(chip.ask({0x4D}).at(3) == 0);
}

TEST_CASE("an alarm stops the pulses, and clears only once its pin is high") {
  ReadyChip chip;
  chip.ask({0x86, 0, 0, 0});
  chip.flag("alarm_forced") = true;
  chip.step();
  CHECK(chip.read() == Bytes{0xF4, 0});
  CHECK(chip.stop_cause() == 0x80);
  CHECK(chip.ask({0x24}) == Bytes{0x24});
  CHECK(chip.count("state") == PulseChip::alarm);
  chip.flag("alarm_forced") = false;
  chip.ask({0x24});
  CHECK(chip.count("state") == PulseChip::normal);
  CHECK(chip.count("alarm_clears") == 2);
}

TEST_CASE("a response that finds its buffer full becomes an alarm") {
  ReadyChip chip;
  SUBCASE("a command's") {
    chip.write({0x20});
    chip.step();
    CHECK(chip.ask({0x22}) == Bytes{0x20});
    CHECK(chip.read() == Bytes{0xF4, 1});
  }
  SUBCASE("a stop's") {
    chip.ask({0x84, 0});
    chip.finish_ms();
    chip.write({0x84, 0});
    chip.run_ms(2);
    CHECK(chip.read().at(0) == 0xE0);
    CHECK(chip.read() == Bytes{0x84});
    CHECK(chip.read() == Bytes{0xF4, 3});
  }
  CHECK(chip.count("overwritten") == 1);
  CHECK(chip.count("state") == PulseChip::alarm);
}

TEST_CASE("changes of the masked inputs have two buffers") {
  PulseChip chip;
  chip.ask({0x28, 0x40, 0x07});
  for (const uint32_t levels : {0x80U, 0x81U, 0x83U, 0x87U}) {
    chip.bench.signal<uint32_t>("auxiliary_inputs") = levels;
    chip.step();
  }
  CHECK(chip.read() == Bytes{0xE9, 0, 0x01});
  CHECK(chip.read() == Bytes{0xE9, 1, 0x04});
  CHECK(chip.ask({0x25}) == Bytes{0x25, 0x87});
}

TEST_CASE("lost steps show against the encoder") {
  PulseChip chip(Values{{"encoder_counts_per_rev", 1000}});
  const auto slip_to = [&](int steps) {
    chip.lost_steps = steps;
    chip.step();
  };
  SUBCASE("at every change") {
    chip.ask({0x03, 0xC0, 0, 5});
    for (const int steps : {5, 6, 0}) {
      slip_to(steps);
    }
    CHECK(chip.read().empty());
    slip_to(-6);
    CHECK(chip.read() == Bytes{0xE3, 1});
    CHECK(chip.ask({0x42, 1}) == Bytes{0x42, 1, 0, 0, 0, 6});
    CHECK(chip.ask({0x4D}).at(1) == 0x12);
  }
  SUBCASE("in position, once") {
    chip.ask({0x02, 0x88, 0, 5});
    chip.step();
    CHECK(chip.flag("zero_clamped"));
    slip_to(6);
    CHECK(chip.read() == Bytes{0xE4, 1});
    slip_to(0);
    CHECK(chip.read().empty());
  }
}

TEST_CASE("the current follows /EXON and /CD, and a reset forgets all but the tally") {
  ReadyChip chip;
  CHECK(chip.current == 0);
  chip.ask({0x20});
  chip.ask({0x84, 0});
  chip.stop_cause();
  chip.run_ms(99);
  CHECK(chip.current == 1);
  chip.run_ms(1);
  CHECK(chip.current == 0.5);
  SUBCASE("by command") { CHECK(chip.ask({0xFF}) == Bytes{0xFF}); }
  SUBCASE("by power") { chip.flag("power_cycle") = true; }
  chip.step();
  CHECK(chip.ask({0x42, 0}) == Bytes{0x42, 0, 0, 0, 0, 0});
  CHECK(chip.count("state") == PulseChip::initial);
  CHECK(chip.current == 0);
  CHECK(chip.bench.signal<int64_t>("pulses") == 1);
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test
