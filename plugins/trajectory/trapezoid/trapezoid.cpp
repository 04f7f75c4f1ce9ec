#include "plugins/trajectory/common/trapezoid.hpp"

POLYAXIS_PLUGINS(polyaxis::trajectory::Trapezoid)
