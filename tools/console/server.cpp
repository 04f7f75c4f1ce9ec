#include "tools/console/server.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::console {
namespace {

constexpr int kTidyingIntervalMs = 100;
constexpr auto kTimeForLastReplies = std::chrono::seconds(1);

void switch_on(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof(on));
}

bool is_port(const std::string& text) {
  return text.size() <= 5 && text.find_first_not_of("0123456789") == std::string::npos &&
         std::stoi('0' + text) <= UINT16_MAX;
}

Address bound_address(int socket) {
  sockaddr_storage storage{};
  auto* const address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t length = sizeof(storage);
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  getsockname(socket, address, &length);
  getnameinfo(address, length, host.data(), host.size(), port.data(), port.size(),
              NI_NUMERICHOST | NI_NUMERICSERV);
  return Address(fmt::format("[{}]:{}", host.data(), port.data()));
}

Converse* load_http() {
  const std::filesystem::path file = cli::installation() / "lib/polyaxis/http.so";
  void* const module = dlopen(file.c_str(), RTLD_NOW);
  void* const function = module == nullptr ? nullptr : dlsym(module, "polyaxis_converse");
  if (function == nullptr) {
    throw BadInput(fmt::format("--ui: {}; install polyaxis again",
                               dlerror()));  // NOLINT(concurrency-mt-unsafe): no other thread runs
  }
  return reinterpret_cast<Converse*>(function);
}

}  // namespace

Server::Server(const std::string& address, Responder respond)
    : address_(address),
      guard_(address_.host),
      respond_(std::move(respond)),
      converse_(load_http()) {
  listen_on(address);
  const Address bound = bound_address(socket_);
  address_.port = bound.port;
  is_on_loopback_ = bound.host.starts_with("127.") || bound.host == "::1";
  if (bound.host == "0.0.0.0" || bound.host == "::") {
    address_.host = "localhost";
  }
  acceptor_ = std::jthread([this](const std::stop_token& stop) { accept_until(stop); });
}

Server::~Server() {
  acceptor_.request_stop();
  shutdown(socket_, SHUT_RDWR);
  acceptor_.join();
  // A stop may have ended the run, and its reply is still owed.
  const Guard::Time deadline = std::chrono::steady_clock::now() + kTimeForLastReplies;
  for (const Connection& connection : connections_) {
    shutdown(connection.socket, SHUT_RD);
    while (!connection.has_ended && std::chrono::steady_clock::now() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
  connections_.clear();
  close(socket_);
}

Server::Connection::~Connection() {
  shutdown(socket, SHUT_RDWR);
  if (thread.joinable()) {
    thread.join();
  }
  close(socket);
}

void Server::listen_on(const std::string& text) {
  const auto refusal = [&text](const std::string& problem) {
    return BadInput(fmt::format(
        "--listen {}: {}; give an address of this computer and a free port, as in 127.0.0.1:8080",
        printable(text), problem));
  };
  if (address_.host.empty() || !is_port(address_.port)) {
    throw refusal("that is not HOST or HOST:PORT");
  }
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(address_.host.c_str(), ('0' + address_.port).c_str(), &hints, &found);
      error != 0) {
    throw refusal(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);
  socket_ = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  switch_on(socket_, SOL_SOCKET, SO_REUSEADDR);
  if (bind(socket_, found->ai_addr, found->ai_addrlen) != 0 || listen(socket_, SOMAXCONN) != 0) {
    const std::string problem = std::generic_category().message(errno);
    close(socket_);
    throw refusal(problem);
  }
}

std::string Server::url() const {
  const bool is_v6 = address_.host.find(':') != std::string::npos;
  return fmt::format("http://{}:{}/{}/", is_v6 ? '[' + address_.host + ']' : address_.host,
                     address_.port, guard_.token());
}

void Server::accept_until(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    pollfd waiting{socket_, POLLIN, 0};
    poll(&waiting, 1, kTidyingIntervalMs);
    connections_.remove_if([](const Connection& old) { return old.has_ended.load(); });
    const int accepted = accept4(socket_, nullptr, nullptr, SOCK_CLOEXEC);
    if (accepted < 0) {
      // Out of descriptors, the same caller would wake us again at once.
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      continue;
    }
    make_room();
    switch_on(accepted, IPPROTO_TCP, TCP_NODELAY);
    Connection& connection = connections_.emplace_back(accepted);
    try {
      connection.thread = std::thread([this, &connection] { serve(connection); });
    } catch (const std::system_error&) {
      connections_.pop_back();  // The machine must go on without it.
    }
  }
}

void Server::make_room() {
  size_t count = 0;
  Connection* quietest = nullptr;
  for (Connection& connection : connections_) {
    if (!connection.was_dismissed) {
      ++count;
      if (quietest == nullptr || connection.last_heard.load() < quietest->last_heard.load()) {
        quietest = &connection;
      }
    }
  }
  if (count >= kMostConnections) {
    // What has arrived can still be read, so a stop that is already here is carried out.
    shutdown(quietest->socket, SHUT_RDWR);
    quietest->was_dismissed = true;
  }
}

void Server::serve(Connection& connection) {
  try {
    converse_(connection.socket, guard_, [&](const Request& request) {
      connection.last_heard = std::chrono::steady_clock::now();
      return respond_(request);
    });
  } catch (const std::exception&) {
    // Whatever a peer has provoked ends its connection, and nothing else.
  }
  connection.has_ended = true;
}

}  // namespace polyaxis::console
