// All 145 IDs, in both protocols.
#include <set>

#include "effects.hpp"

namespace polyaxis::test::kit {
namespace {

std::vector<Scene> every_scene() {
  std::vector<Scene> all;
  for (const auto& some : {motion_scenes(), motor_scenes(), safety_scenes()}) {
    all.insert(all.end(), some.begin(), some.end());
  }
  return all;
}

void check_access(Host& host, const Listed& listed) {
  INFO(listed.name);
  const uint8_t id = id_named(listed.name);
  if (listed.bytes == 0) {
    CHECK(host.ask(listed.name + " 1\r") == "\r\n?");
    CHECK(host.ask(packet(host.address, 6, {id})) == reply_with(2));
    return;
  }
  CHECK(host.ask(packet(host.address, 2, {id})) == reply_with(2));
  if (listed.name == "PLAY") {
    return;
  }
  const int64_t value = host.get(listed.name);
  if (listed.is_read_only) {
    CHECK(host.try_set(listed.name, 0) == host.refusal(5));
    return;
  }
  CHECK(host.ask(packet(host.address, 5, Bytes{id} + Bytes(6 - listed.bytes))) == reply_with(3));
  // A host may write back all that it has read. Some need a state or a part that is not there.
  const int code = host.try_set(listed.name, value);
  CHECK((code == 0 || code == host.refusal(8) || (value <= 0 && code == host.refusal(4))));
  CHECK(host.get(listed.name) == value);
}

TEST_CASE("every ID has the manual's name, size and access, on a servo and on a stepper") {
  REQUIRE(appendix().size() == 145);
  for (const Speech speech : {Speech::text, Speech::packets}) {
    Bench bench(speech);
    Rig cell(cell_file(), {"fieldbus.host={plugin='rzt1_serial', port='uart0'}"});
    Host stepper(cell, speech);
    stepper.select(3);
    for (const Listed& listed : appendix()) {
      check_access(bench.host, listed);
      check_access(stepper, listed);
    }
    CHECK(bench.host.ask(packet(1, 6, {145})) == reply_with(2));
  }
}

TEST_CASE("every ID has its effect") {
  std::set<std::string> checked;
  for (const Scene& scene : every_scene()) {
    for (const Speech speech : {Speech::text, Speech::packets}) {
      INFO(std::string(scene.names),
           std::string(speech == Speech::text ? " as text" : " in packets"));
      scene.play(speech);
    }
    std::istringstream names(scene.names);
    checked.insert(std::istream_iterator<std::string>(names), {});
  }
  for (const Listed& listed : appendix()) {
    INFO(listed.name);
    CHECK(checked.contains(listed.name));
  }
}

}  // namespace
}  // namespace polyaxis::test::kit
