#include "tools/console/guard.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <system_error>
#include <utility>

#include "polyaxis/internal/text.hpp"
#include "tools/console/rejection.hpp"

namespace polyaxis::console {
namespace {

std::string random_token() {
  std::array<uint8_t, 16> bytes{};
  if (getentropy(bytes.data(), bytes.size()) != 0) {
    throw std::system_error(errno, std::generic_category(), "no token could be made");
  }
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

// Its time does not tell how much of a guess was right.
bool is_same_secret(std::string_view guess, std::string_view secret) {
  unsigned difference = guess.size() == secret.size() ? 0 : 1;
  for (size_t index = 0; index < std::min(guess.size(), secret.size()); ++index) {
    difference |= static_cast<uint8_t>(guess[index] ^ secret[index]);
  }
  return difference == 0;
}

void check_body(const Guard::Head& head) {
  if (head.method != "GET" && head.method != "POST") {
    throw Rejection(Status::wrong_method, "the method is unknown here; use GET or POST");
  }
  const std::string& text = head.content_length;
  if (head.is_encoded || text.find_first_not_of("0123456789") != std::string::npos) {
    throw Rejection(Status::malformed, "send the body as it is, with one Content-Length");
  }
  size_t length = 0;
  const std::errc error = std::from_chars(text.data(), text.data() + text.size(), length).ec;
  if (error == std::errc::result_out_of_range || length > Guard::kLongestBody) {
    throw Rejection(Status::too_large, fmt::format("the body is too long; the limit is {} bytes",
                                                   Guard::kLongestBody));
  }
  if (length > 0 && head.method == "GET") {
    throw Rejection(Status::malformed, "a GET has no body; use POST");
  }
}

}  // namespace

Address::Address(std::string_view text) {
  const size_t colon = text.ends_with(']') ? std::string_view::npos : text.rfind(':');
  port = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  text = text.substr(0, colon);
  host = text.starts_with('[') && text.ends_with(']') ? text.substr(1, text.size() - 2) : text;
}

Guard::Guard(std::string host_name) : host_name_(std::move(host_name)), token_(random_token()) {}

std::string Guard::admit(const Head& head, Time now) {
  check_site(head);
  std::string path = beneath_token(head.path);
  check_body(head);
  // Only those with the token spend the allowance, so nobody else can use it up.
  if (path != "api/stop") {
    spend(now);
  }
  return path;
}

// A page elsewhere can point a name of its own at this address, so only our names will do. The
// port may be another, through a tunnel.
void Guard::check_site(const Head& head) const {
  const Address address(head.host);
  const auto is_named = [&](std::string_view ours) {
    return internal::same_word(address.host, ours);
  };
  const std::array<std::string_view, 5> names{"localhost", "127.0.0.1", "::1", host_name_,
                                              head.local_address};
  if (address.host.empty() || !std::ranges::any_of(names, is_named) ||
      address.port.find_first_not_of("0123456789") != std::string::npos) {
    throw Rejection(
        Status::foreign,
        "the Host is not this console's; use its address, or the name given to --listen");
  }
  if (!head.origin.empty() && head.origin != "http://" + head.host) {
    throw Rejection(Status::foreign, "the request comes from another site's page");
  }
}

std::string Guard::beneath_token(std::string_view path) const {
  const std::string prefix = '/' + token_ + '/';
  if (!is_same_secret(path.substr(0, prefix.size()), prefix)) {
    throw Rejection(Status::no_token,
                    "the token is missing or wrong; use the whole URL that this run of polyaxis "
                    "printed, with its last slash");
  }
  return std::string(path.substr(prefix.size()));
}

void Guard::spend(Time now) {
  const std::scoped_lock lock(mutex_);
  now = std::max(now, refilled_);
  const std::chrono::duration<double> passed = now - std::exchange(refilled_, now);
  allowance_ = std::min(kLargestBurst, allowance_ + passed.count() * kRequestsPerSecond);
  if (allowance_ < 1) {
    throw Rejection(
        Status::too_many,
        fmt::format("requests come too fast; send at most {} a second", kRequestsPerSecond));
  }
  --allowance_;
}

}  // namespace polyaxis::console
