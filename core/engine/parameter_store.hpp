// `save`, and putting the saved settings back at start-up. They are keyed by name, so they survive
// added and reordered axes and settings.
#pragma once

#include <atomic>
#include <optional>
#include <span>

#include "core/engine/flash_slots.hpp"
#include "core/engine/setup_context.hpp"

namespace polyaxis {

class ParameterStore {
 public:
  explicit ParameterStore(SetupContext& context);
  // Once the dictionary is sealed.
  void restore(SetupContext& context);

  // In the cycle. While it is saving, no setting may change.
  [[nodiscard]] Verdict begin_save();
  [[nodiscard]] bool saving() const { return state_.load(std::memory_order_acquire) < State::idle; }
  [[nodiscard]] Verdict last_save() const;
  // In the cycle. Undoes every change since the last save, or since start-up.
  Refusal revert();
  // What was saved could not be used, and nobody has yet accepted its loss.
  [[nodiscard]] bool damaged() const { return damaged_; }

  // In the background.
  void poll();

 private:
  enum class State : uint8_t { requested, writing, idle, failed };

  struct Item {
    std::string_view name;
    std::string_view label;  // The unit of a number, or the word of a choice.
    double number;
  };

  static std::optional<Item> take_item(std::span<const uint8_t>& payload);
  [[nodiscard]] const Entry* entry_for(const Item& item) const;
  void load(SetupContext& context, const pa_flash_v1& flash);
  void keep_in_mind(bool changed_only);
  void apply(SetupContext& context, std::span<const uint8_t> payload);
  void give_up(SetupContext& context, std::string_view problem);

  bool restore_keepsake(const Item& item);

  bool serialise();
  bool append(const Item& item);

  const Dictionary& dictionary_;
  const List<Keepsake>& keepsakes_;
  std::optional<FlashSlots> slots_;
  // The header, the saved items that this machine has no use for, and then its own.
  std::span<uint8_t> record_;
  std::span<Change> changes_;
  std::span<Baseline> as_saved_;
  size_t kept_end_ = FlashSlots::kHeaderBytes;
  size_t end_ = 0;
  bool damaged_ = false;
  std::atomic<State> state_ = State::idle;
};

}  // namespace polyaxis
