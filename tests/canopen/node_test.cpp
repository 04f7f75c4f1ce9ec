// The services of CiA 301, frame by frame.
#include <fmt/format.h>

#include "core/host/state_directory.hpp"
#include "master.hpp"
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

constexpr int64_t kSave = 0x65766173;

void map_transmit_pdo(Master& master, uint32_t offset, int64_t id, int type,
                      const std::vector<int64_t>& entries) {
  master.write(0x1800 + offset, 1, 0x80000000);
  master.write(0x1800 + offset, 2, type);
  master.write(0x1A00 + offset, 0, 0);
  for (size_t index = 0; index < entries.size(); ++index) {
    master.write(0x1A00 + offset, static_cast<uint8_t>(index + 1), entries[index]);
  }
  master.write(0x1A00 + offset, 0, static_cast<int64_t>(entries.size()));
  master.write(0x1800 + offset, 1, id);
}

TEST_CASE("NMT commands set the state, which the heartbeat shows") {
  Master master;
  CHECK(master.heard[0x705] == std::vector<Bytes>{{0}});
  master.write(0x1017, 10);
  master.write(0x1800, 5, 0);
  const auto state_after = [&](const Bytes& command) {
    master.send(0, command);
    master.heard.clear();
    master.pass(0.1);
    CHECK(master.heard[0x705].size() == 10);
    return master.heard[0x705].back().at(0);
  };
  CHECK(state_after({1, 6}) == 0x7F);
  CHECK(state_after({1}) == 0x7F);
  CHECK(master.heard[0x185].empty());
  CHECK(state_after({1, 0}) == 5);
  CHECK(master.heard[0x185] == std::vector<Bytes>{{0x50, 0x02, 0}});
  CHECK(state_after({2, 5}) == 4);
  master.send(0x605, {0x40, 0, 0x10, 0, 0, 0, 0, 0});
  master.send(0x80);
  CHECK(state_after({9, 5}) == 4);
  CHECK(master.heard.size() == 1);
  CHECK(state_after({0x80, 5}) == 0x7F);

  master.write(0x6081, 777);
  master.heard.clear();
  master.nmt(0x82);
  master.pass(0.1);
  CHECK(master.heard[0x705] == std::vector<Bytes>{{0}});
  CHECK(master.read(0x6081) == 777);
}

TEST_CASE("SDO transfers may be expedited or segmented") {
  Master master({"fieldbus.can.device_name=pick and place", "fieldbus.can.vendor_id=4660"});
  CHECK(master.sdo({0x40, 0x00, 0x10, 0}) == Bytes{0x43, 0x00, 0x10, 0, 0x92, 0x01, 0x02, 0});
  CHECK(master.sdo({0x40, 0x18, 0x10, 1}) == Bytes{0x43, 0x18, 0x10, 1, 0x34, 0x12, 0, 0});
  CHECK(master.sdo({0x40, 0x08, 0x10, 0}) == Bytes{0x41, 0x08, 0x10, 0, 14, 0, 0, 0});
  CHECK(master.sdo({0x60}) == Bytes{0x00, 'p', 'i', 'c', 'k', ' ', 'a', 'n'});
  CHECK(master.sdo({0x70}) == Bytes{0x11, 'd', ' ', 'p', 'l', 'a', 'c', 'e'});
  CHECK(master.sdo({0x21, 0x7C, 0x60, 0, 4}) == Bytes{0x60, 0x7C, 0x60, 0, 0, 0, 0, 0});
  CHECK(master.sdo({0x08, 0xFE, 0xFF, 0xFF})[0] == 0x20);
  CHECK(master.sdo({0x1D, 0xFF})[0] == 0x30);
  CHECK(master.read(0x607C) == -2);
  CHECK(master.sdo({0x2F, 0x98, 0x60, 0, 0xFF, 1, 2, 3})[0] == 0x60);
  CHECK(master.sdo({0x40, 0x98, 0x60, 0}) == Bytes{0x4F, 0x98, 0x60, 0, 0xFF, 0, 0, 0});
}

TEST_CASE("a bad SDO gets the standard abort code") {
  Master master;
  for (const auto& [requests, code] : std::vector<std::pair<std::vector<Bytes>, uint32_t>>{
           {{{0x40, 0x00, 0x20, 0}}, 0x06020000},
           {{{0x40, 0x40, 0x70, 0}}, 0x06020000},
           {{{0x40, 0x18, 0x10, 5}}, 0x06090011},
           {{{0x40, 0x00, 0x18, 4}}, 0x06090011},
           {{{0x2B, 0x40, 0x60, 1}}, 0x06090011},
           {{{0x2B, 0x41, 0x60, 0}}, 0x06010002},
           {{{0x22, 0x08, 0x10, 0}}, 0x06010002},
           {{{0x23, 0x40, 0x60, 0}}, 0x06070012},
           {{{0x2F, 0x40, 0x60, 0}}, 0x06070013},
           {{{0x21, 0x7A, 0x60, 0, 0, 0, 1}}, 0x06070012},
           {{{0x20, 0x7A, 0x60, 0}, {0x00}}, 0x06070012},
           {{{0x20, 0x7A, 0x60, 0}, {0x0B}}, 0x06070013},
           {{{0x20, 0x7A, 0x60, 0}, {0x17}}, 0x05030000},
           {{{0x40, 0x08, 0x10, 0}, {0x70}}, 0x05030000},
           {{{0x60}}, 0x05040001},
           {{{0xA0, 0x08, 0x10, 0}}, 0x05040001},
           {{{0xC0, 0x7A, 0x60, 0}}, 0x05040001},
           {{{0xE0}}, 0x05040001},
           {{{0x23, 0x05, 0x10, 0, 0x80, 0, 0, 0x40}}, 0x06090030},
           {{{0x23, 0x16, 0x10, 1, 9, 0, 3}, {0x23, 0x16, 0x10, 2, 7, 0, 3}}, 0x06040043},
           {{{0x23, 0x10, 0x10, 1, 'e', 'v', 'a', 's'}}, 0x08000020},
           {{{0x23, 0x10, 0x10, 1, 's', 'a', 'v', 'e'}}, 0x08000020}}) {
    Bytes reply;
    for (const Bytes& request : requests) {
      reply = master.sdo(request);
    }
    const int32_t head = number_in(requests[0] + Bytes(3), 0, 4);
    CAPTURE(head);
    CHECK(Master::abort_in(reply) == code);
  }
  master.heard.clear();
  master.send(0x605, {0x40, 0x00, 0x10, 0});
  master.send(0x605, {0x80, 0, 0, 0, 0, 0, 0, 0});
  master.pass(0.01);
  CHECK(master.heard.empty());
  CHECK(master.read(0x607A) == 0);
}

TEST_CASE("an impossible PDO is refused, and the old one stays") {
  Master master;
  CHECK(master.try_write(0x1600, 0, 0) == 0x06010000);
  CHECK(master.try_write(0x1400, 1, 0x206) == 0x06090030);
  master.write(0x1400, 1, 0x80000205);
  for (const int64_t id : {0x000, 0x605, 0x705, 0x20000205, 0x1205}) {
    CHECK(master.try_write(0x1400, 1, id) == 0x06090030);
  }
  CHECK(master.try_write(0x1400, 2, 252) == 0x06090030);
  CHECK(master.try_write(0x1600, 1, 0x607A0020) == 0x06010000);
  CHECK(master.try_write(0x1600, 0, 3) == 0x06040041);
  CHECK(master.try_write(0x1600, 0, 13) == 0x06040042);
  CHECK(master.read(0x1600) == 2);
  master.write(0x1600, 0, 0);
  CHECK(master.try_write(0x1600, 1, 0x20000020) == 0x06020000);
  CHECK(master.try_write(0x1600, 1, 0x607A0010) == 0x06040041);
  CHECK(master.try_write(0x1600, 1, 0x00010001) == 0x06040041);
  master.write(0x1600, 2, 0x607A0020);
  master.write(0x1600, 3, 0x60FF0020);
  CHECK(master.try_write(0x1600, 0, 3) == 0x06040042);
}

TEST_CASE("an RxPDO acts at once or at the next SYNC, and a short one not at all") {
  Master master;
  master.send(0x305, bytes_of(11, 4));
  CHECK(master.read(0x607A) == 0);
  master.nmt(1);
  master.send(0x305, bytes_of(22, 8));
  CHECK(master.read(0x607A) == 22);
  master.send(0x305, bytes_of(33, 3));
  CHECK(master.read(0x607A) == 22);
  CHECK(master.last_emergency() == 0x8210);
  CHECK(master.read(0x1001) == 0x11);

  master.write(0x1440, 2, 1);
  master.write(0x1640, 0, 0);
  master.write(0x1640, 1, 0x00060010);
  master.write(0x1640, 2, 0x68710010);
  master.write(0x1640, 0, 2);
  master.write(0x1440, 1, 0x222);
  master.write(0x1005, 0x81);
  master.axis = 1;
  master.send(0x222, {1, 2, 0x44, 0});
  master.send(0x80);
  CHECK(master.read(0x6071) == 0);
  master.send(0x81, {1});
  CHECK(master.read(0x6071) == 0x44);
  CHECK(master.last_emergency() == 0);

  INFO("controlwords that come within one cycle all count");
  master.axis = 0;
  master.send(0x205, {6, 0, 1});
  master.send(0x205, {7, 0, 1});
  CHECK(master.state() == "on");
}

TEST_CASE("a TxPDO goes with every nth SYNC, on a change, or by its timer") {
  Master master;
  map_transmit_pdo(master, 0x40, 0x190, 3, {0x60640020, 0x68410010, 0x10010008});
  map_transmit_pdo(master, 0x41, 0x191, 0, {0x60610008});
  map_transmit_pdo(master, 0x42, 0x192, 255, {0x60610008});
  map_transmit_pdo(master, 0x43, 0x193, 254, {0x60620020});
  master.write(0x1842, 5, 50);
  master.write(0x1843, 3, 200);
  master.nmt(1);
  master.jog(10'000);
  master.heard.clear();
  for (int count = 0; count < 30; ++count) {
    master.send(0x80);
    master.pass(0.01);
  }
  CHECK(master.heard[0x285].size() == 30);
  CHECK(number_in(master.heard[0x285].back(), 0, 4) == Near{1000 * master.place() - 100, 3});
  CHECK(master.heard[0x190].size() == 10);
  CHECK(number_in(master.heard[0x190].back(), 4, 3) == 0x250);
  CHECK(master.heard[0x191] == std::vector<Bytes>{{3}});
  CHECK(master.heard[0x192].size() == 6);
  CHECK(master.heard[0x193].size() == 15);
  CHECK(master.heard[0x185].size() == 3);
}

TEST_CASE("what is stored outlasts a reset and a restart, until the defaults are restored") {
  const Scratch scratch;
  const StateDirectory state(scratch.path("state"), true);
  const auto check_stored = [](Master& master) {
    CHECK(master.read(0x1017) == 250);
    CHECK(master.read(0x6881) == 777);
    CHECK(master.read(0x6065) == 400);
    CHECK(master.read(0x607A) == 0);
    master.nmt(1);
    master.heard.clear();
    master.send(0x80);
    master.pass(0.002);
    CHECK(master.heard[0x2A0] == std::vector<Bytes>{bytes_of(123'456, 4)});
    CHECK(master.heard[0x1A7].size() == 1);
  };
  {
    Master master({}, &state.port);
    master.write(0x1017, 250);
    master.write(0x6881, 777);
    master.write(0x6065, 400);
    master.write(0x607A, 5);
    // More than one item of the store holds.
    for (const uint32_t offset : {0x00U, 0x02U, 0x03U, 0x40U, 0x41U, 0x42U, 0x43U}) {
      map_transmit_pdo(master, offset, 0x1A4 + offset % 16 + (offset < 0x40 ? 8 : 0), 1,
                       {0x60410010, 0x68410010, 0x60610008});
    }
    map_transmit_pdo(master, 1, 0x2A0, 1, {0x60640020});
    master.write(0x1010, 1, kSave);
    master.write(0x6881, 888);
    master.nmt(0x81);
    master.pass(0.05);
    check_stored(master);
  }
  {
    Master master({}, &state.port);
    check_stored(master);
    master.write(0x1010, 1, kSave);
  }
  {
    Master master({}, &state.port);
    check_stored(master);
    master.write(0x1011, 1, 0x64616F6C);
    CHECK(master.read(0x1017) == 250);
  }
  Master master({}, &state.port);
  CHECK(master.read(0x1017) == 0);
  CHECK(master.read(0x6881) == 6000);
}

TEST_CASE("a node has up to eight axes, which the machine file may choose") {
  Wire wire;
  const std::string file =
      stepper_file(9) + "[fieldbus.can]\nplugin = \"canopen\"\nport = \"can0\"\nnode_id = 5\n";
  const auto problems = [&](const Overrides& overrides) {
    return problems_in([&] { const Station station(wire, file, overrides); });
  };
  CHECK(problems({}) == Has{"room for 8 axes"});
  CHECK(problems({"fieldbus.can.axes=a1, b"}) == Has{"item 2 is no axis"});
  CHECK(problems({"fieldbus.can.axes=a1, a1"}) == Has{"item 2 names an axis again"});
  CHECK(problems({"fieldbus.can.axes=a1", "fieldbus.can.device_name=µ"}) == Has{"ASCII"});

  Overrides eight{"fieldbus.can.axes=s1, s2, s3, s4, s5, x, s6, z"};
  for (const std::string name : {"s1", "s2", "s3", "s4", "s5", "s6"}) {
    eight.push_back(fmt::format(
        R"(axis.{0}={{unit="mm", travel_per_rev=1, pulse={{plugin="step_dir"}}}})", name));
    for (const char* const key :
         {"limits.velocity", "limits.acceleration", "pulse.steps_per_rev"}) {
      eight.push_back(fmt::format("axis.{}.{}=1", name, key));
    }
    eight.push_back(fmt::format("axis.{0}.pulse.port={0}", name));
  }
  Master master(eight);
  CHECK(master.read(0x8864) == 123'456);
  CHECK(master.read(0x1BC1, 1) == static_cast<int32_t>(0x98640020));
  master.axis = 7;
  master.jog(10'000);
  CHECK(master.node["z.command_velocity"] == Near{10, 1e-3});
}

TEST_CASE("gen writes an EDS that lists what the node answers for, with its defaults") {
  Scratch scratch;
  scratch.write("m.toml", std::string(kNodeFile) + "[port.can0]\npty = \"can\"\n");
  const Outcome outcome = scratch.run({"gen", "m.toml", "-o", "made"});
  INFO(outcome.log);
  std::map<std::string, std::map<std::string, std::string>> sections;
  std::istringstream text(scratch.read("made/can.eds"));
  for (std::string line, section; std::getline(text, line);) {
    if (line.starts_with('[')) {
      section = line.substr(1, line.size() - 2);
    } else if (const size_t equals = line.find('='); equals != std::string::npos) {
      REQUIRE(sections[section].emplace(line.substr(0, equals), line.substr(equals + 1)).second);
    }
  }
  CHECK(sections["DeviceInfo"]["NrOfRXPDO"] == "8");
  CHECK(sections["6840"]["ParameterName"] == "Controlword (z)");
  CHECK(sections["1400sub1"]["DefaultValue"] == "$NODEID+0x00000200");

  Master master;
  int objects = 0;
  for (uint32_t index = 0x1000; index < 0x7100; index += index == 0x1BFF ? 0x4401 : 1) {
    const bool exists = Master::abort_in(master.sdo(Bytes{0x40} + bytes_of(index, 2))) == 0;
    REQUIRE(exists == sections.contains(fmt::format("{:04X}", index)));
    objects += exists ? 1 : 0;
  }
  CHECK(sections["OptionalObjects"]["SupportedObjects"] == std::to_string(objects - 3));
  for (auto& [name, keys] : sections) {
    if (const std::string value = keys["DefaultValue"]; !value.empty() && name != "1008") {
      const std::string& section = name;
      CAPTURE(section);
      const int64_t number = value[0] == '$' ? 5 + std::stoll(value.substr(8), nullptr, 0)
                                             : std::stoll(value, nullptr, 0);
      const Bytes reply =
          master.sdo(Bytes{0x40} + bytes_of(std::stoi(name.substr(0, 4), nullptr, 16), 2) +
                     bytes_of(name.size() > 4 ? std::stoi(name.substr(7), nullptr, 16) : 0, 1));
      const size_t size = size_t{1} << (std::stoi(keys["DataType"], nullptr, 0) - 2) % 3;
      CHECK(reply[0] == 0x53 - 4 * size);
      CHECK(number_in(reply, 4, size) == number_in(bytes_of(number, size), 0, size));
    }
  }
}

}  // namespace
}  // namespace polyaxis::test
