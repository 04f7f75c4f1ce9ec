#include "core/engine/dictionary.hpp"

#include <algorithm>
#include <array>
#include <atomic>

#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

struct Storage {
  Type type;
  double min;
  double max;
  Entry::Reader reader;
  Entry::Writer writer;
};

template <class T>
constexpr Storage storage_of(Type type, double min, double max) {
  return {type, min, max,
          [](const void* object) { return static_cast<double>(*static_cast<const T*>(object)); },
          [](void* object, double value) { *static_cast<T*>(object) = static_cast<T>(value); }};
}

// In the order of PA_SIGNAL_*.
constexpr auto kStorages = std::to_array<Storage>({
    storage_of<float>(Type::number, -3e38, 3e38),
    storage_of<double>(Type::number, -kInfinity, kInfinity),
    storage_of<int32_t>(Type::integer, INT32_MIN, INT32_MAX),
    storage_of<uint32_t>(Type::integer, 0, UINT32_MAX),
    storage_of<int64_t>(Type::integer, -9e15, 9e15),
    storage_of<uint8_t>(Type::boolean, 0, 1),
});

// pa_value::given, for a value that did not come from the machine file.
constexpr uint32_t kGivenLater = 2;

Refusal check_value(const Entry& entry, double value) {
  const pa_setting& setting = *entry.setting;
  if (!entry.writable()) {
    return refused(
        "that cannot be set while the machine runs; it is measured, or belongs in the machine "
        "file");
  }
  if (value > setting.max) {
    return invalid("{value} is out of range; give at most {limit}", value, setting.max);
  }
  if (value < setting.min) {
    return invalid("{value} is out of range; give at least {limit}", value, setting.min);
  }
  if (!internal::accepts(setting, value)) {
    return invalid(setting.type == PA_TYPE_NUMBER
                       ? "{value} is not finite; give an ordinary number"
                       : "{value} is none of the whole numbers that it takes",
                   value);
  }
  return std::nullopt;
}

uint32_t replace_value(pa_value& value, double number, uint32_t given) {
  value.number = number;
  const uint32_t old = value.given;
  std::atomic_ref(value.given).store(given, std::memory_order_relaxed);
  return old;
}

// Null if the change before it has the same one.
Retunable* owner_of(std::span<const Change> changes, size_t index) {
  Retunable* const owner = changes[index].entry->owner;
  return index > 0 && changes[index - 1].entry->owner == owner ? nullptr : owner;
}

void undo(std::span<const Change> changes, size_t refused_index) {
  // Backwards, in case one is named twice.
  for (size_t index = changes.size(); index-- > 0;) {
    if (pa_value* const value = changes[index].entry->setting_value) {
      replace_value(*value, changes[index].old_value, changes[index].old_given);
    }
  }
  changes[refused_index].entry->owner->recover();
  for (size_t index = 0; index < refused_index; ++index) {
    if (Retunable* const owner = owner_of(changes, index)) {
      owner->retune();
    }
  }
}

template <size_t kCount>
Refusal write_all(std::span<Change, kCount> changes, const Entry*& blamed) {
  for (const Change& change : changes) {
    if (Refusal refusal = check_value(*change.entry, change.value)) {
      blamed = change.entry;
      return refusal;
    }
  }
  for (Change& change : changes) {
    if (pa_value* const value = change.entry->setting_value) {
      change.old_value = value->number;
      change.old_given = replace_value(*value, change.value, kGivenLater);
    }
  }
  for (size_t index = 0; index < changes.size(); ++index) {
    if (Retunable* const owner = owner_of(changes, index)) {
      if (const Reason refusal = owner->retune(); refusal.text != nullptr) {
        blamed = changes[index].entry;
        undo(changes, index);
        return Verdict{PA_OUTCOME_INVALID, refusal};
      }
    }
  }
  for (const Change& change : changes) {
    if (change.entry->writer != nullptr) {
      change.entry->writer(change.entry->object, change.value);
    }
  }
  return std::nullopt;
}

}  // namespace

bool Entry::changed() const {
  return saved &&
         std::atomic_ref(setting_value->given).load(std::memory_order_relaxed) == kGivenLater;
}

Verdict Entry::write(double value) const {
  Change change{this, value};
  const Entry* blamed = nullptr;
  return write_together({&change, 1}, blamed).value_or(Verdict{});
}

Refusal write_together(std::span<Change> changes, const Entry*& blamed) {
  // The usual case is compiled without its loops.
  return changes.size() == 1 ? write_all(changes.first<1>(), blamed) : write_all(changes, blamed);
}

[[gnu::cold]] Refusal put_back(std::span<const Entry* const> entries,
                               std::span<Baseline> baselines) {
  Baseline* kept = baselines.data();
  for (const Entry* const entry : entries) {
    if (entry->saved) {
      pa_value& value = *entry->setting_value;
      kept->differed =
          value.given != kept->given || (value.given != 0 && value.number != kept->number);
      if (kept->differed) {
        replace_value(value, kept->number, kept->given);
      }
      ++kept;
    }
  }
  Refusal refusal;
  kept = baselines.data();
  for (const Entry* const entry : entries) {
    if (!entry->saved || !kept++->differed) {
      continue;
    }
    if (entry->writer != nullptr) {
      entry->writer(entry->object, entry->setting_value->number);
    }
    const Reason reason = entry->owner != nullptr ? entry->owner->retune() : Reason{};
    refusal = reason.text != nullptr ? Verdict{PA_OUTCOME_INVALID, reason} : refusal;
  }
  return refusal;
}

void Dictionary::add_setting(const Scope& scope, const pa_setting& setting, pa_value& value,
                             Retunable* owner) {
  if (internal::is_textual(setting)) {
    add_text(scope, setting, value.text == nullptr ? "none" : value.text);
  } else if (setting.type != PA_TYPE_RANGE) {
    add_computed(scope, setting, &value,
                 [](const void* object) { return static_cast<const pa_value*>(object)->number; });
    newest_->setting_value = (setting.flags & PA_SETTING_LIVE) != 0 ? &value : nullptr;
    newest_->saved = adds_saved && newest_->setting_value != nullptr;
    newest_->owner = owner;
  }
}

void Dictionary::add_text(const Scope& scope, const pa_setting& setting, const char* text) {
  add_computed(scope, setting, nullptr, [](const void* /*object*/) { return kNotANumber; });
  newest_->text = text;
}

void Dictionary::add_computed(const Scope& scope, const pa_setting& setting, void* object,
                              Entry::Reader reader) {
  newest_ = &arena_.make<Entry>(Entry{.name = arena_.dotted(scope.name, setting.key),
                                      .setting = &setting,
                                      .axis_unit = scope.axis_unit,
                                      .object = object,
                                      .reader = reader,
                                      .next = newest_,
                                      .axis = scope.axis});
  ++count_;
}

void Dictionary::add_variable(const Scope& scope, const pa_signal& signal) {
  if (signal.storage >= kStorages.size()) {
    return;
  }
  const Storage& storage = kStorages[signal.storage];
  const bool is_bounded = signal.min < signal.max;
  const Setting declared{.key = signal.key,
                         .type = signal.choices != nullptr ? Type::choice : storage.type,
                         .unit = signal.unit,
                         .choices = signal.choices != nullptr ? signal.choices : "",
                         .min = is_bounded ? std::max(signal.min, storage.min) : storage.min,
                         .max = is_bounded ? std::min(signal.max, storage.max) : storage.max,
                         .optional = true,
                         .live = signal.writable != 0,
                         .help = signal.help};
  add_computed(scope, arena_.make<pa_setting>(declared.declaration()), signal.address,
               storage.reader);
  newest_->writer = signal.writable != 0 ? storage.writer : nullptr;
  if (signal.writable == PA_SIGNAL_SAVED && signal.storage == PA_SIGNAL_INT32) {
    newest_->setting_value = &arena_.make<pa_value>(newest_->read());
    newest_->saved = adds_saved;
    newest_->writer = [](void* object, double value) {
      std::atomic_ref(*static_cast<int32_t*>(object))
          .store(static_cast<int32_t>(value), std::memory_order_relaxed);
    };
  }
}

const char* Dictionary::seal() {
  sorted_ = arena_.make_array<const Entry*>(count_);
  const Entry* entry = newest_;
  for (const Entry*& place : sorted_) {
    place = entry;
    entry = entry->next;
  }
  std::sort(sorted_.begin(), sorted_.end(),
            [](const Entry* a, const Entry* b) { return std::string_view(a->name) < b->name; });
  const auto twice = std::adjacent_find(
      sorted_.begin(), sorted_.end(),
      [](const Entry* a, const Entry* b) { return std::string_view(a->name) == b->name; });
  return twice == sorted_.end() ? nullptr : (*twice)->name;
}

uint32_t Dictionary::index_of(std::string_view name) const {
  for (const Entry* entry = sorted_.empty() ? newest_ : nullptr; entry != nullptr;
       entry = entry->next) {
    if (entry->name == name) {
      return 0;
    }
  }
  const auto found = std::lower_bound(
      sorted_.begin(), sorted_.end(), name,
      [](const Entry* entry, std::string_view wanted) { return entry->name < wanted; });
  return found != sorted_.end() && (*found)->name == name
             ? static_cast<uint32_t>(found - sorted_.begin())
             : PA_NONE;
}

const Entry* Dictionary::find(std::string_view name) const {
  const uint32_t index = index_of(name);
  return index < sorted_.size() ? sorted_[index] : nullptr;
}

}  // namespace polyaxis
