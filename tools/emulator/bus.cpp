#include "tools/emulator/bus.hpp"

#include <utility>

namespace polyaxis::emulator {

Register& Register::starts_as(uint32_t initial) {
  value = initial;
  return *this;
}

Register& Register::takes_bits(uint32_t mask) {
  modelled_bits_ = mask;
  return *this;
}

Register& Register::read_only() {
  return writable_if([] { return false; }, "the register is read-only");
}

Register& Register::writable_if(std::function<bool()> condition, const char* rule) {
  writable_ = std::move(condition);
  write_rule_ = rule;
  return *this;
}

Register& Register::on_read(std::function<uint32_t()> read) {
  read_ = std::move(read);
  return *this;
}

Register& Register::on_write(std::function<void(uint32_t)> written) {
  written_ = std::move(written);
  return *this;
}

void Register::check_access(uint32_t width_bits) const {
  require(width_bits == width_bits_, "the access has {} bits, and the register {}", width_bits,
          width_bits_);
  if (stop_.is_set()) {
    throw Breach("the module is stopped; clear bit {} of {} first", stop_.bit,
                 stop_.control->name_);
  }
}

Register& Bus::add(uint32_t address, Register declared) {
  const auto [place, is_new] = registers_.emplace(address, std::move(declared));
  if (!is_new) {
    throw std::logic_error(describe(address) + " is declared twice");
  }
  return place->second;
}

uint32_t Bus::read(uint32_t address, uint32_t width_bits) {
  try {
    const Register& source = find(address);
    source.check_access(width_bits);
    return source.read_ ? source.read_() : source.value;
  } catch (const Breach& breach) {
    throw Breach("reading {}: {}", describe(address), breach.what());
  }
}

void Bus::write(uint32_t address, uint32_t width_bits, uint32_t value) {
  try {
    Register& target = find(address);
    target.check_access(width_bits);
    require(!target.writable_ || target.writable_(), "{}", target.write_rule_);
    require((value & ~target.modelled_bits_) == 0, "the bits 0x{:X} are not modelled",
            value & ~target.modelled_bits_);
    const uint32_t before = std::exchange(target.value, value);
    if (target.written_) {
      target.written_(before);
    }
    settle_();
  } catch (const Breach& breach) {
    throw Breach("writing 0x{:X} to {}: {}", value, describe(address), breach.what());
  }
}

Register& Bus::find(uint32_t address) {
  const auto found = registers_.find(address);
  require(found != registers_.end(), "the register is unknown");
  return found->second;
}

std::string Bus::describe(uint32_t address) const {
  const auto found = registers_.find(address);
  return found == registers_.end() ? fmt::format("0x{:08X}", address)
                                   : fmt::format("{} at 0x{:08X}", found->second.name_, address);
}

}  // namespace polyaxis::emulator
