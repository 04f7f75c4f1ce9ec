// An EtherCAT controller with no cable, so that a machine which has one can be simulated.
#pragma once

#include <algorithm>

#include "polyaxis/abi/esc.h"

namespace polyaxis::sim {

// It never has an event, so its user stays in INIT.
inline constexpr pa_esc_v1 kUnpluggedEsc{
    sizeof(pa_esc_v1),
    0,
    nullptr,
    nullptr,
    [](void* /*self*/, uint32_t /*address*/, uint8_t* bytes, uint32_t count) -> uint32_t {
      std::fill_n(bytes, count, 0);
      return PA_ESC_DONE;
    },
    [](void* /*self*/, uint32_t /*address*/, const uint8_t* /*bytes*/,
       uint32_t /*count*/) -> uint32_t { return PA_ESC_DONE; }};

}  // namespace polyaxis::sim
