// A simulated machine with the software ESC, and a PLC on its wire, all in simulated time.
#pragma once

#include "ethercat/plc.hpp"
#include "polyaxis/abi/esc.h"
#include "polyaxis/internal/soft_esc/soft_esc.hpp"
#include "polyaxis/kinds.hpp"
#include "support/rig.hpp"

namespace polyaxis::test::ecat {

inline constexpr double kCountsPerMm = 10'000;

inline std::string example_file() { return file_text(SOURCE_DIRECTORY "/configs/ethercat.toml"); }

class EscBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override { return inner_.name(); }
  [[nodiscard]] double overrun_limit_s(uint32_t period_ns) const override {
    return inner_.overrun_limit_s(period_ns);
  }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    inner_.set_up(context, axes);
  }
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override {
    return std::string_view(request.type) == PA_ESC ? &port_ : inner_.open_port(request, problem);
  }
  void begin_cycle() override { inner_.begin_cycle(); }
  void switch_off() override { inner_.switch_off(); }

  internal::soft_esc::SoftEsc esc;
  uint32_t busy_cycles = 0;       // Of each transfer.
  uint32_t answer = PA_ESC_DONE;  // Any other stands for a dead link to the ESC.

 private:
  uint32_t progress() {
    if (answer != PA_ESC_DONE || waited_++ < busy_cycles) {
      return answer == PA_ESC_LOST ? PA_ESC_LOST : PA_ESC_BUSY;
    }
    waited_ = 0;
    return PA_ESC_DONE;
  }

  sim::SimBoard inner_;
  uint32_t waited_ = 0;
  pa_esc_v1 port_{sizeof(pa_esc_v1),
                  1,
                  this,
                  [](void* self, const uint8_t* image, uint32_t size) {
                    instance<EscBoard>(self).esc.load_sii({image, size});
                  },
                  [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
                    const uint32_t result = instance<EscBoard>(self).progress();
                    if (result == PA_ESC_DONE) {
                      instance<EscBoard>(self).esc.read(address, {bytes, count});
                    }
                    return result;
                  },
                  [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
                    const uint32_t result = instance<EscBoard>(self).progress();
                    if (result == PA_ESC_DONE) {
                      instance<EscBoard>(self).esc.write(address, {bytes, count});
                    }
                    return result;
                  }};
};

class EscRig {
 public:
  explicit EscRig(const Overrides& overrides = {}, const std::string& text = example_file())
      : controller_(without_binding(text), "m.toml", overrides, catalog(), boards_) {}

  void pass(double time_s) {
    for (const int64_t end_ns = now_ns_ + std::llround(time_s * 1e9); now_ns_ < end_ns;) {
      board.esc.advance(now_ns_ += machine.period_ns());
      machine.cycle();
      if (polls) {
        machine.poll();
      }
      each_cycle();
    }
  }

  double at(const std::string& name) { return entry(name).read(); }
  void set(const std::string& name, double value) {
    static_cast<void>(entry(name).write(value));
    insist(at(name) == value, name + " was refused");
  }

  // Leaves both axes homed and enabled.
  void start() {
    plc.go_to_pre_op();
    plc.go_to_op();
    plc.enable();
    plc.home();
  }

  EscBoard board;

 private:
  const Entry& entry(const std::string& name) {
    const Entry* const found = machine.dictionary().find(name);
    if (found == nullptr) {
      throw std::runtime_error("no entry " + name);
    }
    return *found;
  }

  static std::string without_binding(std::string text) {
    const size_t start = std::min(text.find("[port."), text.size());
    return text.erase(start, text.find("\n\n", start) - start);
  }

  std::array<Board*, 1> boards_{&board};
  Controller controller_;
  int64_t now_ns_ = 0;

 public:
  Machine& machine = controller_.machine();
  Plc plc{{[this](Bytes& frame) { return board.esc.process(frame); },
           [this](double time_s) { pass(time_s); }}};
  Master& master = plc.master;
  CoeClient& coe = plc.coe;
  bool polls = true;
  std::function<void()> each_cycle = [] {};
};

}  // namespace polyaxis::test::ecat
