// cpp-httplib reads and writes the messages. Its own sockets bound neither a request's head nor its
// whole time, and its pool of threads lets stuck peers shut out a stop; so it gets ours.
#include "tools/console/conversation.hpp"

#include <httplib.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include <optional>

#include "tools/console/json.hpp"
#include "tools/console/rejection.hpp"

namespace polyaxis::console {
namespace {

constexpr auto kLongestIdle = std::chrono::seconds(30);
constexpr auto kLongestExchange = std::chrono::seconds(10);
constexpr auto kLongestFarewell = std::chrono::seconds(1);
constexpr size_t kLongestHead = 16'384;
constexpr size_t kMostDiscarded = size_t{16} << 20U;

// Fails once its time or its bytes are spent.
class BoundedStream final : public httplib::Stream {
 public:
  explicit BoundedStream(int socket) : socket_(socket) {}

  void allow(std::chrono::seconds time, size_t bytes) {
    deadline_ = std::chrono::steady_clock::now() + time;
    bytes_left_ = bytes;
  }

  [[nodiscard]] bool is_readable() const override { return !unread_.empty() || await(POLLIN); }
  [[nodiscard]] bool is_writable() const override { return await(POLLOUT); }

  ssize_t read(char* bytes, size_t size) override {
    if (unread_.empty() && bytes_left_ > 0 && await(POLLIN)) {
      const ssize_t count = recv(socket_, buffer_.data(), buffer_.size(), MSG_DONTWAIT);
      unread_ = {buffer_.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))};
    }
    const size_t count = unread_.copy(bytes, std::min(size, bytes_left_));
    unread_.remove_prefix(count);
    bytes_left_ -= count;
    return count > 0 ? static_cast<ssize_t>(count) : -1;
  }

  ssize_t write(const char* bytes, size_t size) override {
    for (size_t sent = 0; sent < size;) {
      const ssize_t count =
          is_writable() ? send(socket_, bytes + sent, size - sent, MSG_DONTWAIT | MSG_NOSIGNAL)
                        : -1;
      if (count < 0) {
        return -1;
      }
      sent += static_cast<size_t>(count);
    }
    return static_cast<ssize_t>(size);
  }

  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& ip, int& /*port*/) const override {
    sockaddr_storage storage{};
    auto* const address = reinterpret_cast<sockaddr*>(&storage);
    socklen_t length = sizeof(storage);
    std::array<char, NI_MAXHOST> text{};
    if (getsockname(socket_, address, &length) == 0) {
      getnameinfo(address, length, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
    }
    constexpr std::string_view kMappedToV6 = "::ffff:";
    ip = text.data();
    ip.erase(0, ip.starts_with(kMappedToV6) ? kMappedToV6.size() : 0);
  }
  [[nodiscard]] int socket() const override { return socket_; }

 private:
  [[nodiscard]] bool await(short event) const {
    for (pollfd wanted{socket_, event, 0};;) {
      const auto left = std::chrono::ceil<std::chrono::milliseconds>(
          deadline_ - std::chrono::steady_clock::now());
      const int ready = left.count() > 0 ? poll(&wanted, 1, static_cast<int>(left.count())) : 0;
      if (ready >= 0 || errno != EINTR) {
        return ready > 0;
      }
    }
  }

  int socket_;
  Guard::Time deadline_;
  size_t bytes_left_ = 0;
  std::array<char, 4096> buffer_{};
  std::string_view unread_;
};

std::string header_of(const httplib::Request& request, const char* name) {
  std::string all;
  for (size_t index = 0; index < request.get_header_value_count(name); ++index) {
    all += (index > 0 ? ", " : "") + request.get_header_value(name, index);
  }
  return all;
}

void tell(const Rejection& rejection, httplib::Response& response) {
  response.status = static_cast<int>(rejection.status);
  response.set_content(text_of({{"error", rejection.what()}}), "application/json");
}

class Conversation final : private httplib::Server {
 public:
  Conversation(int socket, Guard& guard, const Responder& respond)
      : stream_(socket), guard_(guard), respond_(respond) {
    set_default_headers({{"Cache-Control", "no-store"},
                         {"Content-Security-Policy",
                          "default-src 'self'; base-uri 'none'; form-action 'none'; "
                          "frame-ancestors 'none'"},
                         {"Referrer-Policy", "no-referrer"},
                         {"X-Content-Type-Options", "nosniff"}});
    set_keep_alive_timeout(kLongestIdle.count());
    set_keep_alive_max_count(UINT32_MAX);
    set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
      if (rejection_) {
        tell(*rejection_, response);
      } else if (request.method == "GET") {
        answer(request, response);
      } else {
        return HandlerResponse::Unhandled;  // Its body is read on the way to the next handler.
      }
      return HandlerResponse::Handled;
    });
    Post("/", [this](const httplib::Request& request, httplib::Response& response) {
      answer(request, response);
    });
    set_error_handler([](const httplib::Request& /*request*/, httplib::Response& response) {
      if (response.body.empty()) {
        tell({static_cast<Status>(response.status), "the request is malformed, or too long"},
             response);
      }
    });
  }

  void run() {
    while (exchange()) {
    }
    // Closing on unread bytes would reset the connection, and the peer would never learn why.
    shutdown(stream_.socket(), SHUT_WR);
    stream_.allow(kLongestFarewell, kMostDiscarded);
    for (std::array<char, 4096> ignored{}; stream_.read(ignored.data(), ignored.size()) > 0;) {
    }
  }

 private:
  // Returns whether another may follow.
  bool exchange() {
    stream_.allow(kLongestIdle, 0);
    if (!stream_.is_readable()) {
      return false;
    }
    stream_.allow(kLongestExchange, kLongestHead);
    was_read_whole_ = false;
    bool is_last = false;
    return process_request(stream_, false, is_last,
                           [this](httplib::Request& request) { judge(request); }) &&
           was_read_whole_ && !is_last;
  }

  void judge(httplib::Request& request) {
    const std::string length = header_of(request, "Content-Length");
    httplib::Headers kept{{"Content-Length", length.empty() ? "0" : length}};
    try {
      path_ = guard_.admit(
          {request.method, request.path, header_of(request, "Host"), header_of(request, "Origin"),
           length,
           request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding"),
           request.local_addr},
          std::chrono::steady_clock::now());
      stream_.allow(kLongestExchange, Guard::kLongestBody);
      kept.emplace("Expect", header_of(request, "Expect"));
      kept.emplace("Connection", header_of(request, "Connection"));
    } catch (const Rejection& rejection) {
      rejection_ = rejection;
      kept.emplace("Connection", "close");
    }
    // The rest would have the library parse forms, cut out ranges, and compress.
    request.headers = std::move(kept);
    request.ranges.clear();
    request.path = "/";
  }

  void answer(const httplib::Request& request, httplib::Response& response) {
    was_read_whole_ = true;
    try {
      const Content content = respond_({request.method, path_, request.params, request.body});
      response.status = static_cast<int>(Status::ok);
      response.set_content(content.bytes, content.type);
    } catch (const Rejection& rejection) {
      tell(rejection, response);
    }
  }

  BoundedStream stream_;
  Guard& guard_;
  const Responder& respond_;
  std::string path_;
  std::optional<Rejection> rejection_;
  bool was_read_whole_ = false;
};

}  // namespace

void polyaxis_converse(int socket, Guard& guard, const Responder& respond) {
  Conversation(socket, guard, respond).run();
}

}  // namespace polyaxis::console
