// Object 0x1010: what the master has written by SDO, kept with the machine's saved settings.
#pragma once

#include <atomic>
#include <cstring>

#include "object_dictionary.hpp"
#include "polyaxis/abi/keepsake.h"
#include "polyaxis/plugin.hpp"

namespace polyaxis::cia402 {

// Its calls are made in the cycle, except for `poll`.
class StoredObjects {
 public:
  struct Record {
    uint32_t index;
    uint32_t subindex;
    uint32_t value;
  };

  StoredObjects(Setup& setup, MachineChannel machine, uint32_t most_records)
      : machine_(machine),
        written_(setup.allocate<uint8_t>(most_records * kRecordBytes)),
        saved_{sizeof(pa_keepsake_v1), static_cast<uint32_t>(written_.size()), 0,
               setup.allocate<uint8_t>(most_records * kRecordBytes).data()} {}

  [[nodiscard]] const pa_keepsake_v1& keepsake() const { return saved_; }
  [[nodiscard]] uint32_t saved_count() const { return saved_.size / kRecordBytes; }
  [[nodiscard]] Record saved(uint32_t number) const {
    return unpack({saved_.bytes + number * kRecordBytes, kRecordBytes});
  }

  [[gnu::cold]] void note(const Record& record) {
    const uint32_t key = record.index | record.subindex << 16U;
    size_t offset = 0;
    while (offset < size_ && little_endian(written_.subspan(offset, 3)) != key) {
      offset += kRecordBytes;
    }
    if (offset == written_.size()) {
      has_overflowed_ = true;
      return;
    }
    put_little_endian(key, written_.subspan(offset, 3));
    put_little_endian(record.value, written_.subspan(offset + 3, 4));
    size_ = std::max<size_t>(size_, offset + kRecordBytes);
  }

  // The objects up to that index have gone back to their defaults.
  [[gnu::cold]] void forget(uint32_t highest_index) {
    size_t kept = 0;
    for (size_t offset = 0; offset < size_; offset += kRecordBytes) {
      const std::span<const uint8_t> bytes = written_.subspan(offset, kRecordBytes);
      if (unpack(bytes).index > highest_index) {
        std::memmove(&written_[kept], bytes.data(), kRecordBytes);
        kept += kRecordBytes;
      }
    }
    size_ = kept;
    has_overflowed_ = has_overflowed_ && kept > 0;
  }

  // Saves what was written, or with `defaults` nothing of it. It is busy until the flash has it.
  [[gnu::cold]] Abort save(bool defaults) {
    const Stage stage = stage_.load(std::memory_order_acquire);
    if (stage >= Stage::done && is_awaited_) {
      is_awaited_ = false;
      return stage == Stage::done ? Abort::none : Abort::cannot_store;
    }
    if (stage < Stage::done || machine_.execute({PA_VERB_SET}).outcome != PA_OUTCOME_DONE) {
      return Abort::busy;
    }
    if (has_overflowed_ && !defaults) {
      return Abort::cannot_store;
    }
    saved_.size = defaults ? 0 : static_cast<uint32_t>(size_);
    std::copy_n(written_.begin(), saved_.size, saved_.bytes);
    is_awaited_ = true;
    stage_.store(Stage::requested, std::memory_order_release);
    return Abort::busy;
  }
  // The master has gone on to something else, so that verdict is no answer to its next request.
  void abandon_save() { is_awaited_ = false; }

  void poll() {
    const Stage stage = stage_.load(std::memory_order_acquire);
    if (pa_reply reply{}; stage == Stage::saving && machine_.collect(reply)) {
      stage_.store(reply.outcome == PA_OUTCOME_DONE ? Stage::done : Stage::failed,
                   std::memory_order_release);
    } else if (stage == Stage::requested && machine_.submit({PA_VERB_SAVE, 1}) != PA_NONE) {
      stage_.store(Stage::saving, std::memory_order_release);
    }
  }

 private:
  enum class Stage : uint8_t { requested, saving, done, failed };

  static constexpr uint32_t kRecordBytes = 7;

  static Record unpack(std::span<const uint8_t> bytes) {
    return {little_endian(bytes.first(2)), bytes[2], little_endian(bytes.subspan(3))};
  }

  MachineChannel machine_;
  std::span<uint8_t> written_;
  pa_keepsake_v1 saved_;
  size_t size_ = 0;
  bool has_overflowed_ = false;
  bool is_awaited_ = false;
  std::atomic<Stage> stage_ = Stage::done;
};

}  // namespace polyaxis::cia402
