// The files that a machine's fieldbuses hand to `polyaxis gen`.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "core/engine/machine.hpp"

namespace polyaxis::cli {

// Contents, by name.
using Files = std::map<std::string, std::string>;

// Not all of them can bear gen's mark, so this one lists them.
inline constexpr const char* kFileList = "fieldbus-files.txt";

// Throws BadInput.
Files collect_plugin_files(const Machine& machine);

}  // namespace polyaxis::cli
