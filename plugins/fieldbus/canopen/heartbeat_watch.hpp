// Object 0x1016: the nodes whose heartbeats must keep coming, once they have begun.
#pragma once

#include "objects.hpp"

namespace polyaxis::canopen {

class HeartbeatWatch {
 public:
  [[nodiscard]] uint32_t read(uint32_t subindex) const { return nodes_[subindex - 1].setting; }

  Abort write(uint32_t subindex, uint32_t value) {
    const Watched wanted{value};
    for (const Watched& other : nodes_) {
      if (&other != &nodes_[subindex - 1] && wanted.is_set() && other.is_set() &&
          other.node_id() == wanted.node_id()) {
        return Abort::conflict;
      }
    }
    if (wanted.node_id() > 127) {
      return Abort::invalid_value;
    }
    nodes_[subindex - 1] = wanted;
    return Abort::none;
  }

  // Returns whether that node is watched. One that boots has forgotten what it commanded.
  bool hear(uint32_t node_id, bool boots, uint32_t now_us) {
    for (Watched& node : nodes_) {
      if (node.is_set() && node.node_id() == node_id) {
        if (!boots) {
          node = {node.setting, now_us, Health::alive};
        } else if (node.health == Health::alive) {
          node.heard_us = now_us - node.time_us() - 1;
        }
        return true;
      }
    }
    return false;
  }

  // Returns whether one has just been lost.
  bool watch(uint32_t now_us) {
    bool has_lost = false;
    for (Watched& node : nodes_) {
      if (node.health == Health::alive && now_us - node.heard_us > node.time_us()) {
        node.health = Health::lost;
        has_lost = true;
      }
    }
    return has_lost;
  }

  [[nodiscard]] bool misses_any() const {
    return std::any_of(nodes_.begin(), nodes_.end(),
                       [](const Watched& node) { return node.health == Health::lost; });
  }

 private:
  enum class Health : uint8_t { unheard, alive, lost };

  struct Watched {
    [[nodiscard]] uint32_t node_id() const { return setting >> 16U; }
    [[nodiscard]] uint32_t time_us() const { return 1000 * (setting & 0xFFFFU); }
    [[nodiscard]] bool is_set() const { return node_id() != 0 && time_us() != 0; }

    uint32_t setting = 0;
    uint32_t heard_us = 0;
    Health health = Health::unheard;
  };

  std::array<Watched, kMostWatchedNodes> nodes_{};
};

}  // namespace polyaxis::canopen
