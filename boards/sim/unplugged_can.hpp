// A CAN port with no cable, so that a machine which is a node on one can be simulated.
#pragma once

#include "polyaxis/abi.h"

namespace polyaxis::sim {

inline constexpr pa_can_v1 kUnpluggedCan{
    sizeof(pa_can_v1), nullptr,
    [](void* /*self*/, uint32_t bit_rate, uint32_t /*id*/, uint32_t /*mask*/) -> uint32_t {
      return bit_rate > 0 && bit_rate <= 1'000'000 ? 1 : 0;
    },
    [](void* /*self*/, const pa_can_frame* /*frame*/) -> uint32_t { return 1; },
    [](void* /*self*/, pa_can_frame* /*frame*/) -> uint32_t { return 0; }};

}  // namespace polyaxis::sim
