// What the engine needs of the hardware, or of the simulator.
#pragma once

#include <cstdint>
#include <span>

#include "polyaxis/abi.h"
#include "polyaxis/internal/text.hpp"

namespace polyaxis {

class SetupContext;
struct AxisTables;

struct PortRequest {
  const char* name;
  const char* type;
  uint32_t axis;     // PA_NONE for a fieldbus.
  const char* path;  // Of the table that asks.
};

class Board {
 public:
  // What `machine.board` calls it.
  [[nodiscard]] virtual const char* name() const = 0;

  // The default of `machine.overrun_limit`, asked once all ports are open. NaN if time stands still
  // while a cycle is late.
  [[nodiscard]] virtual double overrun_limit_s(uint32_t /*period_ns*/) const { return 0; }

  // Reads the board's own tables, which lie under its name. The axes' tables have been read,
  // perhaps with problems; no port has been opened yet.
  virtual void set_up(SetupContext& context, std::span<const AxisTables> axes) = 0;

  // The table of a port; or null, with what is wrong and what would be right.
  virtual const void* open_port(const PortRequest& request, internal::TextWriter& problem) = 0;

  // Two sectors for the saved settings, or null.
  virtual const pa_flash_v1* parameter_flash() { return nullptr; }

  // The first thing in every cycle.
  virtual void begin_cycle() = 0;

  // Turns every output off, whatever the plugins did.
  virtual void switch_off() = 0;

 protected:
  ~Board() = default;
};

}  // namespace polyaxis
