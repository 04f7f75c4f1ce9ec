// The binary boundary between polyaxis and its plugins, in C11.
//
// A released struct never changes. Later abilities come as new plugin kinds, new enumerators, and
// ports, services and extensions that are looked up by a revisioned name.
//
// Each call is tagged with when it may be made:
//   [setup]       before the first cycle; may take time and may refuse.
//   [cycle]       in the control cycle; must not allocate, lock, block or log.
//   [background]  outside the cycle, which may interrupt it at any point.
#pragma once

#include "polyaxis/abi/esc.h"
#include "polyaxis/abi/files.h"
#include "polyaxis/abi/keepsake.h"
#include "polyaxis/abi/kinds.h"
#include "polyaxis/abi/machine.h"
#include "polyaxis/abi/model.h"
#include "polyaxis/abi/plugin.h"
#include "polyaxis/abi/ports.h"
#include "polyaxis/abi/tuner.h"
