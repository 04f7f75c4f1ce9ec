// Listens, and gives each connection a thread. A new one is always served: when there are too many,
// the one that has been quiet for longest makes room.
#pragma once

#include <atomic>
#include <list>
#include <thread>

#include "tools/console/conversation.hpp"

namespace polyaxis::console {

class Server {
 public:
  static constexpr size_t kMostConnections = 64;

  // `address` is HOST or HOST:PORT. Throws BadInput.
  Server(const std::string& address, Responder respond);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();

  // With the token.
  [[nodiscard]] std::string url() const;
  [[nodiscard]] bool is_on_loopback() const { return is_on_loopback_; }

 private:
  struct Connection {
    explicit Connection(int accepted) : socket(accepted) {}
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    int socket;
    std::atomic<Guard::Time> last_heard = std::chrono::steady_clock::now();
    std::atomic<bool> has_ended = false;
    bool was_dismissed = false;
    std::thread thread;
  };

  void listen_on(const std::string& text);
  void accept_until(const std::stop_token& stop);
  void make_room();
  void serve(Connection& connection);

  Address address_;
  Guard guard_;
  Responder respond_;
  Converse* converse_;
  int socket_ = -1;
  bool is_on_loopback_ = false;
  std::list<Connection> connections_;  // The acceptor's.
  std::jthread acceptor_;
};

}  // namespace polyaxis::console
