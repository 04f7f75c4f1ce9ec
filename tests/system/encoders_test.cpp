// The absolute encoders' positions, in a closed loop against their models.
#include "support/encoders.hpp"

namespace polyaxis::test {
namespace {

constexpr double kLandingTurns = 2e-4;

// The furthest that the controller's position has been from the truth.
struct BeliefError {
  explicit BeliefError(Rig& rig) {
    rig.each_cycle(
        [this, &believed = rig.entry("a.position"), &truth = rig.entry("sim.a.position")] {
          turns = std::max(turns, std::abs(believed.read() - truth.read()));
        });
  }

  double turns = 0;
};

}  // namespace

TEST_CASE("each encoder closes a loop across its roll-over, in both directions") {
  for (const EncoderCase& encoder : every_encoder()) {
    INFO(encoder.plugin, encoder.keys);
    const double start = encoder.last_turn + 0.4;
    Rig rig(servo_file(), encoder.with("", {fmt::format("sim.a.start={}", start)}));
    rig.run("enable a");
    const BeliefError error(rig);
    for (const double target : {start + 5.3, start - 5.1, start + 0.7}) {
      rig.run(fmt::format("move a={}", target));
      CHECK(rig["sim.a.position"] == Near{target, kLandingTurns});
    }
    CHECK(error.turns < kLandingTurns);
    CHECK(rig["a.encoder.bad_frames"] == 0);
  }
}

TEST_CASE("Hall sensors alone close a loop, and a cut cable faults it") {
  for (const char* const spacing : {"120", "60"}) {
    INFO(spacing);
    Rig rig(servo_file(),
            {fmt::format("axis.a.encoder={{plugin='hall', u='u', v='v', w='w', spacing='{}'}}",
                         spacing),
             "axis.a.commutation.phase_offset='30 deg'",
             "axis.a.limits={velocity=10, acceleration=20}"});
    rig.run("enable a");
    for (const double target : {7.0, -7.0}) {
      rig.run(fmt::format("move a={}", target));
      CHECK(rig["sim.a.position"] == Near{target, 2.0 / 24});
    }
    if (std::string(spacing) == "120") {
      rig.run(
          "set sim.a.cable_cut true\ntry wait 1 ms\nexpect a.fault encoder\nexpect sim.a.powered "
          "false");
      rig.run("set sim.a.cable_cut false\nreset a\nenable a\nexpect a.state ready");
    }
  }
}

TEST_CASE("no single flipped bit is taken for a position") {
  for (const EncoderCase& encoder : every_encoder()) {
    INFO(encoder.plugin, encoder.keys);
    // With jumps let through, only the frame's own checks stand in the way.
    Rig rig(servo_file(),
            encoder.with(", jump_velocity=1e12", {"sim.a.start=1234.567", "sim.a.jammed=true"}));
    rig.run("wait 50 ms");
    const Extent& counts = rig.watch("a.encoder.counts");
    for (int bit = 0; bit < encoder.frame_bits; ++bit) {
      rig.run(
          fmt::format("set sim.a.corrupt_bit={} sim.a.corrupt_frames=1\nwait 2 ms\nexpect "
                      "sim.a.corrupt_frames 0",
                      bit));
    }
    if (encoder.frame_bits == 0) {
      rig.run("set sim.a.encoder.bad_frames=2 sim.a.encoder.corrupt_safe=1\nwait 2 ms");
    }
    CHECK(counts.low == counts.high);
    CHECK(rig["a.encoder.bad_frames"] > encoder.frame_bits / 2);
    CHECK(rig["a.encoder.jumps"] == 0);
  }
}

TEST_CASE("each encoder rides through bad frames and a jump at speed") {
  for (const EncoderCase& encoder : every_encoder()) {
    INFO(encoder.plugin, encoder.keys);
    Rig rig(servo_file(), encoder.with());
    rig.run("enable a\nstart a=20\nwait 0.2 s");
    const BeliefError error(rig);
    rig.run(encoder.frame_bits == 0 ? "set sim.a.encoder.bad_frames 2"
                                    : "set sim.a.corrupt_bit=24 sim.a.corrupt_frames=3");
    rig.run("wait 10 ms");
    CHECK(rig["a.encoder.bad_frames"] >= 1);
    rig.run("set sim.a.glitch 0.3\nwait a\nexpect a.encoder.jumps 1");
    CHECK(error.turns < kLandingTurns);
    CHECK(rig["sim.a.position"] == Near{20, kLandingTurns});
  }
}

TEST_CASE("a cut cable faults within the frames that are configured, and a reset recovers") {
  for (const EncoderCase& encoder : every_encoder()) {
    for (const int tolerated : {0, 5}) {
      INFO(encoder.plugin, encoder.keys, " ", tolerated);
      Rig rig(servo_file(),
              encoder.with(fmt::format(", max_bad_frames={}", tolerated), {"sim.a.start=7"}));
      rig.run("enable a\nstart a=30\nwait 0.1 s");
      REQUIRE(rig.entry("sim.a.cable_cut").write(1).accepted());
      // T-format asks for its long reply after a bad one. One frame may already be on its way.
      const bool is_t_format = encoder.frame_bits == 48;
      const auto frame_cycles =
          static_cast<size_t>(is_t_format ? 2 : rig["a.encoder.cycles_per_frame"]);
      rig.cycle((static_cast<size_t>(tolerated) + 2) * frame_cycles);
      CHECK(rig.text("a.fault") == "encoder");
      CHECK(rig["a.encoder.bad_frames"] == tolerated + 1);
      CHECK(rig.faults() == Has{"cable"});
      rig.pass(2);
      rig.run(
          "expect sim.a.powered false\nset sim.a.cable_cut false\nreset a\nenable a\nmove "
          "a=3\nexpect a.encoder.losses 1");
      CHECK(rig["sim.a.position"] == Near{3, kLandingTurns});
    }
  }
}

TEST_CASE("max_age bounds the time without a position, however many frames may be bad") {
  Rig rig(servo_file(), encoder_named("ssi").with(", max_bad_frames=1000, max_age='1 ms'"));
  rig.run("enable a");
  REQUIRE(rig.entry("sim.a.cable_cut").write(1).accepted());
  rig.cycle(18);
  CHECK(rig.faults() == "");
  rig.cycle(6);
  CHECK(rig.faults() == Has{"no position for 0.001 s"});
}

TEST_CASE("100 m of cable is made up for") {
  for (const char* const plugin : {"t_format", "biss_c", "endat", "a_format", "ssi"}) {
    INFO(plugin);
    const std::string clock = std::string(plugin).ends_with("format") ? "" : ", clock=4e6";
    const auto lead_turns = [&](const char* length) {
      Rig rig(servo_file(),
              encoder_named(plugin).with(fmt::format("{}, cable_length={}", clock, length)));
      rig.run("enable a\njog a=39.3\nwait 0.3 s");
      double sum = 0;
      for (int cycle = 0; cycle < 4000; ++cycle) {
        rig.cycle();
        sum += rig["a.position"] - rig["sim.a.position"];
      }
      rig.run("expect a.encoder.bad_frames 0");
      return sum / 4000;
    };
    // The way out takes 0.5 us, which is 2e-5 turns.
    CHECK(lead_turns("100") == Near{lead_turns("0"), 2e-6});
  }
  Rig untold(servo_file(), encoder_named("ssi").with(", clock=4e6, startup_timeout=0",
                                                     {"sim.a={cable_length=100, start=3.3}"}));
  untold.pass(0.01);
  CHECK(untold.text("a.fault") == "encoder");
}

TEST_CASE("a frame that does not fit the cycle is read less often, or refused with the sums") {
  const EncoderCase ssi = encoder_named("ssi");
  Rig rig(servo_file(),
          ssi.with(", clock='100 kHz'", {"axis.a.limits={velocity=10, acceleration=50}"}));
  // 32 bits and 8 spare at 10 us, 2 us between bytes, and the monoflop's 30.
  CHECK(rig["a.encoder.exchange_time"] == Near{432e-6, 1e-6});
  rig.run("expect a.encoder.cycles_per_frame 9\nenable a\nmove a=3");
  CHECK(rig["sim.a.position"] == Near{3, kLandingTurns});
  CHECK(problems_of(servo_file(), ssi.with(", clock='100 kHz'", {"machine.period=10us"})) ==
        Has{"a frame takes 432.048 us, which is 44 cycles of 10 us, and 32 is the most"});
}

TEST_CASE("a resolution that the encoder tells is taken, and checked against one that is given") {
  for (const char* const plugin : {"t_format", "endat", "hiperface_dsl"}) {
    INFO(plugin);
    const Overrides device{"sim.a={start=2.5, encoder={single_turn_bits=23, multi_turn_bits=16}}"};
    Rig told(servo_file(), encoder_named(plugin).with("", device));
    told.run("enable a\nexpect a.position 2.5 within 1e-4");
    CHECK(told["a.encoder.counts"] == Near{2.5 * (1 << 23), 1000});
    Rig wrong(servo_file(), encoder_named(plugin).with(", single_turn_bits=20", device));
    wrong.pass(2);
    CHECK(wrong.faults() == Has{"another resolution"});
  }
}

TEST_CASE("F03: a scale in the upper half of its range reads right after a restart") {
  const auto machine = [](const std::string& plugin, const std::string& keys, Overrides more) {
    more.insert(
        more.begin(),
        {"axis.a0.travel_per_rev=67.108864",
         fmt::format(
             "axis.a0.encoder={{plugin='{}', port='e', single_turn_bits=26, multi_turn_bits=0{}}}",
             plugin, keys),
         "axis.a0.limits={velocity=100, acceleration=500}", "sim.a0.start=40"});
    return more;
  };
  for (const char* const plugin : {"biss_c", "ssi", "endat"}) {
    INFO(plugin);
    const auto reading = [&](const std::string& keys, const Overrides& more) {
      Rig rig(stepper_file(), machine(plugin, keys, more));
      rig.run("wait 1 ms");
      return rig["a0.position"];
    };
    CHECK(reading("", {}) == Near{40, 2e-6});
    CHECK(reading("", {"axis.a0.limits.min=0", "axis.a0.limits.max=50"}) == Near{40, 2e-6});
    CHECK(reading(", wrap_position=-8", {}) == Near{40, 2e-6});
    CHECK(reading(", wrap_position=-8", {"sim.a0.start=-7"}) == Near{-7, 2e-6});
    CHECK(reading(", wrap_position=-30", {}) == Near{-27.108864, 2e-6});
  }
  CHECK(problems_of(stepper_file(), machine("ssi", ", wrap_position=-30",
                                            {"axis.a0.limits.min=0", "axis.a0.limits.max=50"})) ==
        Has{"reads from -30 to 37.108864 mm"});
  CHECK(problems_of(cell_file(), {"axis.y.encoder.wrap_position=0"}) == Has{"means nothing"});
}

TEST_CASE("a wrong first position is not taken, at start-up or after a reset") {
  for (const EncoderCase& encoder : every_encoder()) {
    for (const int delay_cycles : {0, 1, 2, 3}) {
      INFO(encoder.plugin, encoder.keys, " ", delay_cycles);
      Rig rig(servo_file(), encoder.with("", {"sim.a.start=3.75"}));
      REQUIRE(rig.entry("sim.a.glitch").write(3).accepted());
      rig.run("wait 1 ms\nexpect a.position 3.75 within 1e-4");
      rig.run("try set sim.a.cable_cut true\ntry wait 0.1 s");
      rig.run_until([&] { return rig.text("a.fault") == "encoder"; });
      REQUIRE(rig.entry("sim.a.cable_cut").write(0).accepted());
      const pa_operand axis{0, 0};
      REQUIRE(rig.channel.submit({PA_VERB_RESET, 0, 1, &axis}) != PA_NONE);
      rig.cycle(static_cast<size_t>(delay_cycles));
      REQUIRE(rig.entry("sim.a.glitch").write(3).accepted());
      rig.run("wait 1 ms\nenable a\nmove a=5");
      CHECK(rig["sim.a.position"] == Near{5, kLandingTurns});
    }
  }
}

TEST_CASE("an encoder that counts backward is turned round") {
  for (const char* const plugin : {"t_format", "biss_c", "endat"}) {
    Rig rig(servo_file(),
            encoder_named(plugin).with(", inverted=true",
                                       {"axis.a.commutation.phase_order=uwv", "sim.a.start=2.3",
                                        "axis.a.limits.min=-10", "axis.a.limits.max=10"}));
    rig.run("enable a\nexpect a.position -2.3 within 1e-3\nmove a=4");
    CHECK(rig["sim.a.position"] == Near{-4, kLandingTurns});
  }
}

TEST_CASE("an absolute encoder on the load keeps the same rules of range") {
  const auto load = [](const std::string& keys) {
    return fmt::format("axis.x.load_encoder={{port='load', travel_per_rev=25, {}}}", keys);
  };
  const std::string turns = "plugin='biss_c', single_turn_bits=19, multi_turn_bits=12";
  for (const char* const wrap : {"", ", wrap_position=-2"}) {
    Rig rig(cell_file(), {load(turns + wrap), "sim.x.start=-0.7"});
    rig.run("enable x\nexpect x.position -0.7 within 0.001\nmove x=100");
    CHECK(rig["sim.x.position"] == Near{100, 0.005});
  }
  CHECK(problems_of(cell_file(), {load("plugin='biss_c', single_turn_bits=17")}) ==
        Has{"repeats itself every 25"});
  CHECK(problems_of(cell_file(), {load(turns + ", wrap_position=5")}) == Has{"leaves out part"});
  CHECK(problems_of(cell_file(), {load(turns), "axis.x.encoder.wrap_position=-2"}) ==
        Has{"means nothing"});
}

TEST_CASE("a start far outside the soft limits is not taken for a home") {
  Rig rig(cell_file(), {"sim.x.encoder.zero_angle=-1000"});
  rig.run("try wait 1 ms\nenable x");
  CHECK(rig.faults() == Has{"far outside its soft limits"});
  CHECK(rig.attempt("move x=100") == Has{"not homed"});
}

TEST_CASE("A-format encoders share a line") {
  const auto encoder = [](int axis, const std::string& keys) {
    return fmt::format(
        "axis.a{}.encoder={{plugin='a_format', port='bus', single_turn_bits=17, {}}}", axis, keys);
  };
  Overrides keys{"machine.period=50us"};
  for (int axis = 0; axis < 3; ++axis) {
    keys.push_back(encoder(axis, fmt::format("address={}, encoders_on_line=3", 2 * axis)));
    keys.push_back(
        fmt::format("sim.a{0}={{start={1}, encoder={{encoder_id={0}}}}}", axis, 10 * axis));
  }
  Rig rig(stepper_file(3), keys);
  rig.run("enable a0 a2\nstart a0=30 a2=-30\nexpect a2.encoder.identity 2");
  rig.run(
      "set a1.encoder.memory_data=777 a1.encoder.request=write\nwait a1\nexpect a1.encoder.result "
      "done\nwait all");
  CHECK(rig["sim.a0.position"] == Near{30, 0.02});
  CHECK(rig["sim.a2.position"] == Near{-30, 0.02});
  rig.run(
      "expect a1.position 10 within 0.001\nexpect a0.encoder.bad_frames 0\nexpect "
      "a2.encoder.bad_frames 0");
  rig.run("try set sim.a1.cable_cut true\ntry wait 10 ms\nexpect a1.fault encoder\nmove a0=0 a2=0");

  for (const char* const wrong :
       {"address=0, encoders_on_line=3", "address=5", "address=5, encoders_on_line=3, baud=4e6"}) {
    Overrides clashing = keys;
    clashing.push_back(encoder(1, wrong));
    CHECK(problems_of(stepper_file(3), clashing) == Has{"axis.a1.encoder.port: cannot be joined"});
  }
}

TEST_CASE("a safe position that disagrees with the fast one is a fault") {
  Rig rig(servo_file(),
          encoder_named("hiperface_dsl").with(", jump_velocity=1e9", {"sim.a.jammed=true"}));
  rig.run("wait 10 ms\nset sim.a.encoder.fast_offset 50000\ntry wait 2 ms");
  CHECK(rig.faults() == Has{"does not confirm"});
}

}  // namespace polyaxis::test
