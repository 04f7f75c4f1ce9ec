// The web console: a page, and a JSON API beneath it.
#pragma once

#include <memory>

#include "tools/polyaxis/loading.hpp"

namespace polyaxis::console {

class Api;
class Server;

class Console {
 public:
  // Before the first cycle; it outlives the last. Throws BadInput if it cannot listen.
  Console(cli::LoadedMachine& loaded, const cli::Options& options);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  // Prints the URL.
  void announce() const;
  // The same pace, with the console's work in the cycle and in the background.
  [[nodiscard]] Run::Pace join(Run::Pace pace);
  // Whether everything has been stopped from here since the last call.
  bool take_stop();

 private:
  std::unique_ptr<Api> api_;
  std::unique_ptr<Server> server_;
};

}  // namespace polyaxis::console
