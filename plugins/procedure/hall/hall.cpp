#include "plugins/procedure/common/hall.hpp"

POLYAXIS_PLUGINS(polyaxis::phasing::HallPhasing)
