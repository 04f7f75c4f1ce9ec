// Any frames from a CANopen drive, at the plugin that commands it.
#include "can_plugin.hpp"
#include "plugins/drive/cia402_drive/cia402_drive.cpp"  // NOLINT(bugprone-suspicious-include)

namespace polyaxis::fuzz {
namespace {

void run_host(bool takes_moves, std::span<const uint8_t> input) {
  const pa_plugin_v1& plugin = *POLYAXIS_ENTRY()->plugins[0];
  CanPlugin bench(plugin, {{"node_id", 5}, {"counts_per_rev", 4096}, {"mode", takes_moves ? 1 : 0}},
                  nullptr, input);
  const auto& output = *static_cast<const pa_output_v1*>(plugin.table);
  const auto& homing =
      *static_cast<const pa_own_homing_v1*>(plugin.extension(bench.created, PA_OWN_HOMING));
  pa_output_status status{};
  bool is_enabled = false;
  const auto cycle = [&](bool answers) {
    if (pa_can_frame reply = std::exchange(bench.last_request, {}); answers && reply.id != 0) {
      reply.id = 0x585;
      reply.data[0] = 0x60;
      bench.inbox.push_back(reply);
    }
    output.read(bench.created, &status);
    require(std::isfinite(status.velocity) && (is_enabled || status.state == PA_OUTPUT_OFF));
    if (const pa_setpoint setpoint{status.position, 1, -1};
        status.state != PA_OUTPUT_OFF && !takes_moves) {
      output.stream(bench.created, &setpoint);
    }
  };
  for (int count = 0; count < 30; ++count) {
    cycle(true);
  }
  while (bench.has_input()) {
    const uint8_t event = bench.take_byte();
    const pa_motion_limits limits{1, 1, 1, 1};
    const bool is_on = is_enabled && status.state != PA_OUTPUT_OFF;
    if (event < 16) {
      is_enabled = event > 3;
      output.set_enabled(bench.created, is_enabled ? 1 : 0);
    } else if (event < 24) {
      output.reset(bench.created);
    } else if (event < 40 && is_on) {
      homing.set_homing(bench.created, event % 2);
    } else if (event < 56 && is_on && takes_moves) {
      event % 2 == 0 ? output.move(bench.created, status.position, &limits)
                     : output.stop(bench.created, 1);
    }
    bench.take_frame();
    cycle(event % 8 != 0);
  }
}

}  // namespace
}  // namespace polyaxis::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  polyaxis::fuzz::run_host(size % 2 == 0, {data, size});
  return 0;
}
