#include <doctest/doctest.h>

#include <deque>
#include <map>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_a_format_model();

namespace polyaxis::test::a_format_model {
namespace {

using Values = std::map<std::string, double>;

// A request's word, with its CRC by long division. The lowest bit goes first.
uint32_t word(uint32_t frame_code, uint32_t byte) {
  const uint32_t body = frame_code | byte << 2;
  uint32_t rest = body;
  for (int place = 0; place < 10; ++place) {
    rest ^= (rest >> place & 1) * (0b1101U << place);
  }
  return 0b010 | (body | rest) << 3;
}

uint32_t command(uint32_t code, uint32_t address = 0) { return word(0, address | code << 3); }

// The words in a line's samples, each between its start and stop bits.
uint64_t from_line(const std::string& samples) {
  uint64_t words = 0;
  for (size_t place = 0; place < samples.size() / 18 * 16; ++place) {
    words |= uint64_t{samples[place / 16 * 19 + 1 + place % 16] == '1' ? 1U : 0U} << place;
  }
  return words;
}

struct Reply {
  uint64_t bits = 0;
  uint32_t bytes = 0;
  int64_t start_ns = 0;

  [[nodiscard]] uint64_t status() const { return bits >> 12 & 15; }
  [[nodiscard]] uint64_t payload() const {
    return bits >> 16 & (bytes == 8 ? 0xFF'FFFF'FFFF : 0xFF'FFFF);
  }
};

struct Rig {
  explicit Rig(Values settings = {})
      : bench(polyaxis_entry_a_format_model,
              {.settings = std::move(settings),
               .tables = {{PA_SHAFT, &shaft}, {PA_SERIAL_WIRE, &wire}}}) {}

  // The words end 10 us apart, the last at the new `now_ns`.
  Reply send(std::initializer_list<uint32_t> words) {
    for (const uint32_t each : words) {
      now_ns += 10'000;
      incoming.push_back({now_ns, static_cast<uint8_t>(each)});
      incoming.push_back({now_ns, static_cast<uint8_t>(each >> 8)});
    }
    reply = {};
    bench.call(&pa_model_v1::step, now_ns);
    return reply;
  }

  Reply ask(uint32_t code, uint32_t address = 0, int times = 1) {
    for (; times > 0; --times) {
      send({command(code, address)});
    }
    return reply;
  }

  uint32_t& alarms() { return bench.signal<uint32_t>("alarms"); }

  double turns = 0;
  int64_t now_ns = 0;
  std::vector<int64_t> measured_ns;
  pa_serial_format format{};
  std::deque<pa_timed_byte> incoming;
  Reply reply;

  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      instance<Rig>(self).measured_ns.push_back(time_ns);
                      return instance<Rig>(self).turns;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  pa_serial_wire_v1 wire{
      sizeof(pa_serial_wire_v1), this,
      [](void* self, const pa_serial_format* wanted) { instance<Rig>(self).format = *wanted; },
      [](void* self, pa_timed_byte* byte) -> uint32_t {
        auto& queue = instance<Rig>(self).incoming;
        if (queue.empty()) {
          return 0U;
        }
        *byte = queue.front();
        queue.pop_front();
        return 1U;
      },
      [](void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns) {
        Reply& sent = instance<Rig>(self).reply = {0, count, start_ns};
        while (count-- > 0) {
          sent.bits = sent.bits << 8 | bytes[count];
        }
      }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("a_format model");

// The first exchange is from stmbl's encs.c, with a Sanyo Denki PA035C. The second reply was logged
// from an emulated encoder, in the README of hpm_sdk's sei/master/nikon.
TEST_CASE("replies match published ones") {
  Rig real(Values{{"battery_error", 1}});
  real.turns = 118 + 3512 / 131072.0;
  CHECK(command(1) == from_line("001000000100000011"));
  CHECK(real.ask(1).bits == from_line("000100010000001011 000011101101100001 000110111010010101"));
  CHECK(real.reply.start_ns == 13'000);
  CHECK(real.measured_ns == std::vector<int64_t>{10'000});
  CHECK(real.format.baud == 2'500'000);
  CHECK(real.format.data_bits == 16);

  Rig emulated({{"single_turn_bits", 20}, {"multi_turn_bits", 20}});
  emulated.turns = 34952 + 1048486 / 1048576.0;
  CHECK(emulated.ask(0).bits ==
        from_line("000100000000000001 001100101111111111 011110001000100011 000010000011110101"));
}

TEST_CASE("each reading has its payload") {
  Rig rig(Values{{"encoder_id", 0xABCDEF}});
  rig.turns = -0.25;
  CHECK(rig.ask(0).payload() == 0x1'FFFF'8000);
  CHECK(rig.ask(2).payload() == 0x1'FFFF);
  CHECK(rig.ask(15).payload() == 100);
  CHECK(rig.ask(16).payload() == 0xABCDEF);
  CHECK(rig.measured_ns.size() == 2);
}

TEST_CASE("it answers sound requests for its address, and bus reads in its turn") {
  Rig rig(Values{{"address", 2}});
  CHECK(rig.ask(0, 3).bytes == 0);
  CHECK(rig.ask(4, 1).bytes == 0);
  CHECK(rig.send({command(0, 2) ^ 0x8000}).bytes == 0);
  CHECK(rig.send({command(0, 2) ^ 1}).bytes == 0);
  CHECK(rig.send({word(3, 0)}).bytes == 0);
  CHECK((rig.ask(4, 7).bits & 0xFFFF) == (0b100 | 2 << 3 | 4 << 6));
  CHECK(rig.reply.start_ns - rig.now_ns == 3'000 + 2 * (4 * 7'200 + 1'500));
  CHECK(rig.ask(7, 2).bytes == 6);
  CHECK(rig.reply.start_ns - rig.now_ns == 3'000 + 2 * (3 * 7'200 + 1'500));
}

TEST_CASE("the status follows the alarms") {
  Rig rig;
  uint32_t alarm = 1;
  for (const uint32_t status : {2U, 8U, 4U, 4U, 4U, 8U, 8U, 1U, 1U, 4U, 8U}) {
    rig.alarms() = alarm;
    CHECK(rig.ask(3).payload() == alarm);
    CHECK(rig.reply.status() == status);
    alarm <<= 1;
  }
}

TEST_CASE("clearing takes eight requests with no other for this encoder between") {
  Rig rig;
  rig.alarms() = 0x7FF;
  rig.ask(8, 0, 7);
  rig.ask(3);
  CHECK(rig.ask(8, 0, 7).payload() == 0x7FF);
  rig.ask(0, 1);
  CHECK(rig.ask(8).payload() == 0x380);
}

TEST_CASE("commands zero the turns or the angle, and set the address") {
  Rig rig(Values{{"battery_error", 1}});
  rig.turns = 5.25;
  CHECK(rig.ask(9, 0, 8).payload() == 3);
  CHECK(rig.ask(0).payload() == 0x8000);
  rig.turns = 7.5;
  rig.ask(12, 0, 8);
  CHECK(rig.ask(0).payload() == 2 << 17);
  CHECK(rig.ask(10, 0, 8).payload() == 0);
  CHECK(rig.ask(0).payload() == 0);
  CHECK(rig.ask(11, 5, 7).bytes == 0);
  CHECK(rig.ask(11, 5).bytes == 6);
  CHECK(rig.ask(0, 0).bytes == 0);
}

TEST_CASE("leaving the signed range of turns is an overflow") {
  Rig rig;
  rig.turns = -32768;
  CHECK(rig.ask(0).status() == 0);
  rig.turns = 32767.9;
  CHECK(rig.ask(0).status() == 0);
  rig.turns = 32768;
  rig.ask(0);
  CHECK(rig.alarms() == 4);
}

TEST_CASE("the EEPROM answers a request that is repeated after its time") {
  Rig rig;
  const auto write = [&] {
    return rig.send({command(14), word(1, 0xEF), word(2, 0xBE), word(3, 7)});
  };
  const auto read = [&](uint32_t address) { return rig.send({command(13), word(3, address)}); };
  CHECK(write().payload() == 0x07'0000);
  CHECK(rig.ask(3).payload() == 0x100);
  rig.now_ns += 29'900'000;
  CHECK(write().status() == 1);
  rig.now_ns += 10'000;
  CHECK(write().payload() == 0x07'BEEF);
  CHECK(rig.reply.status() == 0);

  CHECK(read(0xF9).status() == 1);
  rig.now_ns += 280'000;
  CHECK(read(0xF9).payload() == 0xF9'0064);
  read(7);
  rig.now_ns += 279'000;
  CHECK(read(7).payload() == 0x07'0064);
  CHECK(read(7).payload() == 0x07'BEEF);
}

TEST_CASE("a position too wide for a reply is refused") {
  CHECK(Rig(Values{{"single_turn_bits", 25}}).bench.refusal().starts_with("multi_turn_bits: "));
  CHECK(Rig(Values{{"single_turn_bits", 24}}).bench.refusal().empty());
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::a_format_model
