// The web console's guard and its arguments, with no socket.
#include <cmath>

#include "polyaxis/internal/text.hpp"
#include "target.hpp"
#include "tools/console/arguments.hpp"
#include "tools/console/guard.hpp"
#include "tools/console/rejection.hpp"

namespace polyaxis::fuzz::web {
namespace {

enum Way : char { kHead, kBody, kQuery, kWayCount };

template <class Work>
void attempt(Work work) {
  try {
    work();
  } catch (const console::Rejection& rejection) {
    require(rejection.status != console::Status::ok && *rejection.what() != '\0',
            "a rejection has a status and a reason");
    require(console::Json::accept(console::text_of(rejection.what())), "its reason can be sent");
  }
}

// A path that begins with @ has the token there.
void admit(Input& input) {
  console::Guard guard("rig");
  console::Guard::Head head{.local_address = "127.0.0.2"};
  for (std::string* const part :
       {&head.method, &head.path, &head.host, &head.origin, &head.content_length}) {
    *part = input.line();
  }
  const std::string prefix = '/' + guard.token() + '/';
  if (head.path.starts_with('@')) {
    head.path.replace(0, 1, prefix);
  }
  head.is_encoded = !input.empty();
  attempt([&] {
    require(prefix + guard.admit(head, {}) == head.path, "only the token admits");
    const auto is_host = [&head](const std::string& name) {
      const std::string_view port = internal::after(head.host, name.size());
      return internal::same_word(internal::first(head.host, name.size()), name) &&
             (port.empty() ||
              (port[0] == ':' && port.find_first_not_of("0123456789", 1) == std::string::npos));
    };
    const Texts ours = split("localhost|127.0.0.1|::1|rig|127.0.0.2", '|');
    require(std::ranges::any_of(ours,
                                [&](const std::string& name) {
                                  return is_host(name) || is_host('[' + name + ']');
                                }),
            "only our own names admit", head.host);
    require(head.origin.empty() || head.origin == "http://" + head.host,
            "no other site is admitted");
    const double length = std::strtod(head.content_length.c_str(), nullptr);
    require(!head.is_encoded && length >= 0 &&
                length <= (head.method == "POST" ? double{console::Guard::kLongestBody} : 0),
            "a body is plain and short");
  });
}

void ask_everything(const console::Request& request) {
  attempt([&] {
    const console::Arguments arguments(request, "a|b");
    attempt([&] { require(std::isfinite(arguments.number("a")), "a number is finite"); });
    attempt([&] { require(std::abs(arguments.number("a", -5, 5)) <= 5, "a number is in range"); });
    attempt([&] { require(arguments.id("a") == arguments.number("a"), "an id is not cut short"); });
    attempt(
        [&] { require(!arguments.flag("a") || arguments.has("a"), "a flag is off unless given"); });
    attempt([&] {
      const size_t place = arguments.choice("b", "on|off");
      require(arguments.text("b") == (place == 0 ? "on" : "off"), "a choice is spelt out");
    });
    attempt([&] {
      require(!arguments.texts("b").empty() || request.method == "GET",
              "a body's list is not empty");
    });
  });
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  if (way == kHead) {
    return admit(input);
  }
  console::Request request{way == kQuery ? "GET" : "POST"};
  while (way == kQuery && !input.empty()) {
    const std::string_view key = input.line();
    request.query.emplace(key, input.line());
  }
  request.body = input.rest();
  ask_everything(request);
}

Texts seeds() {
  return {seed(kHead, "POST\n@api/stop\nlocalhost:80\nhttp://localhost:80\n12"),
          seed(kHead, "GET\n@\n[::1]:8080"),
          seed(kBody, R"({"a": 2.5, "b": ["x.position", "\u00b5"]})"),
          seed(kBody, R"({"a": true, "b": "off"})"), seed(kQuery, "a\n4294967295\nb\non,off")};
}

Texts words() { return split("rig|127.0.0.2|8192|18446744073709551616|1e999|null|\\ud800", '|'); }

}  // namespace
}  // namespace polyaxis::fuzz::web

const polyaxis::fuzz::Target polyaxis::fuzz::kConsoleTarget{
    "console", web::run, web::seeds, web::words, console::Guard::kLongestBody};
