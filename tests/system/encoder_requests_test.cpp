// The encoders' alarms, identities and memories.
#include "support/encoders.hpp"

namespace polyaxis::test {
namespace {

struct RequestRig : Rig {
  explicit RequestRig(const std::string& plugin, const Overrides& more = {})
      : Rig(servo_file(), encoder_named(plugin).with("", more)) {
    run("wait 50 ms");
  }

  // Returns its result.
  std::string request(const std::string& kind, uint32_t address = 0, uint32_t data = 0) {
    run(fmt::format(
        "set a.encoder.memory_address={} a.encoder.memory_data={} a.encoder.request={}\ntry wait a",
        address, data, kind));
    return text("a.encoder.result");
  }
  double word_at(uint32_t address) {
    return request("read", address) == "done" ? (*this)["a.encoder.memory_data"] : kNotANumber;
  }
};

Overrides with_phasing(const std::string& start) {
  return {"axis.a.commutation={plugin='foc', port='pwm'}", "axis.a.phasing.plugin=forced",
          "sim.a.start=" + start};
}

}  // namespace

TEST_CASE("each encoder tells its identity") {
  for (const auto& [plugin, identity] : {std::pair{"t_format", 17},
                                         {"biss_c", 0x12345678},
                                         {"endat", 0x12345678},
                                         {"a_format", 0x123456},
                                         {"hiperface_dsl", 0x12345678}}) {
    RequestRig rig(plugin);
    CHECK(rig["a.encoder.identity"] == identity);
  }
}

TEST_CASE("each memory keeps what is written, and the axis keeps its home") {
  struct Case {
    const char* plugin;
    uint32_t first;
    uint32_t second;
    uint32_t data;
  };
  // T-format's two are one cell of two pages, and EnDat's one word of two areas.
  for (const Case& memory :
       {Case{"t_format", 5, 3 * 128 + 5, 0xA5}, Case{"biss_c", 3, 0x48, 0xA5},
        Case{"endat", 0xA903, 0xAB03, 0xBEEF}, Case{"a_format", 3, 200, 0xBEEF},
        Case{"hiperface_dsl", 0x200, 0x40200, 0xDEADBEEF}}) {
    INFO(std::string(memory.plugin));
    RequestRig rig(memory.plugin, {"sim.a.start=3.25"});
    CHECK(rig.request("write", memory.first, memory.data) == "done");
    CHECK(rig.request("write", memory.second, 0x3C) == "done");
    CHECK(rig.word_at(memory.first) == memory.data);
    CHECK(rig.word_at(memory.second) == 0x3C);
    rig.run("enable a\nmove a=4");
    CHECK(rig["sim.a.position"] == Near{4, 2e-4});
    CHECK(rig.faults() == "");
    CHECK(rig.listing("changes").empty());
  }
}

TEST_CASE("BiSS-C and DSL are read while the axis moves, and the others are refused") {
  for (const auto& [plugin, address, word] :
       {std::tuple{"biss_c", 0x45U, 0x34}, {"hiperface_dsl", 0x081U, 1 << 20}}) {
    RequestRig rig(plugin, std::string(plugin) == "biss_c"
                               ? Overrides{"sim.a.encoder.register_delay='15 ms'"}
                               : Overrides{});
    rig.run("wait 0.1 s\nenable a\nstart a=10");
    CHECK(rig.word_at(address) == word);
    rig.run("expect a.encoder.bad_frames 0\nexpect sim.a.position 10 within 2e-4");
    CHECK(rig.attempt("set a.encoder.request write") == Has{"disable a"});
  }
  RequestRig rig("t_format");
  rig.run("enable a");
  CHECK(rig.attempt("set a.encoder.request read") == Has{"disable a"});
  rig.run("expect a.encoder.request none\nexpect a.encoder.result none");
}

TEST_CASE("a request that cannot be met is refused, or fails with the reason") {
  for (const auto& [plugin, address] : {std::pair{"t_format", 127U},
                                        {"biss_c", 0x50U},
                                        {"endat", 0xA10DU},
                                        {"hiperface_dsl", 0x3FFU}}) {
    const std::string name = plugin;
    INFO(name);
    RequestRig rig(name);
    CHECK(rig.request("write", address, 1) == "failed");
    CHECK(rig.faults() == Has{"a: encoder: the "});
    rig.run("expect a.fault none\nenable a\nmove a=1");
  }
  RequestRig rig("biss_c");
  CHECK(rig.attempt("set a.encoder.request clear_turns") == Has{"takes no such request"});
  CHECK(rig.attempt("set a.encoder.memory_address 128") == Has{"127"});
  CHECK(rig.attempt("set a.encoder.request=read a.limits.abort_deceleration=1") ==
        Has{"below the deceleration"});
  rig.run(
      "wait 1 ms\nexpect a.encoder.result none\nset a.encoder.request read\nexpect "
      "a.encoder.result busy");
  CHECK(rig.attempt("set a.encoder.memory_address 1") == Has{"busy"});

  RequestRig cut("t_format");
  cut.run("try set sim.a.cable_cut true\ntry wait 1 ms");
  CHECK(cut.request("read") == "failed");
  CHECK(cut.faults() == Has{"did not finish"});
}

TEST_CASE("an enable waits for a request") {
  RequestRig rig("t_format");
  rig.run("set a.encoder.request write");
  rig.each_cycle(
      [&] { REQUIRE((rig["sim.a.powered"] == 0 || rig.text("a.encoder.result") == "done")); });
  rig.run("enable a\nmove a=1");
}

TEST_CASE("a battery warning does not stop the axis") {
  for (const auto& [plugin, cause] : {std::pair{"t_format", "battery_alarm true"},
                                      {"a_format", "alarms 1"},
                                      {"biss_c", "warning true"},
                                      {"endat", "warnings 8"}}) {
    const std::string name = plugin;
    INFO(name);
    RequestRig rig(name);
    rig.run(fmt::format("enable a\nstart a=10\ntry set sim.a.encoder.{}\ntry wait a", cause));
    // EnDat keeps its warnings in its memory.
    if (std::string(plugin) == "endat") {
      rig.run("disable a");
      CHECK(rig.word_at(0xB901) == 8);
    }
    rig.run(
        "try wait 1 ms\nexpect a.encoder.warning true\nexpect a.fault none\nexpect a.homed true");
    CHECK(rig["sim.a.position"] == Near{10, 2e-4});
    CHECK(rig.faults() == Has{"wants attention"});
  }
}

TEST_CASE("a lost turn count unhomes the axis, until it is cleared and homed") {
  for (const auto& [plugin, cause] : {std::pair{"t_format", "battery_error_latched true"},
                                      {"a_format", "alarms 2"},
                                      {"endat", "errors 64"}}) {
    const std::string name = plugin;
    INFO(name);
    RequestRig rig(name);
    rig.run(fmt::format(
        "enable a\nstart a=100\nwait 0.1 s\ntry set sim.a.encoder.{}\ntry wait a\ntry wait 2 s",
        cause));
    rig.run("expect a.homed false\nexpect a.fault encoder\nexpect sim.a.powered false");
    CHECK(rig["a.encoder.status"] != 0);
    CHECK(rig.attempt("home a") != "");
    CHECK(rig.request("clear_errors") == "done");
    rig.run("reset a\nenable a\nexpect a.encoder.status 0");
    CHECK(rig.attempt("move a=0") == Has{"not homed"});
    rig.run("home a\nmove a=0\nexpect sim.a.position 0 within 2e-4");
  }
}

TEST_CASE("an error of the encoder's own faults the axis, and clearing it keeps the turns") {
  for (const auto& [plugin, cause] : {std::pair{"t_format", "counting_error true"},
                                      {"a_format", "alarms 32"},
                                      {"endat", "errors 4"},
                                      {"hiperface_dsl", "status 256"}}) {
    const std::string name = plugin;
    INFO(name);
    RequestRig rig(name, {"sim.a.start=9.5"});
    rig.run(
        fmt::format("enable a\ntry set sim.a.encoder.{}\ntry wait 10 ms\nexpect a.fault "
                    "encoder\nexpect sim.a.powered false",
                    cause));
    rig.pass(0.1);
    CHECK(rig.request("clear_errors") == "done");
    rig.run("reset a\nenable a\nhome a\nmove a=12\nexpect sim.a.position 12 within 2e-4");
  }
  for (const auto& [plugin, keys] : {std::pair{"biss_c", ""}, {"ssi", ", error_bit=true"}}) {
    Rig rig(servo_file(), encoder_named(plugin).with(keys));
    rig.run("enable a\ntry set sim.a.encoder.error true\ntry wait 1 ms");
    CHECK(rig.faults() == Has{"error bit"});
  }
}

TEST_CASE("clearing the turns or the angle moves the zero, and unhomes the axis") {
  for (const char* const plugin : {"t_format", "a_format"}) {
    const std::string name = plugin;
    INFO(name);
    RequestRig rig(name, with_phasing("41.25"));
    rig.run("enable a\nmove a=41.25\ndisable a");
    CHECK(rig.request("clear_turns") == "done");
    rig.run("expect a.position 0.25 within 0.001\nexpect a.homed false\nexpect a.phased true");
    CHECK(rig.request("zero_angle") == "done");
    rig.run("expect a.position 0 within 0.001\nexpect a.phased false\nenable a\nhome a\nmove a=2");
    CHECK(rig["sim.a.position"] == Near{43.25, 0.001});
    CHECK(RequestRig(plugin).attempt("set a.encoder.request zero_angle") ==
          Has{"phase_offset wrong"});
  }
}

TEST_CASE("a write after which the position is another unhomes the axis") {
  RequestRig rig("t_format", with_phasing("0"));
  rig.run(
      "enable a\ndisable a\nset a.encoder.request write\nwait 5 ms\nset sim.a.encoder_slip 1\nwait "
      "a\nwait 1 ms");
  rig.run("expect a.homed false\nexpect a.phased false");
}

}  // namespace polyaxis::test
