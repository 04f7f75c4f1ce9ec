#include "plugins/procedure/common/dither.hpp"

POLYAXIS_PLUGINS(polyaxis::phasing::DitherPhasing)
