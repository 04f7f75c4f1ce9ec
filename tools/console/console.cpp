#include "tools/console/console.hpp"

#include <spdlog/spdlog.h>

#include <iostream>

#include "tools/console/api.hpp"
#include "tools/console/page.hpp"
#include "tools/console/server.hpp"

namespace polyaxis::console {
namespace {

Content respond(Api& api, const Request& request) {
  static const std::map<std::string_view, const char*> kTypes{{".html", "text/html; charset=utf-8"},
                                                              {".css", "text/css"},
                                                              {".js", "text/javascript"},
                                                              {".svg", "image/svg+xml"}};
  const std::string name = request.path.empty() ? "index.html" : request.path;
  for (const PageFile& file : page_files()) {
    if (file.name == name && request.method == "GET") {
      return {std::string(file.bytes), kTypes.at(file.name.substr(name.rfind('.')))};
    }
  }
  return {api.answer(request)};
}

}  // namespace

Console::Console(cli::LoadedMachine& loaded, const cli::Options& options)
    : api_(std::make_unique<Api>(loaded, options)),
      server_(std::make_unique<Server>(
          options.listen, [this](const Request& request) { return respond(*api_, request); })) {}

Console::~Console() { api_->tap().close(); }

void Console::announce() const {
  if (!server_->is_on_loopback()) {
    spdlog::warn(
        "other computers can reach the console, and it is not encrypted: whoever can read this "
        "network can move the machine; prefer a tunnel, as with ssh -L");
  }
  spdlog::info("the console is at this URL; whoever has it can move the machine");
  std::cout << server_->url() << std::endl;
}

Run::Pace Console::join(Run::Pace pace) {
  pace.guest = &api_->tap();
  pace.poll = [this, poll_board = pace.poll] {
    poll_board();
    api_->tunings().restock();
  };
  return pace;
}

bool Console::take_stop() { return api_->take_stop(); }

}  // namespace polyaxis::console
