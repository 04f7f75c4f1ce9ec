// What may come next on the command line. The scripts in tools/completion ask for it.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace polyaxis::cli {

// An option, or with no names a positional argument, as --help shows it.
struct Parameter {
  std::vector<std::string> names;
  std::string value;  // "" for a flag; else such as "DIR" or "MODEL|FILE.toml".
};

struct Syntax {
  std::string name;
  std::vector<Parameter> parameters;
};

// `commands` begins with the program itself, and the last of `words` is the unfinished one. Each
// answer is "word WORD", "files SUFFIX" or "directories"; the shell picks those that match.
std::vector<std::string> complete_command_line(std::span<const Syntax> commands,
                                               std::span<const std::string> words);

}  // namespace polyaxis::cli
