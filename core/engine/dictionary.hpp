// Every setting and signal of a machine, by name.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/engine/arena.hpp"
#include "core/engine/fault.hpp"
#include "polyaxis/setup.hpp"

namespace polyaxis {

// A place in the machine, as the file and as the dictionary call it: "axis.x.limits", "x.limits".
struct Scope {
  const char* path = "";
  const char* name = "";
  const char* axis_unit = "";
  uint32_t axis = PA_NONE;

  [[nodiscard]] Scope child(Arena& arena, const char* key) const {
    return {arena.dotted(path, key), arena.dotted(name, key), axis_unit, axis};
  }
};

// Whoever keeps something that depends on a table's live settings.
class Retunable {
 public:
  virtual Reason retune() = 0;
  // It has refused, and the old values are back.
  virtual void recover() { retune(); }

 protected:
  ~Retunable() = default;
};

// Read and write it only in the cycle, or while no cycle runs.
struct Entry {
  using Reader = double (*)(const void* object);
  using Writer = void (*)(void* object, double value);

  static constexpr size_t kBytesOn32Bits = 48;

  const char* name = nullptr;
  const pa_setting* setting = nullptr;
  const char* axis_unit = "";
  const char* text = nullptr;  // The value, if the type is textual.
  void* object = nullptr;
  Reader reader = nullptr;
  Writer writer = nullptr;            // Of a signal.
  pa_value* setting_value = nullptr;  // Of a live setting.
  Retunable* owner = nullptr;
  Entry* next = nullptr;
  uint32_t axis = PA_NONE;
  bool saved = false;

  [[nodiscard]] bool writable() const { return writer != nullptr || setting_value != nullptr; }
  // Safe in the background too.
  [[nodiscard]] bool changed() const;
  [[nodiscard]] double read() const { return reader(object); }
  // A refused value leaves the old one in place.
  [[nodiscard]] Verdict write(double value) const;
};

static_assert(sizeof(void*) > 4 || sizeof(Entry) == Entry::kBytesOn32Bits);

struct Change {
  const Entry* entry;
  double value;
  double old_value;
  uint32_t old_given;
};

// All of them take effect in one step, or none does.
Refusal write_together(std::span<Change> changes, const Entry*& blamed);

// What a saved entry was at some time, with whether the user had chosen it.
struct Baseline {
  double number = 0;
  uint32_t given = 0;
  bool differed = false;

  static Baseline of(const Entry& entry) {
    return {entry.setting_value->number, entry.setting_value->given};
  }
};

// Puts them all back in one step. There is a baseline for each of the entries that are saved.
Refusal put_back(std::span<const Entry* const> entries, std::span<Baseline> baselines);

// A read-only entry that is worked out from an object of type T when it is read.
template <class T>
struct Computed {
  pa_setting setting;
  Entry::Reader reader;

  template <class Function>
  constexpr Computed(const Setting& declared, Function /*read*/)
      : setting(declared.declaration()), reader([](const void* object) {
          return static_cast<double>(Function{}(*static_cast<const T*>(object)));
        }) {}
};

class Dictionary {
 public:
  explicit Dictionary(Arena& arena) : arena_(arena) {}

  // The declarations must outlive the dictionary, except for a pa_signal.
  void add_setting(const Scope& scope, const pa_setting& setting, pa_value& value,
                   Retunable* owner);
  void add_text(const Scope& scope, const pa_setting& setting, const char* text);
  void add_variable(const Scope& scope, const pa_signal& signal);
  void add_switch(const Scope& scope, const pa_setting& setting, void* object, Entry::Reader reader,
                  Entry::Writer writer) {
    add_computed(scope, setting, object, reader);
    newest_->writer = writer;
  }
  template <class T>
  void add_all(const Scope& scope, std::span<const Computed<T>> entries, T& object) {
    for (const Computed<T>& entry : entries) {
      add_computed(scope, entry.setting, &object, entry.reader);
    }
  }

  // Whether `save` stores the settings that are added from now on.
  bool adds_saved = true;

  // Ends the adding. Returns a name that was added twice, or null.
  const char* seal();

  [[nodiscard]] std::span<const Entry* const> entries() const { return sorted_; }
  // PA_NONE for an unknown name. Until it is sealed, 0 for any other.
  [[nodiscard]] uint32_t index_of(std::string_view name) const;
  [[nodiscard]] const Entry* find(std::string_view name) const;

 private:
  void add_computed(const Scope& scope, const pa_setting& setting, void* object,
                    Entry::Reader reader);

  Arena& arena_;
  Entry* newest_ = nullptr;
  size_t count_ = 0;
  std::span<const Entry*> sorted_;
};

}  // namespace polyaxis
