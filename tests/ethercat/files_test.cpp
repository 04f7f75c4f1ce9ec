// The ESI file and the SII image that gen writes, against the running device.
#include <fmt/format.h>

#include "ethercat/esc_rig.hpp"
#include "ethercat/veth.hpp"

namespace polyaxis::test::ecat {
namespace {

struct Generated : Scratch {
  Generated() { write("m.toml", example_file()); }

  Outcome gen(const Overrides& overrides = {}) {
    Arguments all{"gen", "m.toml", "-o", "made"};
    for (const std::string& each : overrides) {
      all.insert(all.end(), {"--set", each});
    }
    return run(all);
  }
  [[nodiscard]] std::string ask(const std::string& xpath) const {
    return shell("xmllint --xpath '" + xpath + "' " + path("made/ecat.xml").string() +
                 " | paste -s -d \" \"");
  }
};

}  // namespace

TEST_CASE_FIXTURE(Generated, "the ESI file and the SII image say what the device says") {
  const Overrides identity{"fieldbus.ecat.vendor_id=0xE0001234", "fieldbus.ecat.product_code=77",
                           "fieldbus.ecat.device_name='Cut <&> fold'"};
  REQUIRE(gen(identity).status == 0);
  EscRig rig(identity);
  rig.plc.go_to_pre_op();
  const std::string image = read("made/ecat.sii.bin");
  CHECK(image.size() == 2048);
  CHECK(part({image.begin(), image.end()}, 0, rig.master.sii.size() - 8) ==
        part(rig.master.sii, 0, rig.master.sii.size() - 8));
  CHECK(rig.coe.get(0x1018, 1) == 0xE0001234);
  CHECK(
      ask(R"(concat(//Vendor/Id, " ", //Type/@ProductCode, " ", //Device/Name, " ", //ConfigData))") ==
      "#xE0001234 #x0000004D Cut <&> fold 800E42EE10000000\n");
  CHECK(rig.master.read(0x0140, 2) == 0x0E80);

  const auto [outputs, inputs] = std::pair(rig.master.areas[2].size, rig.master.areas[3].size);
  rig.plc.map_process_data();
  CHECK(outputs == rig.master.outputs.size());
  CHECK(inputs == rig.master.inputs.size());
  CHECK(ask(R"(concat(sum(//RxPdo[@Sm=2]//BitLen) div 8, " ", //Sm[4]/@DefaultSize))") ==
        fmt::format("{} {}\n", outputs, inputs));

  for (const auto& [category, element] : {std::pair{51U, "RxPdo"}, std::pair{50U, "TxPdo"}}) {
    const Bytes& listed = rig.master.categories.at(category);
    std::string indexes;
    for (size_t at = 0; at < listed.size(); at += 8) {
      const Bytes mapping = rig.coe.upload(number(listed, at, 2), 1, CoeClient::kWhole);
      REQUIRE(mapping.size() == 4U * listed[at + 2]);
      indexes += fmt::format(" #x{:04X}", number(listed, at, 2));
      for (size_t entry = 0; entry < mapping.size(); entry += 4) {
        const uint64_t index = number(mapping, entry + 2, 2);
        at += 8;
        CHECK(part(listed, at, 6) == little(index, 4) + little(rig.coe.describe(index, 0).type, 1) +
                                         Bytes{mapping[entry]});
        indexes += fmt::format(" #x{:04X}", index);
      }
    }
    CHECK(' ' + ask(fmt::format("//{}//Index/text()", element)) == indexes + '\n');
  }
}

TEST_CASE_FIXTURE(Generated, "gen replaces the files that it made, and no others") {
  write("made/ecat.xml", "mine");
  CHECK(gen().log == Has{"ecat.xml: was not made by polyaxis gen"});
  CHECK(read("made/ecat.xml") == "mine");
  std::filesystem::remove(path("made/ecat.xml"));
  CHECK(gen().status == 0);
  CHECK(gen({"fieldbus.ecat.revision=0xABC"}).status == 0);
  CHECK(read("made/ecat.xml") == Has{"#x00000ABC"});
  CHECK_FALSE(std::filesystem::exists(path("made/machine.cpp")));
  CHECK(run({"gen", "m.toml", "-o", "made", "--build"}).log == Has{"no outside ports"});
}

}  // namespace polyaxis::test::ecat
