#include "plugins/procedure/common/wiring.hpp"

POLYAXIS_PLUGINS(polyaxis::phasing::WiringProcedure)
