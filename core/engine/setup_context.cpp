#include "core/engine/setup_context.hpp"

#include <array>

#include "core/engine/schema.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

using MessageBuffer = std::array<char, 384>;

std::string_view put_into_words(const Scope& scope, const Reason& reason, MessageBuffer& buffer) {
  const std::string_view name = scope.name;
  internal::TextWriter text(buffer);
  explain(reason, internal::first(name, name.find('.')), scope.axis_unit, text);
  return text.view();
}

}  // namespace

Table::Table(Arena& arena, const Scope& scope, std::span<const pa_setting> declared)
    : Table(scope, declared, arena.make_array<pa_value>(declared.size())) {
  for (size_t index = 0; index < declared.size(); ++index) {
    values_[index] = {declared[index].fallback, kNotANumber, nullptr, 0};
  }
}

void Table::inherit(const Table& other) {
  for (size_t index = 0; index < declared_.size(); ++index) {
    const pa_value* const value = other.find(declared_[index].key);
    if (value != nullptr && internal::accepts(declared_[index], value->number)) {
      values_[index] = {value->number, value->upper, nullptr, 1};
    }
  }
}

bool Table::read(MachineSource& source) {
  const size_t problems_before = source.problem_count();
  source.read(scope_.path, declared_, scope_.axis_unit, values_);
  return source.problem_count() == problems_before;
}

void Table::publish(Dictionary& dictionary, Retunable* owner) {
  for (size_t index = 0; index < declared_.size(); ++index) {
    dictionary.add_setting(scope_, declared_[index], values_[index], owner);
  }
}

SetupContext::~SetupContext() {
  for (const Instance* instance = instances_; instance != nullptr; instance = instance->next) {
    instance->plugin->destroy(instance->self);
  }
}

const void* SetupContext::open_port(const Table& table, const char* key, const char* type) {
  const Scope& scope = table.scope();
  const pa_value* const value = table.find(key);
  if (value == nullptr || value->text == nullptr) {
    source.complain(scope.path, key, "is missing; name a port");
    return nullptr;
  }
  return std::string_view(type) == PA_INPUT ? open_input(scope, key, value->text)
                                            : claim_port(scope, key, value->text, type);
}

const void* SetupContext::claim_port(const Scope& scope, const char* key, const char* name,
                                     const char* type) {
  MessageBuffer buffer{};
  internal::TextWriter problem(buffer);
  const bool is_shared =
      std::string_view(type) == PA_SHARED_LINE || std::string_view(type) == PA_CAN;
  for (const Claim& claim : claims_) {
    if (std::string_view(claim.port) == name &&
        !(is_shared && std::string_view(claim.type) == type)) {
      problem << "the port " << name << " is already used by " << claim.path
              << "; give each its own port";
      source.complain(scope.path, key, problem.view());
      return nullptr;
    }
  }
  const void* const port = board->open_port({name, type, scope.axis, scope.path}, problem);
  if (port == nullptr) {
    source.complain(scope.path, key, problem.view());
  } else {
    claims_.add(arena, name, scope.path, type);
  }
  return port;
}

const pa_input_v1* SetupContext::open_input(const Scope& scope, const char* key,
                                            std::string_view name) {
  for (const ComputedInput& input : computed_inputs) {
    if (input.name == name) {
      return input.port;
    }
  }
  for (const FilteredInput& input : inputs) {
    if (input.name == name) {
      return &input.port;
    }
  }
  const char* const kept_name = arena.dotted(name, "");
  const void* const pin = claim_port(scope, key, kept_name, PA_INPUT);
  if (pin == nullptr) {
    return nullptr;
  }
  const Scope all{"input", "input"};
  Table table(arena, all.child(arena, kept_name), schema::kInput);
  table.read(source);
  table.publish(dictionary);
  FilteredInput& input =
      inputs.add(arena, kept_name, *static_cast<const pa_input_v1*>(pin),
                 table.boolean(schema::kInputInverted), table.boolean(schema::kInputFiltered));
  dictionary.add_variable(all,
                          Signal{.key = kept_name, .help = "An input, filtered."}.of(input.active));
  return &input.port;
}

DigitalOutput* SetupContext::open_output(const Scope& scope, const char* key, const char* name) {
  const void* const pin = claim_port(scope, key, name, PA_DIGITAL_OUTPUT);
  return pin == nullptr ? nullptr
                        : &outputs.add(arena, name, *static_cast<const pa_digital_output_v1*>(pin));
}

void SetupContext::complain(const Scope& scope, const char* key, const Reason& reason) {
  MessageBuffer buffer{};
  source.complain(scope.path, key, put_into_words(scope, reason, buffer));
}

void SetupContext::warn(const Scope& scope, const char* key, const Reason& reason) {
  MessageBuffer buffer{};
  source.warn(scope.path, key, put_into_words(scope, reason, buffer));
}

void SetupContext::adopt(const pa_plugin_v1& plugin, void* instance) {
  instances_ = &arena.make<Instance>(&plugin, instance, instances_);
}

}  // namespace polyaxis
