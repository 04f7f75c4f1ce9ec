#include "core/engine/dictionary.hpp"

#include <algorithm>
#include <array>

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
          [](const Entry& entry, double value) {
            *static_cast<T*>(entry.object) = static_cast<T>(value);
            return Reason{};
          }};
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

Reason write_setting(const Entry& entry, double number) {
  pa_value& value = *static_cast<pa_value*>(entry.object);
  const pa_value old = value;
  value.number = number;
  value.given = 1;
  const Reason refusal = entry.owner == nullptr ? Reason{} : entry.owner->retune();
  if (refusal.text != nullptr) {
    value = old;
    entry.owner->retune();
  }
  return refusal;
}

}  // namespace

Verdict Entry::write(double value) const {
  if (writer == nullptr) {
    return refused(
        "that cannot be set while the machine runs; it is measured, or belongs in the machine "
        "file");
  }
  if (value > setting->max) {
    return invalid("{value} is out of range; give at most {limit}", value, setting->max);
  }
  if (value < setting->min) {
    return invalid("{value} is out of range; give at least {limit}", value, setting->min);
  }
  if (!internal::accepts(*setting, value)) {
    return invalid(setting->type == PA_TYPE_NUMBER
                       ? "{value} is not finite; give an ordinary number"
                       : "{value} is none of the whole numbers that it takes",
                   value);
  }
  const Reason refusal = writer(*this, value);
  return refusal.text == nullptr ? Verdict{} : Verdict{PA_OUTCOME_INVALID, refusal};
}

void Dictionary::add_setting(const Scope& scope, const pa_setting& setting, pa_value& value,
                             Retunable* owner) {
  if (internal::is_textual(setting)) {
    add_text(scope, setting, value.text == nullptr ? "none" : value.text);
  } else if (setting.type != PA_TYPE_RANGE) {
    add_computed(scope, setting, &value,
                 [](const void* object) { return static_cast<const pa_value*>(object)->number; });
    newest_->writer = (setting.flags & PA_SETTING_LIVE) != 0 ? write_setting : nullptr;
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
  const Setting declared{.key = signal.key,
                         .type = storage.type,
                         .unit = signal.unit,
                         .min = storage.min,
                         .max = storage.max,
                         .optional = true,
                         .live = signal.writable != 0,
                         .help = signal.help};
  add_computed(scope, arena_.make<pa_setting>(declared.declaration()), signal.address,
               storage.reader);
  newest_->writer = signal.writable != 0 ? storage.writer : nullptr;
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
  const auto found = std::lower_bound(
      sorted_.begin(), sorted_.end(), name,
      [](const Entry* entry, std::string_view wanted) { return entry->name < wanted; });
  return found != sorted_.end() && (*found)->name == name
             ? static_cast<uint32_t>(found - sorted_.begin())
             : PA_NONE;
}

const Entry* Dictionary::find(std::string_view name) const {
  const uint32_t index = index_of(name);
  return index == PA_NONE ? nullptr : sorted_[index];
}

}  // namespace polyaxis
