// What everything that is being set up shares: memory, the source, the dictionary and the ports.
#pragma once

#include <cstdint>
#include <span>

#include "core/engine/arena.hpp"
#include "core/engine/board.hpp"
#include "core/engine/dictionary.hpp"
#include "core/engine/digital_io.hpp"
#include "core/engine/list.hpp"
#include "core/engine/source.hpp"
#include "polyaxis/abi/keepsake.h"

namespace polyaxis {

// The settings that one declaration takes from one table of the machine file.
class Table : public Settings {
 public:
  Table() = default;
  // Holds the fallbacks until it is read.
  Table(Arena& arena, const Scope& scope, std::span<const pa_setting> declared);

  // Takes the values of like-named settings in place of its own fallbacks.
  void inherit(const Table& other);
  // Returns whether there was no problem.
  bool read(MachineSource& source);
  void publish(Dictionary& dictionary, Retunable* owner = nullptr);

  [[nodiscard]] const Scope& scope() const { return scope_; }
  [[nodiscard]] std::span<const pa_setting> declared() const { return declared_; }
  [[nodiscard]] std::span<pa_value> values() const { return values_; }

 private:
  Table(const Scope& scope, std::span<const pa_setting> declared, std::span<pa_value> values)
      : Settings(declared, values.data()), scope_(scope), declared_(declared), values_(values) {}

  Scope scope_;
  std::span<const pa_setting> declared_;
  std::span<pa_value> values_;
};

// One that is no pin.
struct ComputedInput {
  const char* name;
  const pa_input_v1* port;
};

struct Keepsake {
  std::string_view name;
  pa_keepsake_v1& kept;
};

class SetupContext {
 public:
  SetupContext(Arena& memory, MachineSource& description)
      : arena(memory), source(description), dictionary(memory) {}
  SetupContext(const SetupContext&) = delete;
  SetupContext& operator=(const SetupContext&) = delete;
  ~SetupContext();

  // Opens the port or input that a table's setting names. Null means that it has complained.
  const void* open_port(const Table& table, const char* key, const char* type);

  // `scope` and `key` are what named it. Null means that it has complained.
  const pa_input_v1* open_input(const Scope& scope, const char* key, std::string_view name);
  DigitalOutput* open_output(const Scope& scope, const char* key, const char* name);

  void complain(const Scope& scope, const char* key, const Reason& reason);
  void warn(const Scope& scope, const char* key, const Reason& reason);

  // Instances are destroyed with the context, the newest first.
  void adopt(const pa_plugin_v1& plugin, void* instance);

  Arena& arena;
  MachineSource& source;
  Dictionary dictionary;
  List<FilteredInput> inputs;
  List<ComputedInput> computed_inputs;
  List<DigitalOutput> outputs;
  List<Keepsake> keepsakes;
  const pa_input_v1* emergency_stop = nullptr;
  Board* board = nullptr;
  uint32_t period_ns = 0;
  double bus_voltage_v = kNotANumber;

 private:
  struct Claim {
    const char* port;
    const char* path;
    const char* type;
  };
  struct Instance {
    const pa_plugin_v1* plugin;
    void* self;
    const Instance* next;
  };

  const void* claim_port(const Scope& scope, const char* key, const char* name, const char* type);

  List<Claim> claims_;
  const Instance* instances_ = nullptr;
};

}  // namespace polyaxis
