// The get, set and list commands that `polyaxis serve` takes on its standard input.
#pragma once

#include <optional>
#include <string>

#include "core/engine/dictionary.hpp"

namespace polyaxis::cli {

class ServeConsole {
 public:
  explicit ServeConsole(const Dictionary& dictionary);

  // Obeys one line, if a whole one has come. Never waits.
  void poll();
  [[nodiscard]] bool understood_all() const { return understood_all_; }

 private:
  std::optional<std::string> next_line();
  void read_more();

  const Dictionary& dictionary_;
  std::string text_;
  bool has_ended_ = false;
  bool understood_all_ = true;
};

// As NAME = VALUE, on standard output.
void print_entry(const Entry& entry);

}  // namespace polyaxis::cli
