// What a plugin's constructor is given.
#pragma once

#include <cstdint>
#include <span>
#include <type_traits>

#include "polyaxis/abi.h"
#include "polyaxis/settings.hpp"

namespace polyaxis {

struct Signal {
  const char* key = "";
  const char* unit = "";
  const char* choices = nullptr;
  bool writable = false;
  bool saved = false;  // See PA_SIGNAL_SAVED.
  double min = 0;
  double max = 0;
  const char* help = "";

  template <class T>
  [[nodiscard]] pa_signal of(T& variable) const {
    const uint32_t access = saved ? uint32_t{PA_SIGNAL_SAVED} : (writable ? 1U : 0U);
    return {key, unit, help, &variable, storage(&variable), access, choices, min, max};
  }

 private:
  static uint32_t storage(const float* /*type*/) { return PA_SIGNAL_FLOAT; }
  static uint32_t storage(const double* /*type*/) { return PA_SIGNAL_DOUBLE; }
  static uint32_t storage(const int32_t* /*type*/) { return PA_SIGNAL_INT32; }
  static uint32_t storage(const uint32_t* /*type*/) { return PA_SIGNAL_UINT32; }
  static uint32_t storage(const int64_t* /*type*/) { return PA_SIGNAL_INT64; }
  static uint32_t storage(const bool* /*type*/) { return PA_SIGNAL_BOOL; }
};

class Setup : public Settings {
 public:
  Setup(const pa_setup_v1& engine, std::span<const pa_setting> declared)
      : Settings(declared, engine.values), engine_(engine) {}
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  ~Setup() {
    if (const char* const key = undeclared_key()) {
      refuse({.key = key}, "the plugin reads this setting but does not list it in kSettings");
    }
  }

  [[nodiscard]] uint32_t period_ns() const { return engine_.period_ns; }
  [[nodiscard]] double period_s() const { return engine_.period_ns / 1e9; }

  // A number about this plugin's axis, such as "travel_per_rev" or "motor.inertia"; else NaN.
  [[nodiscard]] double axis_number(const char* key) const {
    return engine_.axis_number(engine_.self, key);
  }

  // The variable behind PA_POLE_PAIRS, as it starts out.
  [[nodiscard]] pa_pole_pairs_v1 pole_pairs() const {
    const double count = axis_number("motor.pole_pairs");
    return {sizeof(pa_pole_pairs_v1), count > 1 ? static_cast<uint32_t>(count) : 1};
  }

  // Opens the port or input that a setting names.
  template <class PortType>
  [[nodiscard]] PortType open(const Setting& setting) {
    const void* const table = engine_.open_port(engine_.self, setting.key, PortType::kType);
    return PortType(static_cast<const typename PortType::Table*>(table));
  }

  // Takes a service that the plugin cannot do without.
  template <class Service>
  [[nodiscard]] Service require() {
    const void* const table = engine_.service(engine_.self, Service::kType);
    if (table == nullptr) {
      refuse({}, "the plugin needs a service that it cannot have here; check the plugin's kind");
    }
    return Service(static_cast<const typename Service::Table*>(table));
  }

  // Zeroed elements that live as long as the plugin; none if the machine was refused for it.
  template <class T>
  [[nodiscard]] std::span<T> allocate(uint32_t count) {
    static_assert(std::is_trivial_v<T>);
    const uint32_t size = count > UINT32_MAX / sizeof(T) ? UINT32_MAX : count * uint32_t{sizeof(T)};
    void* const memory = engine_.allocate(engine_.self, size, alignof(T));
    return {static_cast<T*>(memory), memory == nullptr ? 0 : count};
  }

  // Shows a member in the dictionary, under the plugin's table: `x.encoder.KEY`.
  template <class T>
  void publish(const Signal& signal, T& variable) {
    const pa_signal described = signal.of(variable);
    engine_.publish(engine_.self, &described);
  }

  // Refuses the machine. `text` says what is wrong and what would be right, and may hold {value},
  // {limit}, {unit} and {axis}.
  void refuse(const Setting& blamed, const char* text, double value = 0, double limit = 0) {
    const Reason reason{text, value, limit, 0};
    engine_.refuse(engine_.self, blamed.key, &reason);
  }

  // The same for what is allowed but doubtful.
  void warn(const Setting& blamed, const char* text, double value = 0, double limit = 0) {
    const Reason reason{text, value, limit, 0};
    if (engine_.warn != nullptr) {
      engine_.warn(engine_.self, blamed.key, &reason);
    }
  }

 private:
  const pa_setup_v1& engine_;
};

}  // namespace polyaxis
