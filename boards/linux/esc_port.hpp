// The software ESC, on an Ethernet interface.
#pragma once

#include <memory>

#include "boards/linux/link.hpp"

namespace polyaxis::outside {

std::unique_ptr<Link> make_esc_port(const Binding& binding);

}  // namespace polyaxis::outside
