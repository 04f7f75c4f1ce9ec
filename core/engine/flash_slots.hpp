// One record, kept in two flash sectors so that a power cut at any byte leaves the old or the new.
// docs/saved-parameters.md has the layout.
#pragma once

#include <cstdint>
#include <span>

#include "polyaxis/ports.hpp"

namespace polyaxis {

class FlashSlots {
 public:
  static constexpr uint32_t kHeaderBytes = 20;

  enum class Finding : uint8_t { empty, sound, damaged, newer };
  enum class Progress : uint8_t { busy, done, failed };

  explicit FlashSlots(Flash flash) : flash_(flash) {}

  // At set-up. Finds the record in force.
  Finding survey();
  [[nodiscard]] uint32_t payload_bytes() const { return payload_bytes_; }
  [[nodiscard]] uint32_t capacity() const { return flash_.sector_bytes(); }
  [[nodiscard]] bool read_payload(std::span<uint8_t> payload) const;

  // `record` is room for the header, and then the payload. It is the store's until that has ended.
  void begin_writing(std::span<uint8_t> record);
  // In the background. Takes a short step.
  Progress continue_writing();

 private:
  enum class Step : uint8_t { erase, program, verify, commit, retire, confirm };

  struct Slot {
    bool used = false;  // A save was once completed in it, or in the other one.
    bool live = false;
    uint32_t version = 0;
    uint32_t sequence = 0;
    uint32_t payload_bytes = 0;
  };

  [[nodiscard]] Slot inspect(uint32_t slot) const;
  [[nodiscard]] bool read(uint32_t offset, std::span<uint8_t> bytes) const;
  [[nodiscard]] uint32_t start_of(uint32_t slot) const { return slot * flash_.sector_bytes(); }
  Progress take_step();

  Flash flash_;
  uint32_t slot_ = 1;  // In force; the next save goes to the other.
  uint32_t sequence_ = 0;
  uint32_t payload_bytes_ = 0;

  Step step_ = Step::erase;
  std::span<const uint8_t> record_;
  uint32_t done_bytes_ = 0;
};

}  // namespace polyaxis
