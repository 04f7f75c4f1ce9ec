// What each parameter does. A scene names the IDs whose effect it checks, and runs in both
// protocols.
#pragma once

#include "host.hpp"

namespace polyaxis::test::kit {

struct Scene {
  const char* names;
  void (*play)(Speech speech);
};

std::vector<Scene> motion_scenes();
std::vector<Scene> motor_scenes();
std::vector<Scene> safety_scenes();

// In rev/s and rev/s^2 of the first axis, whose 10,000 counts in 100 us make these steps.
constexpr int64_t fixed_velocity(double rev_s) { return static_cast<int64_t>(rev_s * 65536); }
constexpr int64_t fixed_acceleration(double rev_s2) {
  return static_cast<int64_t>(rev_s2 * 6.5536);
}

}  // namespace polyaxis::test::kit
