// A CAN bus between the controller and device models, on which every frame takes its time.
#pragma once

#include <algorithm>
#include <deque>

#include "boards/sim/cable.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class CanBus;

// One end of the bus: a model's, or that of a user of the controller's port.
class CanNode {
 public:
  CanNode(Arena& arena, Cable& cable) : cable_(cable), arrivals_(arena, 64) {}
  CanNode(const CanNode&) = delete;
  CanNode& operator=(const CanNode&) = delete;
  ~CanNode() = default;

  [[nodiscard]] const pa_can_wire_v1& device_end() const { return device_end_; }
  [[nodiscard]] uint32_t bit_rate() const { return bit_rate_; }

 private:
  friend class CanBus;

  struct Arrival {
    int64_t end_ns;
    pa_can_frame frame;
  };

  uint32_t receive(pa_can_frame& frame) {
    if (arrivals_.size() == 0 || arrivals_.peek(0).end_ns > cable_.now_ns) {
      return 0;
    }
    frame = arrivals_.peek(0).frame;
    arrivals_.consume(1);
    return 1;
  }
  uint32_t send(const pa_can_frame& frame);
  uint32_t join(uint32_t bit_rate, uint32_t id, uint32_t mask);

  Cable& cable_;
  Ring<Arrival> arrivals_;
  CanBus* bus_ = nullptr;
  bool is_controller_ = false;
  uint32_t bit_rate_ = 0;
  uint32_t id_ = 0;
  uint32_t mask_ = 0;

  pa_can_wire_v1 device_end_{
      sizeof(pa_can_wire_v1), this,
      [](void* self, uint32_t bit_rate) { instance<CanNode>(self).bit_rate_ = bit_rate; },
      [](void* self, pa_can_frame* frame) { return instance<CanNode>(self).receive(*frame); },
      [](void* self, const pa_can_frame* frame) { instance<CanNode>(self).send(*frame); }};
  pa_can_v1 controller_end_{
      sizeof(pa_can_v1), this,
      [](void* self, uint32_t bit_rate, uint32_t id, uint32_t mask) {
        return instance<CanNode>(self).join(bit_rate, id, mask);
      },
      [](void* self, const pa_can_frame* frame) { return instance<CanNode>(self).send(*frame); },
      [](void* self, pa_can_frame* frame) { return instance<CanNode>(self).receive(*frame); }};
};

// Frames go out in the order in which they were sent: there is no arbitration. One that is
// corrupted is repeated by the hardware, so it only comes late.
class CanBus {
 public:
  // Connects a model, and returns the port for its driver.
  const pa_can_v1& add_user(Arena& arena, CanNode& device) {
    CanNode& user = users_.emplace_back(arena, device.cable_);
    user.is_controller_ = true;
    for (CanNode* const node : {&user, &device}) {
      node->bus_ = this;
      nodes_.push_back(node);
    }
    return user.controller_end_;
  }

 private:
  friend class CanNode;

  static constexpr int64_t kLongestBacklogNs = 100'000'000;

  [[nodiscard]] bool admits(const CanNode& user) const {
    return std::none_of(users_.begin(), users_.end(), [&user](const CanNode& other) {
      return &other != &user && other.bit_rate_ != 0 &&
             (other.bit_rate_ != user.bit_rate_ ||
              (other.id_ == user.id_ && other.mask_ == user.mask_));
    });
  }

  bool carry(CanNode& sender, const pa_can_frame& frame) {
    Cable& cable = sender.cable_;
    if (sender.bit_rate_ == 0 || frame.length > 8 ||
        free_at_ns_ - cable.now_ns > kLongestBacklogNs) {
      return false;
    }
    // With the pause after it, and a stuff bit for every ten.
    const double bits = 1.1 * (((frame.flags & PA_CAN_EXTENDED) != 0 ? 67 : 47) + 8 * frame.length);
    const bool is_reply = !sender.is_controller_;
    const int tries = is_reply && cable.bit_to_flip(1) != Cable::kNoBit ? 2 : 1;
    free_at_ns_ = std::max(free_at_ns_, cable.now_ns) +
                  static_cast<int64_t>(tries * 1e9 * bits / sender.bit_rate_);
    if (is_reply && (cable.cut || cable.loses_frame())) {
      return true;
    }
    for (CanNode* const node : nodes_) {
      const bool hears = node->is_controller_
                             ? is_reply && ((frame.id ^ node->id_) & node->mask_) == 0
                             : node != &sender && !node->cable_.cut;
      if (hears && node->bit_rate_ == sender.bit_rate_) {
        node->arrivals_.push({free_at_ns_, frame});
      }
    }
    return true;
  }

  std::deque<CanNode> users_;
  std::deque<CanNode*> nodes_;
  int64_t free_at_ns_ = 0;
};

inline uint32_t CanNode::send(const pa_can_frame& frame) {
  return bus_ != nullptr && bus_->carry(*this, frame) ? 1 : 0;
}

inline uint32_t CanNode::join(uint32_t bit_rate, uint32_t id, uint32_t mask) {
  bit_rate_ = bit_rate;
  id_ = id;
  mask_ = mask;
  return bit_rate > 0 && bit_rate <= 1'000'000 && bus_->admits(*this) ? 1 : 0;
}

}  // namespace polyaxis::sim
