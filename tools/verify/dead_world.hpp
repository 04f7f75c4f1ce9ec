// Ports and services with nothing behind them.
#pragma once

#include <string_view>

#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::verify {

inline constexpr uint32_t kPeriodNs = 100'000;

// How the lines stand.
enum class Lines : uint8_t { low, high, absent };

// A servo of ordinary figures.
cli::LonePlugin::World dead_world(Lines lines);

// Whether a driver can tell that such a port is dead.
bool shows_death(std::string_view port_type);

}  // namespace polyaxis::verify
