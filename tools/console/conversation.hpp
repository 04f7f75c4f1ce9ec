// HTTP on one connection.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "tools/console/guard.hpp"

namespace polyaxis::console {

struct Request {
  std::string method;
  std::string path;  // Beneath the token.
  std::multimap<std::string, std::string> query;
  std::string body;
};

struct Content {
  std::string bytes;
  std::string type = "application/json";
};

// It may throw a Rejection.
using Responder = std::function<Content(const Request&)>;

// Returns when the peer has left, has been refused or has stalled, or the socket is shut down.
// It lives in a module, since loading the HTTP library and its OpenSSL would slow every start.
extern "C" [[gnu::visibility("default")]] void polyaxis_converse(int socket, Guard& guard,
                                                                 const Responder& respond);
using Converse = decltype(polyaxis_converse);

}  // namespace polyaxis::console
