#include "core/engine/parameter_store.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

constexpr Scope kStoreScope{"store", "store"};

// For items that the machine file no longer has a place for, unless the flash is larger.
constexpr uint32_t kKeptShare = 16;

// A keepsake is cut into items, with its bytes for their labels.
constexpr uint32_t kPieceBytes = 255;

using Label = std::array<char, 64>;

std::string_view label_of(const Entry& entry, double value, Label& buffer) {
  const std::string_view words = internal::words_of(*entry.setting);
  internal::TextWriter label(buffer);
  return (words.empty() ? label.unit(entry.setting->unit, entry.axis_unit)
                        : label << internal::choice_name(words, static_cast<uint32_t>(value)))
      .view();
}

}  // namespace

ParameterStore::ParameterStore(SetupContext& context)
    : dictionary_(context.dictionary), keepsakes_(context.keepsakes) {
  context.dictionary.add_variable(
      kStoreScope,
      Signal{.key = "damaged",
             .writable = true,
             .help = "The saved settings cannot be used. Setting this to false accepts their loss."}
          .of(damaged_));
}

void ParameterStore::restore(SetupContext& context) {
  const std::span entries = dictionary_.entries();
  as_saved_ = context.arena.make_array<Baseline>(static_cast<size_t>(std::count_if(
      entries.begin(), entries.end(), [](const Entry* entry) { return entry->saved; })));
  if (const pa_flash_v1* const flash = context.board->parameter_flash()) {
    load(context, *flash);
  }
  keep_in_mind(false);
}

// In the background only those that were set hold still; the cycle may derive the others anew.
void ParameterStore::keep_in_mind(bool changed_only) {
  Baseline* kept = as_saved_.data();
  for (const Entry* const entry : dictionary_.entries()) {
    if (entry->saved && (!changed_only || entry->changed())) {
      *kept = Baseline::of(*entry);
    }
    kept += entry->saved ? 1 : 0;
  }
}

Refusal ParameterStore::revert() {
  return saving() ? refused("a save is under way; wait for it")
                  : put_back(dictionary_.entries(), as_saved_);
}

void ParameterStore::load(SetupContext& context, const pa_flash_v1& flash) {
  slots_.emplace(Flash(&flash));
  // No size depends on what is saved, so that a static build knows how much memory it needs.
  size_t most_bytes = FlashSlots::kHeaderBytes + slots_->capacity() / kKeptShare;
  for (const Entry* const entry : dictionary_.entries()) {
    most_bytes += entry->saved ? std::string_view(entry->name).size() + 32 : 0;
  }
  for (const auto& [name, kept] : keepsakes_) {
    most_bytes += kept.capacity + (kept.capacity / kPieceBytes + 1) * (name.size() + 32);
  }
  changes_ = context.arena.make_array<Change>(as_saved_.size());
  record_ = context.arena.make_array<uint8_t>(std::min<size_t>(most_bytes, slots_->capacity()));

  const FlashSlots::Finding finding = slots_->survey();
  if (finding == FlashSlots::Finding::newer) {
    give_up(context,
            "were saved by a newer polyaxis; upgrade, or move them away to run on the machine file "
            "alone");
  } else if (finding != FlashSlots::Finding::empty) {
    const std::span<uint8_t> room = record_.subspan(FlashSlots::kHeaderBytes);
    const std::span<uint8_t> payload =
        room.first(std::min<size_t>(slots_->payload_bytes(), room.size()));
    if (finding == FlashSlots::Finding::damaged || payload.size() < slots_->payload_bytes() ||
        !slots_->read_payload(payload)) {
      give_up(context,
              "are damaged, or are another machine's, and have been left as they are; restore them "
              "from a "
              "copy, or move them away to run on the machine file alone");
    } else {
      apply(context, payload);
    }
  }
}

void ParameterStore::give_up(SetupContext& context, std::string_view problem) {
  damaged_ = true;
  for (const Keepsake& keepsake : keepsakes_) {
    keepsake.kept.size = 0;
  }
  kept_end_ = FlashSlots::kHeaderBytes;
  context.source.tell_of_store(problem, true);
}

std::optional<ParameterStore::Item> ParameterStore::take_item(std::span<const uint8_t>& payload) {
  Item item{};
  for (std::string_view* const text : {&item.name, &item.label}) {
    if (payload.empty() || payload.size() < 1U + payload[0] + sizeof(double)) {
      return std::nullopt;
    }
    *text = {reinterpret_cast<const char*>(&payload[1]), payload[0]};
    payload = payload.subspan(1U + payload[0]);
  }
  std::memcpy(&item.number, payload.data(), sizeof(double));
  payload = payload.subspan(sizeof(double));
  return item;
}

const Entry* ParameterStore::entry_for(const Item& item) const {
  const Entry* const entry = dictionary_.find(item.name);
  return entry != nullptr && entry->saved ? entry : nullptr;
}

bool ParameterStore::restore_keepsake(const Item& item) {
  for (const auto& [name, kept] : keepsakes_) {
    if (name == item.name && item.number == kept.size &&
        item.label.size() <= kept.capacity - kept.size) {
      std::copy(item.label.begin(), item.label.end(), kept.bytes + kept.size);
      kept.size += static_cast<uint32_t>(item.label.size());
      return true;
    }
  }
  return false;
}

// All or none: half of a set of limits or gains could be worse than either whole set.
void ParameterStore::apply(SetupContext& context, std::span<const uint8_t> payload) {
  std::array<char, 320> buffer{};
  size_t count = 0;
  while (!payload.empty()) {
    const std::span<const uint8_t> before = payload;
    const std::optional<Item> item = take_item(payload);
    const Entry* const entry = item ? entry_for(*item) : nullptr;
    internal::TextWriter text(buffer);
    if (!item || (entry != nullptr && count == changes_.size())) {
      return give_up(context,
                     "are not in their format; move them away to run on the machine file alone");
    }
    if (restore_keepsake(*item)) {
      continue;
    }
    if (entry == nullptr) {
      context.source.tell_of_store(
          (text << item->name << " is saved, but this machine cannot set it; it is kept").view(),
          false);
      std::memmove(&record_[kept_end_], before.data(), before.size() - payload.size());
      kept_end_ += before.size() - payload.size();
      continue;
    }
    const std::string_view words = internal::words_of(*entry->setting);
    const double value = words.empty() ? item->number : internal::choice_index(words, item->label);
    if (Label label{}; !internal::accepts(*entry->setting, value) ||
                       label_of(*entry, value, label) != item->label) {
      text << "have " << item->name << " = " << item->number << ' ' << item->label
           << ", which does not fit its unit or its range now; change the machine file back, or "
              "move them away";
      return give_up(context, text.view());
    }
    text << entry->name << " = ";
    internal::write_value(*entry->setting, "", value, text);
    internal::write_value(*entry->setting, "", entry->read(), text << " overrides ");
    context.source.tell_of_store(text.view(), false);
    changes_[count++] = {entry, value};
  }
  const Entry* blamed = nullptr;
  if (const Refusal refusal = write_together(changes_.first(count), blamed)) {
    internal::TextWriter text(buffer);
    text << "do not fit the machine file, at " << blamed->name << ": ";
    explain(refusal->reason, "the axis", blamed->axis_unit, text);
    give_up(context, (text << ". Change the file back, or move them away").view());
  }
}

Verdict ParameterStore::begin_save() {
  if (!slots_) {
    return refused("there is nowhere to save; give --state DIR");
  }
  if (damaged_) {
    return refused("that would replace the damaged store; set store.damaged false to accept that");
  }
  if (saving()) {
    return refused("a save is under way; wait for it");
  }
  state_.store(State::requested, std::memory_order_release);
  return {};
}

Verdict ParameterStore::last_save() const {
  return state_.load(std::memory_order_acquire) == State::failed
             ? refused(
                   "the save did not complete, so the last one may still be in force; check the "
                   "disk or the flash")
             : Verdict{};
}

void ParameterStore::poll() {
  const State state = state_.load(std::memory_order_acquire);
  if (state == State::requested) {
    const bool fits = serialise();
    if (fits) {
      slots_->begin_writing(record_.first(end_));
    }
    state_.store(fits ? State::writing : State::failed, std::memory_order_release);
  } else if (state == State::writing) {
    if (const FlashSlots::Progress progress = slots_->continue_writing();
        progress != FlashSlots::Progress::busy) {
      if (progress == FlashSlots::Progress::done) {
        keep_in_mind(true);
      }
      state_.store(progress == FlashSlots::Progress::done ? State::idle : State::failed,
                   std::memory_order_release);
    }
  }
}

bool ParameterStore::serialise() {
  end_ = kept_end_;
  for (const Entry* const entry : dictionary_.entries()) {
    if (!entry->saved || !entry->changed()) {
      continue;
    }
    Label buffer{};
    const double number = entry->read();
    if (!append({entry->name, label_of(*entry, number, buffer), number})) {
      return false;
    }
  }
  for (const auto& [name, kept] : keepsakes_) {
    const std::string_view bytes(reinterpret_cast<const char*>(kept.bytes), kept.size);
    for (uint32_t offset = 0; offset < bytes.size(); offset += kPieceBytes) {
      if (!append({name, internal::first(internal::after(bytes, offset), kPieceBytes),
                   static_cast<double>(offset)})) {
        return false;
      }
    }
  }
  return true;
}

bool ParameterStore::append(const Item& item) {
  if (end_ + 2 + item.name.size() + item.label.size() + sizeof(double) > record_.size()) {
    return false;
  }
  for (const std::string_view text : {item.name, item.label}) {
    record_[end_++] = static_cast<uint8_t>(text.size());
    std::copy(text.begin(), text.end(), &record_[end_]);
    end_ += text.size();
  }
  std::memcpy(&record_[end_], &item.number, sizeof(double));
  end_ += sizeof(double);
  return true;
}

}  // namespace polyaxis
