// The data of one SDO: an entry, or with complete access a whole object. The cycle serves one entry
// at a time, so reading and writing go on where they last gave Abort::busy.
#pragma once

#include "objects.hpp"

namespace polyaxis::ethercat {

class Parcel {
 public:
  explicit Parcel(Objects& objects) : objects_(objects) {}

  Abort address(uint32_t index, uint8_t subindex, bool is_whole) {
    object_ = objects_.profile.dictionary().find(index);
    first_ = next_ = last_ = subindex;
    is_whole_ = is_whole;
    size_ = done_ = 0;
    if (!object_) {
      return Abort::no_object;
    }
    if (is_whole && (object_.code() == ObjectCode::variable || subindex > 1)) {
      return kNoCompleteAccess;
    }
    if (is_whole) {
      next_ = 0;
      last_ = object_.highest_subindex();
    }
    return is_whole || object_.row(subindex) != nullptr ? Abort::none : Abort::no_subindex;
  }

  [[nodiscard]] std::span<const uint8_t> data() const {
    return is_text() ? bytes_of(objects_.profile.device_name()) : std::span(bytes_).first(size_);
  }

  Abort read() {
    for (; next_ <= last_ && !is_text(); ++next_) {
      uint32_t value = 0;
      const uint32_t size = size_at(next_);
      if (size_ + size > bytes_.size()) {
        return kNoCompleteAccess;
      }
      if (const Abort verdict = size == 0 ? Abort::none : objects_.read(object_, next_, value);
          verdict != Abort::none) {
        return verdict;
      }
      if (is_whole_ && next_ == 0) {
        last_ = static_cast<uint8_t>(std::min<uint32_t>(last_, value));
      }
      if (next_ >= first_) {
        put_little_endian(value, std::span(bytes_).subspan(size_, size));
        size_ += size;
      }
    }
    return Abort::none;
  }

  // Of an expedited download that gives none.
  [[nodiscard]] uint32_t natural_size() const { return is_whole_ ? 4 : size_at(first_); }

  // Before any of the data has come.
  [[nodiscard]] Abort may_take(uint32_t size) const {
    if (!is_whole_) {
      return cia402::may_write(object_, first_, size);
    }
    if (std::none_of(object_.rows.begin(), object_.rows.end(),
                     [](const Row& row) { return row.has(cia402::kWritable); })) {
      return Abort::read_only;
    }
    return size > std::min<size_t>(size_up_to(last_), bytes_.size()) ? Abort::too_long
                                                                     : Abort::none;
  }

  // No more than `may_take` allowed.
  void take(std::span<const uint8_t> data) {
    std::copy(data.begin(), data.end(), bytes_.begin() + size_);
    size_ += static_cast<uint32_t>(data.size());
  }

  // Once all has come.
  Abort prepare_writing(Rights rights) {
    if (!Objects::allows(rights, object_)) {
      return Abort::wrong_state;
    }
    next_ = first_;
    if (!is_whole_) {
      return Abort::none;
    }
    if (sets_count() && size_ > 0) {
      if (bytes_[0] > last_) {
        return Abort::too_high;
      }
      last_ = bytes_[0];
    }
    // It may end after any entry, unless it has counted them.
    while (!sets_count() && last_ > first_ && size_up_to(last_ - 1) >= size_) {
      --last_;
    }
    return size_ < size_up_to(last_) ? Abort::too_short : Abort::none;
  }

  // A list is emptied first and counted last, as a master would do it entry by entry.
  Abort write() {
    for (; next_ <= last_; done_ += size_at(next_++)) {
      const Row* const row = object_.row(next_);
      if (row == nullptr || !row->has(cia402::kWritable)) {
        continue;
      }
      const uint32_t value = little_endian(std::span(bytes_).subspan(done_, size_at(next_)));
      if (const Abort verdict =
              objects_.write(object_, next_, sets_count() && next_ == 0 ? 0 : value);
          verdict != Abort::none) {
        return verdict;
      }
    }
    return sets_count() ? objects_.write(object_, 0, last_) : Abort::none;
  }

 private:
  static constexpr auto kNoCompleteAccess = static_cast<Abort>(0x06010004);

  [[nodiscard]] bool is_text() const { return object_.rows.front().type == DataType::text; }
  [[nodiscard]] bool sets_count() const {
    return is_whole_ && first_ == 0 && object_.rows.front().has(cia402::kWritable);
  }

  [[nodiscard, gnu::noinline]] uint32_t size_at(uint32_t subindex) const {
    const Row* const row = object_.row(subindex);
    if (row == nullptr) {
      return 0;
    }
    return is_whole_ && subindex == 0 ? 2 : size_of(row->type);
  }

  [[nodiscard, gnu::noinline]] uint32_t size_up_to(uint32_t last) const {
    uint32_t size = 0;
    for (uint32_t subindex = first_; subindex <= last; ++subindex) {
      size += size_at(subindex);
    }
    return size;
  }

  Objects& objects_;
  Object object_;
  bool is_whole_ = false;
  uint8_t first_ = 0;
  uint8_t next_ = 0;
  uint8_t last_ = 0;
  uint32_t size_ = 0;
  uint32_t done_ = 0;
  std::array<uint8_t, 64> bytes_{};
};

}  // namespace polyaxis::ethercat
