// The two ends of a DeviceWire: a device's model, and someone who works its driver.
#pragma once

#include <cmath>

#include "bench.hpp"
#include "device_wire.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::fuzz {

class ModelledDevice {
 public:
  // `noise` alters its replies.
  ModelledDevice(std::string_view name, const std::map<std::string, double>& given,
                 DeviceWire::Protocol protocol, Input& noise)
      : wire(protocol, noise),
        plugin_(catalog().require(PA_KIND_MODEL, name)),
        model_(plugin_, values_of(plugin_, given), world) {
    require(model_.refusals.empty(), "the model can be made");
    wire.chip_registers = model_.extension<pa_register_window_v1>(PA_REGISTER_WINDOW);
  }

  void step() { model_.table<pa_model_v1>().step(model_.self(), wire.now_ns += kPeriodNs); }

  DeviceWire wire;
  const cli::LonePlugin::World world{kPeriodNs, axis_number,
                                     [this](std::string_view type) { return wire.table(type); }};

 private:
  static constexpr uint32_t kPeriodNs = 2'000'000;

  static double axis_number(std::string_view key) {
    const std::map<std::string_view, double> numbers{
        {"travel_per_rev", 1}, {"limits.velocity", 5}, {"limits.acceleration", 100}};
    return numbers.contains(key) ? numbers.at(key) : kNotANumber;
  }

  const pa_plugin_v1& plugin_;
  cli::LonePlugin model_;
};

// Works a driver as the engine would.
class Operator {
 public:
  Operator(const pa_plugin_v1& plugin, cli::LonePlugin& driver) : plugin_(plugin), driver_(driver) {
    output_.describe(driver_.self(), &info_);
  }

  void cycle() {
    output_.read(driver_.self(), &status_);
    require(std::isfinite(status_.velocity) && std::isfinite(status_.delay_s),
            "a status is finite");
    require(is_enabled_ || status_.state == PA_OUTPUT_OFF, "no reply switches an output on");
    if (status_.fault.text != nullptr) {
      require(*status_.fault.text != '\0', "a fault is explained");
      switch_to(false);
    }
    if (const pa_setpoint setpoint{status_.position, 1, 0}; is_on() && !takes_moves()) {
      output_.stream(driver_.self(), &setpoint);
    }
  }

  void act(Input& input) {
    const uint8_t event = input.byte();
    const pa_motion_limits limits{5, 100, 100, kInfinity};
    if (event >= 0xC0) {
      request(input);
    } else if (event >= 0xB0) {
      switch_to(false);
    } else if (status_.fault.text != nullptr) {
      output_.reset(driver_.self());
    } else if (!is_on()) {
      switch_to((status_.flags & PA_OUTPUT_STARTING) == 0);
    } else if (event >= 0xA0 && takes_moves()) {
      output_.stop(driver_.self(), limits.deceleration);
    } else if (event >= 0x40 && takes_moves() && status_.state == PA_OUTPUT_READY) {
      const auto stride = static_cast<uint64_t>(from_turns((event - 0x70) / 50.0));
      output_.move(driver_.self(),
                   static_cast<Position>(static_cast<uint64_t>(status_.position) + stride),
                   &limits);
    }
  }

  [[nodiscard]] const pa_output_status& status() const { return status_; }

 private:
  [[nodiscard]] bool is_on() const { return is_enabled_ && status_.state != PA_OUTPUT_OFF; }
  [[nodiscard]] bool takes_moves() const { return (info_.features & PA_OUTPUT_POSITIONING) != 0; }

  void switch_to(bool is_enabled) {
    if (std::exchange(is_enabled_, is_enabled) != is_enabled) {
      output_.set_enabled(driver_.self(), is_enabled ? 1 : 0);
    }
  }

  // One of the device's own commands, since each has a reply of its own. A refusal undoes it.
  void request(Input& input) {
    const std::vector<pa_value> before = driver_.values;
    for (size_t index = 0; index < before.size(); ++index) {
      if ((plugin_.settings[index].flags & PA_SETTING_LIVE) != 0) {
        driver_.values[index].number = value_for(plugin_.settings[index], input);
      }
    }
    pa_reason refusal{};
    plugin_.retune(driver_.self(), driver_.values.data(), &refusal);
    if (refusal.text != nullptr) {
      std::ranges::copy(before, driver_.values.begin());
    }
  }

  const pa_plugin_v1& plugin_;
  cli::LonePlugin& driver_;
  const pa_output_v1& output_ = driver_.table<pa_output_v1>();
  pa_output_info info_{};
  pa_output_status status_{.flags = PA_OUTPUT_STARTING};
  bool is_enabled_ = false;
};

}  // namespace polyaxis::fuzz
