#include <doctest/doctest.h>

#include <map>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_biss_c_model();

namespace polyaxis::test::biss_c_model {
namespace {

using Values = std::map<std::string, double>;

std::string packed(std::string bits) {
  std::erase(bits, ' ');
  return bits;
}

// A field of the control channel and its CRC, by long division.
std::string checked(uint32_t field, int count) {
  uint32_t rest = field << 4;
  for (int place = count - 1; place >= 0; --place) {
    rest ^= (rest >> (place + 4) & 1) * (0x13U << place);
  }
  std::string bits;
  for (int place = count + 3; place >= 0; --place) {
    bits += ((field << 4 | (rest ^ 0xF)) >> place & 1) != 0 ? '1' : '0';
  }
  return bits;
}

std::string header(uint32_t address) { return "1" + checked(0x400 | address, 11); }

// What a slave answers to a start bit and the 13 bits after it.
std::string byte_reply(uint32_t byte, bool last = false) {
  return "1" + checked(byte, 8) + (last ? "1" : "0");
}

struct Rig {
  explicit Rig(Values settings = {{"single_turn_bits", 12}})
      : bench(polyaxis_entry_biss_c_model,
              {.settings = std::move(settings), .tables = {{PA_SHAFT, &shaft}}}) {
    REQUIRE(bench.refusal().empty());
  }

  // Samples before each of so many clocks at 1 MHz, and rests.
  std::string frame(size_t clocks, bool cdm = false, int64_t rest_ns = 20'000) {
    const auto& device =
        *static_cast<const pa_clocked_device_v1*>(bench.extension(PA_CLOCKED_DEVICE));
    std::string bits;
    for (; bits.size() < clocks; now_ns += 500) {
      bits += device.level(device.self, now_ns) != 0 ? '1' : '0';
      device.edge(device.self, now_ns, 0, 1);
      device.edge(device.self, now_ns += 500, 1, 1);
    }
    if (cdm) {
      device.edge(device.self, now_ns, 0, 1);
      device.edge(device.self, now_ns += rest_ns, 1, 1);
    } else {
      now_ns += rest_ns - 500;
    }
    return bits;
  }

  // Sends CDM bits and a reset, and returns the CDS that answered each of the former.
  std::string talk(const std::string& cdm) {
    std::string cds;
    for (const char bit : cdm + std::string(14, '0')) {
      cds += frame(5, bit == '1').back();
    }
    return cds.substr(1, cdm.size());
  }

  // Both return the answers from R on.
  std::string read(uint32_t address, int count = 1) {
    std::string cdm = header(address) + "10";
    for (; count > 0; --count) {
      cdm += "1" + std::string(13, '0');
    }
    return talk(cdm).substr(16);
  }
  std::string write(uint32_t address, uint32_t byte) {
    return talk(header(address) + "01" + byte_reply(byte)).substr(16);
  }

  double turns = 0;
  int64_t now_ns = 0;
  std::vector<int64_t> measured_ns;
  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      instance<Rig>(self).measured_ns.push_back(time_ns);
                      return instance<Rig>(self).turns;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("biss_c model");

// The first is a capture from PandABlocks-FPGA (biss0.prn). The second is rebuilt from a screenshot
// in TI's motor-control-sdk (bissc_sample_output).
TEST_CASE("frames match those of real encoders") {
  Rig wide(Values{{"single_turn_bits", 32}});
  wide.turns = 458 / 4294967296.0;
  CHECK(wide.frame(47) == packed("11010 00000000000000000000000111001010 11 101110 00"));
  CHECK(wide.measured_ns == std::vector<int64_t>{500});

  Rig narrow;
  narrow.turns = 0.75;
  narrow.bench.signal<bool>("error") = true;
  CHECK(narrow.frame(25) == packed("11010 110000000000 01 101101"));
  narrow.bench.signal<bool>("warning") = true;
  CHECK(narrow.frame(25).substr(17, 2) == "00");
}

// The example of iC-Haus's application note AN21.
TEST_CASE("the safety word has a life counter and a long CRC") {
  Rig rig({{"single_turn_bits", 20}, {"multi_turn_bits", 12}, {"safety", 1}});
  rig.turns = 3484 + 1040576 / 1048576.0;
  for (int life = 1; life < 26 + 63; ++life) {
    rig.frame(2);
  }
  CHECK(rig.frame(61) ==
        packed("11010 110110011100 11111110000011000000 11 011010 0101111100101001"));
}

TEST_CASE("the start bit waits out the busy time") {
  Rig rig({{"single_turn_bits", 12}, {"busy_time", 5e-6}});
  CHECK(rig.frame(8) == "11000010");
}

TEST_CASE("a frame begun within the timeout latches nothing") {
  Rig rig;
  rig.frame(26, false, 19'999);
  CHECK(rig.frame(26) == std::string(26, '0'));
  CHECK(rig.measured_ns.size() == 1);
  CHECK(rig.frame(26, true).starts_with("11010"));
  CHECK(rig.measured_ns.size() == 2);
}

// The request is from TI's table bissc_hex_control_commands, and the data from its screenshot
// bissc_safety_sample_output.
TEST_CASE("a register read matches published bits") {
  Rig rig({{"single_turn_bits", 12}, {"serial_number", 0x40A1B2C3}});
  CHECK(rig.talk(packed("1 1 000 1000100 1101 10 1 00000000 0000 0")) ==
        packed("1 0 000 0000000 0000 10 1 01000000 1000 0"));
}

TEST_CASE("further start bits read on, until the stop bit says no") {
  Rig rig;
  CHECK(rig.read(0x46, 2) == "10" + byte_reply(0x56) + byte_reply(0x78));
  CHECK(rig.read(0x7E, 3) == "10" + byte_reply('P') + byte_reply('X', true) + std::string(14, '0'));
  CHECK(rig.read(0x4F) == "10" + byte_reply(0, true));
  CHECK(rig.read(0, 64).ends_with(byte_reply(0) + byte_reply(0, true)));
}

TEST_CASE("each bank keeps what is written to it") {
  Rig rig;
  CHECK(rig.write(5, 0xA7) == "01" + byte_reply(0xA7));
  CHECK(rig.write(0x40, 1) == "01" + byte_reply(1, true));
  CHECK(rig.read(5) == "10" + byte_reply(0));
  rig.write(0x40, 2);
  CHECK(rig.read(5) == "10" + byte_reply(5));
  rig.write(0x40, 0);
  CHECK(rig.read(5) == "10" + byte_reply(0xA7));
}

TEST_CASE("a refusal inverts W") {
  Rig rig;
  const std::string nothing(14, '0');
  CHECK(rig.read(0x50) == "11" + nothing);
  CHECK(rig.write(0x44, 1) == "00" + nothing);
  rig.write(0x40, 2);
  CHECK(rig.write(0, 1) == "00" + nothing);
  rig.write(0x40, 3);
  CHECK(rig.read(0) == "11" + nothing);
}

TEST_CASE("a bad CRC or another slave's ID changes nothing") {
  Rig rig;
  std::string damaged = header(5);
  damaged[10] ^= 1;
  CHECK(rig.talk(damaged + "101").ends_with("000"));
  CHECK(rig.read(0x80 | 5) == std::string(16, '0'));
  CHECK(rig.talk(header(5) + packed("01 1 01000000 1001 0")).ends_with("10011"));
  CHECK(rig.read(5) == "10" + byte_reply(0));
}

TEST_CASE("a slow read answers a repeated start bit, and is dropped after 14 zeros") {
  // A frame with CDM set takes 25 us.
  Rig rig({{"single_turn_bits", 12}, {"register_delay", 500e-6}});
  CHECK(rig.talk(header(0x44) + "10" + std::string(22, '1') + std::string(12, '0')).substr(18) ==
        std::string(20, '0') + byte_reply(0x12));
  CHECK(rig.talk(header(0x44) + "101" + std::string(40, '0')).substr(18) == std::string(41, '0'));
}

TEST_CASE("commands switch the data channel and the registers") {
  Rig rig;
  rig.turns = 0.5;
  rig.talk("1" + checked(0b0'00000000'00, 11) + "11");
  CHECK(rig.frame(6) == "110100");
  CHECK(rig.talk("1" + checked(0b0'10000000'00, 11) + "1000000001").substr(16) == "1000000000");
  CHECK(rig.frame(6) == "110101");
  rig.talk("1" + checked(0b0'10000000'01, 11) + "1000000001");
  CHECK(rig.read(0x44) == std::string(16, '0'));
  rig.talk("1" + checked(0b0'00000000'01, 11) + "11");
  CHECK(rig.read(0x44) == "10" + byte_reply(0x12));
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::biss_c_model
