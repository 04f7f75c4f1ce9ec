// The cycle's side of the mailbox: it moves letters a few bytes at a time, counts them, and repeats
// one that the master has lost.
#pragma once

#include <utility>

#include "letter.hpp"

namespace polyaxis::ethercat {

class Mailbox {
 public:
  Mailbox(Desk& desk, cia402::Profile& profile) : desk_(desk), profile_(profile) {}

  static bool is_set_up(const Managers& managers) {
    const auto is_usual = [&](size_t number) {
      const Manager& usual = kUsualManagers[number];
      return managers[number].works_like(usual) && managers[number].start == usual.start &&
             managers[number].length == usual.length;
    };
    return is_usual(kRequests) && is_usual(kReplies);
  }

  void open(const Manager& replies) {
    stage_ = is_being_served() ? Stage::forsaken : Stage::idle;
    repeat_ = Repeat::none;
    asked_repeat_ = answered_repeat_ = replies.activation & kRepeatBit;
    received_counter_ = 0;
    sent_counter_ = 0;
    last_read_.begin(Protocol::error);
    is_first_ = true;
  }

  [[nodiscard]] bool is_being_served() const {
    return desk_.is_served.load(std::memory_order_acquire);
  }

  // The master has changed a SyncManager, perhaps to ask for a repeat.
  void note_manager(const Manager& replies) {
    if ((replies.activation & kRepeatBit) == asked_repeat_) {
      return;
    }
    if ((replies.status & kFullBit) == 0) {
      note_reading();
    }
    asked_repeat_ = replies.activation & kRepeatBit;
    if (last_read_.length() == 0) {
      answered_repeat_ = asked_repeat_;
      return;
    }
    repeat_ = Repeat::emptying;
    stage_ = stage_ == Stage::posted ? Stage::writing : stage_;
    written_ = 0;
  }

  // What the application's byte of SM1 should be. Switching it off empties it.
  [[nodiscard]] uint8_t reply_control() const {
    return answered_repeat_ | (repeat_ == Repeat::emptying ? 1 : 0);
  }
  void note_emptied() { repeat_ = repeat_ == Repeat::emptying ? Repeat::writing : repeat_; }

  // The master has read what was written last.
  void note_reading() {
    if (repeat_ == Repeat::posted) {
      repeat_ = Repeat::none;
    } else if (repeat_ == Repeat::none && stage_ == Stage::posted) {
      last_read_ = desk_.reply;
      stage_ = Stage::idle;
      if (desk_.has_more) {
        hand_over();
      }
    }
  }

  Transfer next(bool has_request) {
    if (repeat_ != Repeat::none) {
      return repeat_ == Repeat::writing ? piece(last_read_, kReplies, written_) : Transfer{};
    }
    if (stage_ == Stage::idle) {
      begin(has_request);
    } else if ((stage_ == Stage::served || stage_ == Stage::forsaken) && !is_being_served()) {
      if (std::exchange(stage_, Stage::idle) == Stage::served && desk_.reply.length() > 0) {
        post();
      }
    }
    if (stage_ == Stage::reading) {
      return piece(desk_.request, kRequests, read_);
    }
    return stage_ == Stage::writing ? piece(desk_.reply, kReplies, written_) : Transfer{};
  }

  void finish(const Transfer& done, Rights rights) {
    const uint32_t end = done.address % kMailboxBytes + static_cast<uint32_t>(done.bytes.size());
    (done.writes ? written_ : read_) = end % kMailboxBytes;
    if (end < kMailboxBytes) {
      return;
    }
    if (!done.writes) {
      take_request(rights);
    } else if (repeat_ == Repeat::writing) {
      repeat_ = Repeat::posted;
      answered_repeat_ = asked_repeat_;
    } else {
      stage_ = Stage::posted;
    }
  }

 private:
  static constexpr uint32_t kPieceBytes = 16;
  static constexpr uint8_t kRepeatBit = 0x02;
  static constexpr uint8_t kFullBit = 0x08;

  // A request is forsaken if the device went to INIT while the background had it.
  enum class Stage : uint8_t { idle, reading, served, forsaken, writing, posted };
  enum class Repeat : uint8_t { none, emptying, writing, posted };

  // Past the end of the letter, only the last byte of the mailbox needs touching.
  static Transfer piece(Letter& letter, size_t manager, uint32_t position) {
    const bool is_past_end = position >= Letter::kHeaderBytes + letter.length();
    const uint32_t offset = is_past_end ? kMailboxBytes - 1 : position;
    return {kUsualManagers[manager].start + offset,
            std::span(letter.bytes).subspan(offset, is_past_end ? 1 : kPieceBytes),
            manager == kReplies};
  }

  void begin(bool has_request) {
    if (std::array<uint8_t, 8> emergency{}; profile_.next_emergency(emergency)) {
      desk_.reply.begin(Service::emergency).add(emergency);
      desk_.has_more = false;
      post();
    } else if (has_request) {
      stage_ = Stage::reading;
      read_ = 0;
    }
  }

  void take_request(Rights rights) {
    const uint8_t counter = desk_.request.counter();
    if (std::exchange(received_counter_, counter) == counter && counter != 0) {
      stage_ = Stage::idle;
      return;
    }
    desk_.rights = rights;
    desk_.is_first = std::exchange(is_first_, false);
    desk_.has_more = false;
    hand_over();
  }

  void hand_over() {
    stage_ = Stage::served;
    desk_.is_served.store(true, std::memory_order_release);
  }

  void post() {
    sent_counter_ = sent_counter_ % 7 + 1;
    desk_.reply.bytes[5] |= static_cast<uint8_t>(sent_counter_ << 4U);
    stage_ = Stage::writing;
    written_ = 0;
  }

  Desk& desk_;
  cia402::Profile& profile_;
  Letter last_read_;
  Stage stage_ = Stage::idle;
  Repeat repeat_ = Repeat::none;
  uint8_t asked_repeat_ = 0;
  uint8_t answered_repeat_ = 0;
  uint8_t received_counter_ = 0;
  bool is_first_ = true;
  uint32_t sent_counter_ = 0;
  uint32_t read_ = 0;
  uint32_t written_ = 0;
};

}  // namespace polyaxis::ethercat
