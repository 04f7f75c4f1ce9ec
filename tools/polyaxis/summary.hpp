// How each axis fared, once the machine has stopped.
#pragma once

#include <string>

#include "core/engine/machine.hpp"

namespace polyaxis::cli {

// Figures with their units; empty where the axis or the board has none.
struct AxisSummary {
  std::string position;
  std::string true_position;
  std::string peak_following_error;
  std::string peak_current;
  std::string lost_steps;
  std::string fault;
};

AxisSummary summarise(const Machine& machine, const AxisTables& axis);

void log_summary(const Machine& machine);

}  // namespace polyaxis::cli
