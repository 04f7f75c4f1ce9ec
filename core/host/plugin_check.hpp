// Checks on a plugin before anything trusts it. Each returns what is wrong, or nothing.
#pragma once

#include <filesystem>
#include <string>

#include "polyaxis/abi.h"

namespace polyaxis {

// The dynamic loader maps a file without checking its length, and dies on a truncated one.
std::string check_plugin_file(const std::filesystem::path& file);

std::string check_library(const pa_library_v1* library);

}  // namespace polyaxis
