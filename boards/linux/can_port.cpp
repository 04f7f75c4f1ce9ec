#include "boards/linux/can_port.hpp"

#include "polyaxis/kinds.hpp"

namespace polyaxis::outside {

CanPort::User::User(CanPort& its_bus, Arena& arena)
    : bus(its_bus),
      inward(arena, 256),
      outward(arena, 64),
      port{sizeof(pa_can_v1), this,
           [](void* self, uint32_t bit_rate, uint32_t its_id, uint32_t its_mask) -> uint32_t {
             User& user = instance<User>(self);
             return user.bus.join(user, bit_rate, its_id, its_mask) ? 1 : 0;
           },
           [](void* self, const pa_can_frame* frame) -> uint32_t {
             return instance<User>(self).bus.queue(instance<User>(self), *frame) ? 1 : 0;
           },
           [](void* self, pa_can_frame* frame) -> uint32_t {
             return instance<User>(self).inward.pop(*frame) ? 1 : 0;
           }} {}

const void* CanPort::add_user() { return &users_.emplace_back(*this, arena_).port; }

const pa_can_v1& CanPort::replace_users() {
  for (User& user : users_) {
    user.listens = false;
  }
  User& only = users_.emplace_back(*this, arena_);
  only.listens = true;
  return only.port;
}

bool CanPort::join(User& user, uint32_t bit_rate, uint32_t id, uint32_t mask) {
  const bool is_taken = std::any_of(users_.begin(), users_.end(), [&](const User& other) {
    return &other != &user && other.listens && other.id == id && other.mask == mask;
  });
  if (is_taken || !can_run_at(bit_rate) || (bit_rate_ != 0 && bit_rate != bit_rate_)) {
    return false;
  }
  bit_rate_ = bit_rate;
  user.listens = true;
  user.id = id;
  user.mask = mask;
  return true;
}

// Refusing a malformed frame would look like a full queue, and bring it back for ever.
bool CanPort::queue(User& user, const pa_can_frame& frame) {
  if (!is_well_formed(frame)) {
    ++errors_;
    return true;
  }
  return user.outward.push(frame);
}

void CanPort::deliver(const pa_can_frame& frame) {
  for (User& user : users_) {
    if (user.listens && ((frame.id ^ user.id) & user.mask) == 0 && !user.inward.push(frame)) {
      ++dropped_;
    }
  }
}

// In rotation, so that a talkative user cannot keep another off a busy bus.
bool CanPort::send_queued() {
  bool any_went = false;
  for (size_t idle = 0; idle < users_.size(); next_sender_ = (next_sender_ + 1) % users_.size()) {
    Ring<pa_can_frame>& outward = users_[next_sender_].outward;
    if (outward.size() == 0) {
      ++idle;
    } else if (transmit(outward.peek(0))) {
      outward.consume(1);
      any_went = true;
      idle = 0;
    } else {
      break;
    }
  }
  return any_went;
}

void CanPort::discard() {
  for (User& user : users_) {
    const uint32_t count = user.outward.size();
    user.outward.consume(count);
    dropped_ += count;
  }
}

size_t CanPort::backlog() {
  size_t count = 0;
  for (const User& user : users_) {
    count += user.outward.size();
  }
  return count;
}

}  // namespace polyaxis::outside
