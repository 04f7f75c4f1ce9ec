// Single frames of others, each with its credit. reference-frames.sh goes through the whole set.
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

struct Decoded {
  Scratch::Arguments arguments;
  std::string begins;
  std::string has;
};

Outcome decoded(Scratch& scratch, Scratch::Arguments arguments) {
  for (size_t index = 2; index < arguments.size(); ++index) {
    arguments[index].insert(0, "--set=");
  }
  arguments.insert(arguments.begin(), "decode");
  return scratch.run(arguments);
}

}  // namespace

TEST_CASE("decode explains a frame, and finds a flipped bit in it") {
  const std::vector<Decoded> frames{
      // HPMicro, from a TS5700N8401.
      {{"t_format", "1A 20 DF E4 4E 17 FF FF 00 C9 91"},
       "single_turn = 5170399\nmulti_turn = -1\n",
       "battery_error = true"},
      {{"fa_coder", "0x2,0x20,0xb4,0xbd,0x1c,0x37"}, "single_turn = 1883572\n", "alarm = true"},
      // PandABlocks, from the line.
      {{"biss_c", "11010 00000000000000000000000111001010 11 101110", "single_turn_bits=32"},
       "single_turn = 458\nmulti_turn = 0\n",
       "error = false"},
      // Texas Instruments, a safety word.
      {{"biss_c", "010 1111111111111111 101101101100 01 111001 1101011110011111",
        "single_turn_bits=12", "multi_turn_bits=16"},
       "single_turn = 2924\nmulti_turn = 65535\n",
       "life_counter = 57"},
      // stmbl, from a Sanyo Denki PA035C.
      {{"a_format", "000100010000001011 000011101101100001 000110111010010101",
        "single_turn_bits=17"},
       "single_turn = 3512\nmulti_turn = 118\n",
       "battery = true"},
      // The rest were computed for this project.
      {{"endat", "1 01 1000000000000000000000001100000000000 01001", "single_turn_bits=25",
        "multi_turn_bits=12"},
       "single_turn = 16777217\nmulti_turn = 1\n",
       "error_2 = false"},
      {{"endat", "1 0 0001101101110111111011111010101 11010", "version=2.1", "multi_turn_bits=12"},
       "single_turn = 519896\nmulti_turn = 2750\n",
       "error_1 = false"},
      {{"hiperface_dsl", "00 00 12 34 56 78 32 27"}, "single_turn = 305419896\n", "summary = 0"},
      {{"ssi", "0000000000101000001010110 0", "single_turn_bits=13", "multi_turn_bits=12",
        "gray=true", "parity=even"},
       "single_turn = 100\nmulti_turn = 3\n",
       ""},
  };
  Scratch scratch;
  for (Decoded frame : frames) {
    INFO(frame.arguments[1]);
    const Outcome sound = decoded(scratch, frame.arguments);
    CHECK(sound.out.substr(0, frame.begins.size() + 13) == "valid = true\n" + frame.begins);
    CHECK(sound.out == Has{frame.has});
    CHECK(sound.status == 0);
    frame.arguments[1].back() ^= 1;
    const Outcome damaged = decoded(scratch, frame.arguments);
    CHECK(damaged.out.starts_with("valid = false\n"));
    CHECK(damaged.out == Has{"\nproblem = "});
    CHECK(damaged.status == 1);
  }
}

TEST_CASE("decode takes a frame in pieces, and calls one of the wrong length invalid") {
  Scratch scratch;
  CHECK(scratch.run({"decode", "t_format", "02", "20", "B4BD", "1C", "37"}).status == 0);
  for (const char* const plugin :
       {"t_format", "biss_c", "endat", "a_format", "hiperface_dsl", "ssi"}) {
    for (const std::string& frame :
         {std::string("10"), std::string(4000, '1'), std::string(4000, '0')}) {
      CHECK(decoded(scratch, {plugin, frame, "single_turn_bits=17"}).status == 1);
    }
  }
}

TEST_CASE("decode refuses bad input") {
  Scratch scratch;
  const std::vector<std::pair<Scratch::Arguments, std::string>> cases{
      {{"t_format", "02 2G"}, R"(digit 4 is "g"; give hex bytes)"},
      {{"t_format", "02 2"}, "has 3 digits"},
      {{"t_format", " "}, "has 0 digits"},
      {{"ssi", "0120", "single_turn_bits=4"}, "give its bits"},
      {{"ssi", "0110"}, "single_turn_bits: is missing"},
      {{"ssi", "0110", "single_turn_bits=99"}, "from 1 to 40"},
      {{"ssi", "0110", "single_turn_bits=4", "grey=true"}, "did you mean gray?"},
      {{"ssi", std::string(5000, '1'), "single_turn_bits=4"}, "over 4096 bits"},
      {{"bissc", "0110"}, "did you mean biss_c?"},
      {{"incremental", "0110", "counts_per_rev=4"}, "explains no frames"},
  };
  for (const auto& [arguments, problem] : cases) {
    const Outcome outcome = decoded(scratch, arguments);
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.out == "");
    CHECK(outcome.status == 2);
  }
}

}  // namespace polyaxis::test
