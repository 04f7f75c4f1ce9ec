// Passes a source's answers on, and keeps them for a static build.
#pragma once

#include <map>
#include <string>
#include <tuple>

#include "core/engine/static_machine.hpp"
#include "polyaxis/maths.hpp"

namespace polyaxis {

class Transcript final : public MachineSource {
 public:
  struct Answer {
    pa_value value{kNotANumber, kNotANumber, nullptr, 1};
    const pa_plugin_v1* plugin = nullptr;
  };
  // By path, key and index, as StaticFact has them.
  using Answers = std::map<std::tuple<std::string, std::string, size_t>, Answer>;

  explicit Transcript(MachineSource& source) : source_(source) { add_tunings = source.add_tunings; }

  [[nodiscard]] const Answers& answers() const { return answers_; }

  bool has(const char* path) override {
    const bool present = source_.has(path);
    if (present) {
      answers_[{path, StaticFact::kPresent, 0}] = {};
    }
    return present;
  }

  const char* table_name(const char* path, size_t index) override {
    const char* const name = source_.table_name(path, index);
    if (name != nullptr) {
      answers_[{path, StaticFact::kTableName, index}].value.text = name;
    }
    return name;
  }

  void read(const char* path, std::span<const pa_setting> settings, const char* axis_unit,
            std::span<pa_value> values) override {
    source_.read(path, settings, axis_unit, values);
    for (size_t index = 0; index < settings.size(); ++index) {
      if (values[index].given != 0) {
        answers_[{path, settings[index].key, 0}].value = values[index];
      }
    }
  }

  const pa_plugin_v1* plugin(const char* path, uint32_t kind, const char* fallback) override {
    const pa_plugin_v1* const found = source_.plugin(path, kind, fallback);
    if (found != nullptr) {
      answers_[{path, StaticFact::kPlugin, 0}] = {{kNotANumber, kNotANumber, found->name, 1},
                                                  found};
    }
    return found;
  }

  void skip(const char* path) override { source_.skip(path); }
  void complain(const char* path, const char* key, std::string_view problem) override {
    source_.complain(path, key, problem);
  }
  void warn(const char* path, const char* key, std::string_view warning) override {
    source_.warn(path, key, warning);
  }
  void tell_of_store(std::string_view text, bool is_problem) override {
    source_.tell_of_store(text, is_problem);
  }
  [[nodiscard]] size_t problem_count() const override { return source_.problem_count(); }

 private:
  MachineSource& source_;
  Answers answers_;
};

}  // namespace polyaxis
