// The peripheral bus. It knows only the registers that a model has declared.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <unordered_map>

#include "tools/emulator/breach.hpp"

namespace polyaxis::emulator {

class Register;

// The bit that stops a module's clock; none for a module that always runs.
struct StopBit {
  const Register* control = nullptr;
  uint32_t bit = 0;

  [[nodiscard]] bool is_set() const;
};

class Register {
 public:
  Register(std::string name, uint32_t width_bits, StopBit stop)
      : name_(std::move(name)), width_bits_(width_bits), stop_(stop) {}

  Register& starts_as(uint32_t initial);
  // Setting any other bit asks for something that is not modelled.
  Register& takes_bits(uint32_t mask);
  Register& read_only();
  Register& writable_if(std::function<bool()> condition, const char* rule);
  Register& on_read(std::function<uint32_t()> read);
  // Called with `value` already changed.
  Register& on_write(std::function<void(uint32_t before)> written);

  [[nodiscard]] bool has(uint32_t bits) const { return (value & bits) == bits; }

  uint32_t value = 0;

 private:
  friend class Bus;

  void check_access(uint32_t width_bits) const;

  std::string name_;
  uint32_t width_bits_;
  StopBit stop_;
  uint32_t modelled_bits_ = UINT32_MAX;
  std::function<bool()> writable_;
  const char* write_rule_ = "";
  std::function<uint32_t()> read_;
  std::function<void(uint32_t)> written_;
};

inline bool StopBit::is_set() const { return control != nullptr && control->has(1U << bit); }

class Bus {
 public:
  static constexpr uint32_t kBase = 0xA000'0000;
  static constexpr uint32_t kBytes = 0x10'0000;

  // `settle` runs after each write, for what depends on several modules.
  explicit Bus(std::function<void()> settle) : settle_(std::move(settle)) {}

  Register& add(uint32_t address, Register declared);
  // Both throw Breach.
  uint32_t read(uint32_t address, uint32_t width_bits);
  void write(uint32_t address, uint32_t width_bits, uint32_t value);

 private:
  Register& find(uint32_t address);
  [[nodiscard]] std::string describe(uint32_t address) const;

  std::unordered_map<uint32_t, Register> registers_;
  std::function<void()> settle_;
};

// Where a model declares its registers.
struct Module {
  Bus& bus;
  std::string name;
  uint32_t base;
  StopBit stop{};

  // NOLINTNEXTLINE(modernize-use-nodiscard): some registers need only exist.
  Register& add(const std::string& label, uint32_t offset, uint32_t width_bits) const {
    return bus.add(base + offset, {name + '.' + label, width_bits, stop});
  }
};

// Status bits that the chip sets, and that software clears by reading 1 and then writing 0.
class Flags {
 public:
  explicit Flags(uint32_t initial = 0) : bits_(initial) {}

  void raise(uint32_t bits) { bits_ |= bits; }
  [[nodiscard]] bool has(uint32_t bit) const { return (bits_ & bit) != 0; }
  uint32_t read() { return seen_ = bits_; }
  void write(uint32_t value) {
    bits_ &= value | ~seen_;
    seen_ &= value;
  }

 private:
  uint32_t bits_;
  uint32_t seen_ = 0;
};

}  // namespace polyaxis::emulator
