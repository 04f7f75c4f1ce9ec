#include "core/engine/recorder.hpp"

#include "support/check.hpp"
#include "support/test_arena.hpp"

namespace polyaxis::test {

TEST_CASE("a ring shows staged items only once they are published") {
  TestArena arena;
  Ring<int> ring(arena, 3);
  for (int round = 0; round < 10; ++round) {
    ring.stage(0, round);
    ring.stage(1, -round);
    CHECK(ring.size() == 0);
    ring.publish(2);
    CHECK(ring.room() == 2);
    CHECK(ring.peek(1) == -round);
    ring.consume(2);
  }
}

TEST_CASE("a recorder keeps whole rows, and counts those that it has no room for") {
  TestArena arena;
  Dictionary dictionary(arena);
  int32_t level = 0;
  dictionary.add_variable({"a", "a"}, Signal{.key = "level"}.of(level));
  REQUIRE(dictionary.seal() == nullptr);
  Recorder recorder(arena, dictionary.entries(), 3, 4);
  for (level = 0; level < 18; ++level) {
    recorder.sample(level * 50LL);
  }
  std::array<double, 2> row{};
  for (const double expected : {0, 3, 6, 9}) {
    REQUIRE(recorder.collect(row));
    CHECK(row == std::array{expected * 50, expected});
  }
  CHECK_FALSE(recorder.collect(row));
  CHECK(recorder.dropped_rows() == 2);
}

TEST_CASE("an entry takes only what its type holds") {
  TestArena arena;
  Dictionary dictionary(arena);
  uint32_t count = 7;
  dictionary.add_variable({"a", "a"}, Signal{.key = "count", .writable = true}.of(count));
  dictionary.add_variable({"a", "a"}, Signal{.key = "shown"}.of(count));
  dictionary.seal();
  for (const double wrong : {-1.0, 1.5, 5e9, kNotANumber, kInfinity}) {
    CHECK_FALSE(dictionary.find("a.count")->write(wrong).accepted());
  }
  CHECK_FALSE(dictionary.find("a.shown")->write(1).accepted());
  CHECK(count == 7);
  CHECK(dictionary.find("a.count")->write(9).accepted());
  CHECK(count == 9);
  CHECK(dictionary.find("a.coun") == nullptr);
}

}  // namespace polyaxis::test
