#include "core/host/program.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <iostream>

#include "core/host/bad_input.hpp"

namespace polyaxis {

int run_as_program(const std::function<int()>& work) noexcept {
  try {
    // A closed pipe, or a file at its size limit, must not end the program while an axis moves.
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
    spdlog::set_default_logger(spdlog::stderr_color_mt("polyaxis"));
    spdlog::set_pattern("%^%l%$: %v");
    const int status = work();
    if (!std::cout.flush()) {
      throw std::runtime_error("standard output could not be written, so results are missing");
    }
    return status;
  } catch (const BadInput& problems) {
    std::cerr << problems.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}

}  // namespace polyaxis
