// The settings that belong to the engine.
#pragma once

#include "core/engine/schema/axis.hpp"
#include "core/engine/schema/coupling.hpp"
#include "core/engine/schema/limits.hpp"
#include "core/engine/schema/machine.hpp"
#include "core/engine/schema/roles.hpp"
