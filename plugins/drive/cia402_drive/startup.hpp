// What is written to a drive before its first PDO.
#pragma once

#include "sdo_client.hpp"

namespace polyaxis::remote {

struct StartupStep {
  Transfer transfer;    // Of no bytes, if it is left out.
  const char* refusal;  // Null if the drive may refuse it.
};

inline constexpr uint32_t kQuickStop = 0x02;
inline constexpr uint32_t kStartupSteps = 27;

// As 0x60C2 has it: a byte, and a power of ten.
inline std::pair<uint32_t, int32_t> interpolation_period(double sync_s) {
  auto value = static_cast<uint32_t>(rounded(sync_s * 1e6));
  int32_t exponent = -6;
  for (; exponent < -3 && value % 10 == 0; ++exponent) {
    value /= 10;
  }
  return {value, exponent};
}

inline StartupStep pdo_step(const Config& config, bool transmits, uint32_t number) {
  const uint32_t parameters = (transmits ? 0x1800 : 0x1400) + 0x40 * config.axis;
  const uint32_t mapping = parameters + 0x200;
  // Ours carries no remote requests.
  const uint32_t id = transmits ? 0x40000000 + config.status_id() : config.command_id();
  const uint32_t shift = config.own(0) << 16U;
  const std::array<Transfer, 8> transfers{{
      {parameters, 1, 4, 0x80000000 + id},
      {parameters, 2, 1, 1},
      {mapping, 0, 1, 0},
      {mapping, 1, 4, (transmits ? 0x60410010 : 0x60400010) + shift},
      {mapping, 2, 4, (transmits ? 0x60640020 : 0x607A0020) + shift},
      {mapping, 3, 4, (transmits ? 0x60610008 : 0x60600008) + shift},
      {mapping, 0, 1, 3},
      {parameters, 1, 4, id},
  }};
  return {transfers[number],
          "node {value} refuses the set-up of its PDOs; check that it can map the controlword, "
          "the statusword, the positions and the mode"};
}

[[gnu::cold]] inline StartupStep startup_step(const Config& config, uint32_t number) {
  // It may still be moving for an earlier master, or for us before the link failed.
  if (number == 0) {
    return {{config.own(0x6040), 0, 2, kQuickStop},
            "node {value} takes no controlword for that axis; check node_id and node_axis"};
  }
  // Its second to fourth PDOs would take up the bus, and the identifiers of its other axes.
  if (number <= 6) {
    const uint32_t pdo = (number + 1) / 2;
    const bool transmits = number % 2 == 0;
    return {{(transmits ? 0x1800 : 0x1400) + pdo, 1, 4,
             (transmits ? 0xC0000180 : 0x80000200) + 0x100 * pdo + config.node_id}};
  }
  if (number <= 22) {
    return pdo_step(config, number > 14, (number - 7) % 8);
  }
  if (number <= 24) {
    const auto [value, exponent] = interpolation_period(config.sync_s);
    return {{config.own(0x60C2), number - 22, config.mode == Mode::csp && value < 256 ? 1U : 0U,
             number == 23 ? value : static_cast<uint32_t>(exponent)}};
  }
  if (number == 25) {
    const bool is_given = !std::isnan(config.homing_method);
    return {{config.own(0x6098), 0, is_given ? 1U : 0U,
             is_given ? static_cast<uint32_t>(rounded(config.homing_method)) : 0},
            "node {value} refuses that homing_method; give one that it has"};
  }
  return {{0x1016, 1, 4, config.master_id << 16U | config.guard_ms()},
          "node {value} will not watch our heartbeat in object 0x1016, so it could not tell that "
          "we are gone; check master_id, and what else it watches"};
}

}  // namespace polyaxis::remote
