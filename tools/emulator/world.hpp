// All that lies outside the chip: the circuit board's wiring, and the simulator at the far end of
// it.
#pragma once

#include <array>
#include <deque>
#include <string>
#include <vector>

#include "boards/rzt1/paper_board.hpp"
#include "boards/sim/sim_board.hpp"
#include "core/host/controller.hpp"
#include "core/host/script.hpp"
#include "tools/emulator/buses.hpp"

namespace polyaxis::emulator {

// A port of the board that the machine uses.
struct Cable {
  const rzt1::Connection& connection;
  const void* simulated;  // The simulator's table of the same type, or null.
  std::string user;       // The table that asked for it.
  // Of a serial port: what the machine file asks for, and so what the far end speaks.
  pa_serial_format format{};
  // Of a fieldbus's serial port, if the machine file binds it.
  const pa_byte_stream_v1* outside = nullptr;

  template <class Port>
  [[nodiscard]] const Port& port() const {
    return *static_cast<const Port*>(simulated);
  }
  [[nodiscard]] rzt1::Pin pin(size_t index) const { return connection.pins[index]; }
};

// It also holds a copy of the machine on paper ports, which drives nothing. That copy checks
// scripts, and has the simulator's names in its dictionary.
class World final : private Board {
 public:
  // Throws BadInput. The catalog outlives the world.
  World(std::string_view machine_text, const std::string& origin,
        const std::vector<std::string>& overrides, const PluginCatalog& catalog);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() { buses_.outside.close(); }

  [[nodiscard]] const rzt1::Wiring& wiring() const { return paper_.wiring(); }
  [[nodiscard]] uint32_t code(const Setting& setting) const {
    return static_cast<uint32_t>(wiring().values().integer(setting));
  }
  [[nodiscard]] const std::deque<Cable>& cables() const { return cables_; }
  // Null if the machine does not use it.
  [[nodiscard]] const Cable* cable(rzt1::Unit unit, uint32_t channel) const;
  // One that leads outside does not count.
  [[nodiscard]] bool has_console() const { return console_ != nullptr; }
  [[nodiscard]] const Cable& console() const { return *console_; }
  [[nodiscard]] const Interpreter& interpreter() const { return interpreter_; }

  [[nodiscard]] Buses& buses() { return buses_; }
  // Opens the ports that the machine file binds. Throws BadInput.
  void open_outside();

  void advance_one_period();
  // Runs a line on the copy. The simulator's time stands still meanwhile.
  pa_line_status answer(std::string_view line);

  std::function<void()> after_each_period;

 private:
  // Stands between a plugin and its paper port, to learn the format.
  struct SerialTap {
    pa_byte_stream_v1 table;
    const pa_byte_stream_v1& paper;
    pa_serial_format& format;
  };

  [[nodiscard]] const char* name() const override { return rzt1::kBoardName; }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  void begin_cycle() override {}
  void switch_off() override {}

  const pa_byte_stream_v1& tap(const pa_byte_stream_v1& paper, pa_serial_format& format);
  const Cable* find_console();
  void program_eeproms();

  rzt1::PaperBoard paper_;
  sim::SimBoard simulator_;
  Buses buses_;
  std::deque<Cable> cables_;
  std::deque<SerialTap> taps_;
  std::array<Board*, 1> boards_{this};
  Controller controller_;
  Interpreter interpreter_;
  const Cable* console_;
};

}  // namespace polyaxis::emulator
