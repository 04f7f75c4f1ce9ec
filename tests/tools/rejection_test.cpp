#include "tools/console/rejection.hpp"

#include "support/check.hpp"

namespace polyaxis::test {
namespace {

TEST_CASE("the console's reason is whole, even if it quotes a zero byte") {
  const console::Rejection rejection(console::Status::malformed,
                                     std::string(1, '\0') + "\u00B5\xFF is unknown: give only a");
  CHECK(std::string(rejection.what()) == "\\x00\u00B5\\xFF is unknown: give only a");
}

}  // namespace
}  // namespace polyaxis::test
