#include "plugins/procedure/common/hard_stop.hpp"

POLYAXIS_PLUGINS(polyaxis::homing::HardStopHoming)
