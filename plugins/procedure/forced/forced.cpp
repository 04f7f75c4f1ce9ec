#include "plugins/procedure/common/forced.hpp"

POLYAXIS_PLUGINS(polyaxis::phasing::ForcedPhasing)
