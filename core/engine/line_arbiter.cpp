#include "core/engine/line_arbiter.hpp"

namespace polyaxis {

const pa_shared_line_v1& LineArbiter::admit(User& user) {
  user.line_ = this;
  if (newest_ == nullptr) {
    last_holder_ = &user;
  } else {
    user.index_ = newest_->index_ + 1;
    user.next_ = newest_->next_;
    newest_->next_ = &user;
  }
  newest_ = &user;
  user.port_ = {sizeof(pa_shared_line_v1),
                &user,
                [](void* self, const pa_serial_format* format, uint32_t address,
                   uint32_t user_count) -> uint32_t {
                  User& joining = instance<User>(self);
                  return joining.line_->join(joining, *format, address, user_count) ? 1 : 0;
                },
                [](void* self) -> uint32_t {
                  User& asking = instance<User>(self);
                  return asking.line_->claim(asking) ? 1 : 0;
                },
                [](void* self) {
                  const User& holder = instance<User>(self);
                  holder.line_->is_held_ = holder.line_->is_held_ && !holder.holds();
                },
                [](void* self, const uint8_t* bytes, uint32_t count) {
                  const User& holder = instance<User>(self);
                  return holder.holds() ? holder.line_->send({bytes, count}) : 0;
                },
                [](void* self, uint8_t* bytes, uint32_t capacity) {
                  const User& holder = instance<User>(self);
                  return holder.holds() ? holder.line_->receive({bytes, capacity}) : 0;
                }};
  return user.port_;
}

bool LineArbiter::join(User& user, const pa_serial_format& format, uint32_t address,
                       uint32_t user_count) {
  if (!agreed_format_) {
    agreed_format_ = format;
    agreed_user_count_ = user_count;
  }
  user.address_ = address;
  for (const User* other = user.next_; other != &user; other = other->next_) {
    if (other->address_ == address) {
      return false;
    }
  }
  return user_count == agreed_user_count_ && newest_->index_ < user_count &&
         format.baud == agreed_format_->baud && format.parity == agreed_format_->parity &&
         format.stop_bits == agreed_format_->stop_bits &&
         format.data_bits == agreed_format_->data_bits && set_format(user.index_, format);
}

// A free line goes to the next in the ring who asked in this cycle or the last.
bool LineArbiter::claim(User& user) {
  const int64_t cycle = cycle_number();
  user.refused_in_cycle_ = cycle;
  if (!is_held_) {
    User* next = last_holder_->next_;
    while (next->refused_in_cycle_ < cycle - 1) {
      next = next->next_;
    }
    is_held_ = next == &user;
    last_holder_ = is_held_ ? next : last_holder_;
  }
  user.refused_in_cycle_ = user.holds() ? INT64_MIN : cycle;
  return user.holds();
}

}  // namespace polyaxis
