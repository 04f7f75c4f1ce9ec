// The checks are a program of their own, tools/verify, since they replace the allocator.
#include <fmt/format.h>
#include <unistd.h>

#include <system_error>

#include "core/host/bad_input.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {

ExitStatus verify_plugins(const Options& options) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(*options.verified, ignored)) {
    throw BadInput(fmt::format("{}: is no file; name a plugin's .so", *options.verified));
  }
  std::string program = installation() / POLYAXIS_PLUGIN_DIRECTORY / ".." / "verify";
  std::vector<std::string> arguments = options.overrides;
  arguments.insert(arguments.begin(), std::filesystem::absolute(*options.verified));
  std::vector<char*> words{program.data()};
  for (std::string& argument : arguments) {
    words.push_back(argument.data());
  }
  words.push_back(nullptr);
  execv(program.c_str(), words.data());
  throw std::system_error(errno, std::generic_category(), program);
}

}  // namespace polyaxis::cli
